"""The written-out derivatives and the banded algebra, against differences and dense matrices."""

import numpy as np
import pytest

from pandalus.models.continuous_time import reference, search
from pandalus.models.continuous_time.banded import Cholesky
from pandalus.models.continuous_time.estimate import Estimate
from pandalus.models.continuous_time.grid import Grid
from pandalus.models.continuous_time.laplace import Joint, Laplace
from pandalus.models.continuous_time.priors import Priors
from pandalus.models.continuous_time.problem import Problem
from pandalus.models.continuous_time.structure import Drivers, Records, Structure

VALUES = {"m": 20, "k": 150, "q_survey": 0.5, "q_fleet": 0.01, "predation": 0.3}


def everything(exponent):
    """Every option at once, with monthly catches that share nodes on a grid off 1 January."""
    rng = np.random.default_rng(3)
    structure = Structure(1 / 16, 3, ("survey",), ("fleet",), True, ("warmth",), True, 0.8)
    rows = [(0, 2000 + month / 12, 1 / 12, 1.5) for month in range(24)] + [(0, 2002, 1.5, 30)]
    rows += [(1, time, 0, 40) for time in (1999.8, 2000.5, 2000.51, 2002.3, 2003.9)]
    rows += [(2, 2000.25 + year, 1, 25) for year in range(3)]
    row, time, duration, value = np.array(rows).T
    noise, factors = rng.lognormal(0, 0.3, (2, len(row)))
    records = Records(row.astype(int), time, duration, value * noise, factors)
    priors = Priors(structure, {"r": (-0.5, 0.4), "b1_over_k": (-0.4, 0.3), "beta": (0, 2)})
    drivers = Drivers(1999, rng.normal(size=(1, 6)), rng.lognormal(0, 0.4, 6))
    problem = Problem(structure, priors, Grid.of(structure, records), records, drivers)
    values = VALUES | {"exponent": exponent}
    theta = np.array(
        [
            np.log(values.get(name, 0.25)) if structure.is_logged(name) else rng.normal(0, 0.3)
            for name in structure.parameters
        ]
    )
    return Laplace(problem, theta, search.first_guess(problem, theta), 1e-16)


@pytest.mark.parametrize("exponent", [0.6, 1.0, 2.7])
def test_the_gradient_is_the_objectives(exponent):
    point = everything(exponent)
    ends = [
        [point.moved_to(point.theta + move, 1e-16) for move in side * np.eye(len(point.theta))]
        for side in (1e-4, -1e-4)
    ]
    slopes = [(up.objective - down.objective) / 2e-4 for up, down in zip(*ends, strict=True)]
    moves = [(up.states - down.states) / 2e-4 for up, down in zip(*ends, strict=True)]
    np.testing.assert_allclose(point.gradient, slopes, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(point.response, moves, atol=1e-6)


def test_the_objective_has_the_determinant_of_the_exact_hessian():
    point = everything(1.6)

    def gradient(move):
        states = point.states + move.reshape(point.states.shape)
        return Joint(point.problem, point.theta, states).newton(exact=False)[0]

    hessian = [
        (gradient(move) - gradient(-move)) / 2e-5 for move in 1e-5 * np.eye(point.states.size)
    ]
    correction = (np.linalg.slogdet(hessian)[1] - point.states.size * np.log(2 * np.pi)) / 2
    assert point.objective == pytest.approx(point.joint_objective + correction, abs=1e-5)


@pytest.mark.parametrize(("size", "width"), [(5, 3), (40, 4), (67, 32), (100, 45)])
def test_the_banded_inverse_is_the_dense_one(size, width):
    band = np.random.default_rng(size).uniform(-1, 1, (size, width))
    band[:, 0] += 2 * width
    column, distance = np.nonzero(np.add.outer(np.arange(size), np.arange(width)) < size)
    dense = np.zeros((size, size))
    dense[column, column + distance] = dense[column + distance, column] = band[column, distance]
    band[np.add.outer(np.arange(size), np.arange(width)) >= size] = 0
    found = Cholesky(band).inverse_band()[column, distance]
    np.testing.assert_allclose(found, np.linalg.inv(dense)[column, column + distance], atol=1e-14)


def test_drawn_paths_have_the_states_covariance_given_their_end():
    point = everything(2.0)
    size, count = point.states.size, point.states.shape[1]
    moves = Estimate(point, np.zeros(0), 40, 0).paths(np.eye(size)) - point.states
    free = np.arange(size) // count != 40
    hessian = np.linalg.inv(point.factor.solve(np.eye(size)))
    found = moves.reshape(size, size).T @ moves.reshape(size, size)
    np.testing.assert_allclose(found[~free], 0, atol=1e-12)
    np.testing.assert_allclose(
        found[free][:, free], np.linalg.inv(hessian[free][:, free]), atol=1e-8
    )


@pytest.mark.parametrize("predators", [0.0, 1.0, 3.0])
def test_reference_points_under_predation_are_at_the_top_of_what_is_left(predators):
    structure = Structure(1 / 16, 0, ("survey",), predation=True)
    values = {"m": 20, "k": 150, "exponent": 2, "predation": 0.3, "half_saturation": 0.25}
    theta = np.log([values.get(name, 0.2) for name in structure.parameters])
    b = np.linspace(0, 150, 1_500_001)
    left = 80 * b / 150 * (1 - b / 150) - 6 * predators * b**2 / (b**2 + 37.5**2)
    found = reference.deterministic(structure, theta, reference.Conditions(np.zeros(0), predators))
    np.testing.assert_allclose(np.exp(found[:2]), [left.max(), b[left.argmax()]], rtol=1e-5)
