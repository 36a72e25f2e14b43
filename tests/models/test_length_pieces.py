"""The pieces of the length model, each against a closed form or a general solver."""

import numpy as np
import pytest
from scipy import optimize, stats

from pandalus.models.length import samples
from pandalus.models.length.structure import Source
from pandalus.models.processes import growth, mortality, selectivity, sex_change, stock_recruit

EDGES = np.arange(5, 35.1, 0.5)
MIDDLES = (EDGES[:-1] + EDGES[1:]) / 2


@pytest.mark.parametrize("steps", [1, 4])
def test_growth_keeps_its_shrimp_and_follows_von_bertalanffy(steps):
    matrix = np.asarray(growth.transition(EDGES, 28.0, 0.4 / steps, 0.2))
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert not np.tril(matrix, -1).any()
    reached = np.linalg.matrix_power(matrix, steps)[10]
    mean, increment = reached @ MIDDLES, (28 - MIDDLES[10]) * (1 - np.exp(-0.4))
    assert mean == pytest.approx(MIDDLES[10] + increment, abs=0.02)
    assert reached @ MIDDLES**2 - mean**2 == pytest.approx(0.2 * increment, rel=0.2)


def test_f_gives_each_fleet_its_catch_and_stops_near_its_limit():
    generator = np.random.default_rng(1)
    curves = np.array([selectivity.ogive(MIDDLES, l50, 3.0) for l50 in (15, 22, 26)])

    def catches(f, numbers):
        z = 0.4 + f @ curves
        return f * (curves @ (numbers * (1 - np.exp(-z)) / z))

    def solved(wanted, numbers):
        return np.asarray(mortality.f_for_catches(wanted, curves * numbers, curves, 0.4, 3.0, 5))

    for f in ([0.01, 0.02, 0.0], [0.3, 0.5, 0.2], [0.0, 0.0, 2.0], [0.0, 0.0, 0.0]):
        numbers = generator.uniform(size=len(MIDDLES))
        assert solved(catches(np.array(f), numbers), numbers) == pytest.approx(f, rel=3e-3)
    assert 3 < solved(np.array([1e3, 0, 0]), numbers).sum() <= 3.75


def test_parts_of_a_years_sex_change_compound_to_the_ogive():
    numbers = np.array([np.ones(len(MIDDLES)), np.zeros(len(MIDDLES))])
    for _ in range(4):
        numbers = sex_change.transition(numbers, sex_change.share_changing(MIDDLES, 21, 2, 0.25))
    assert np.asarray(numbers[1]) == pytest.approx(stats.logistic.cdf(MIDDLES, 21, 1 / np.log(3)))


def test_a_dome_peaks_at_one_and_is_half_at_both_midpoints():
    lengths = np.arange(5.0, 36)
    values = {"l50": 10.0, "width": 1.0, "span": 15.0, "falling_width": 1.0}
    curve = np.asarray(selectivity.dome(lengths, values))
    assert curve[[5, 12, 20]] == pytest.approx([0.5, 1, 0.5], abs=0.01)


def test_the_stock_recruit_curve_has_its_steepness_and_its_equilibrium():
    assert stock_recruit.beverton_holt(0.2, 0.7) == pytest.approx(0.7)
    root = optimize.brentq(lambda r: stock_recruit.beverton_holt(0.4 * r, 0.7) - r, 0.01, 2)
    assert stock_recruit.settled_recruits(0.4, 0.7) == pytest.approx(root)


def multinomials(size, count):
    expected = np.tile([0.1, 0.25, 0.3, 0.2, 0.15], (count, 1))
    return np.random.default_rng(2).multinomial(size, expected) / size, expected


def test_one_step_residuals_are_uncorrelated_with_unit_variance():
    residuals = samples.one_step_residuals(*multinomials(80, 20_000), np.full(20_000, 80))
    assert np.isnan(residuals[:, -1]).all()
    assert residuals[:, :-1].mean(axis=0) == pytest.approx(0, abs=0.03)
    assert np.cov(residuals[:, :-1].T) == pytest.approx(np.eye(4), abs=0.04)


def test_francis_finds_the_true_sample_size():
    observed, expected = (one[:, None] for one in multinomials(40, 4000))
    source, rows = Source("a", True, 0, 1, (), (2,), False), np.zeros(4000)
    both = samples.Compared(source, rows, rows, rows + 400, rows, observed, expected, np.arange(5))
    assert both.francis_factor() == pytest.approx(0.1, rel=0.06)
