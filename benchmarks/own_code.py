"""What two pieces of our own code save, in CPU seconds. docs/architecture.md has the figures.

python benchmarks/own_code.py derivatives   the continuous-time model's, against JAX's
python benchmarks/own_code.py schedule      shared processes, against one for each stage
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from run import PANDALUS, ROOT, cpu_of_children, edit, measure

import pandalus
from pandalus.models.continuous_time import search
from pandalus.models.continuous_time.grid import Grid
from pandalus.models.continuous_time.laplace import TIGHT, Laplace
from pandalus.models.continuous_time.priors import Priors
from pandalus.models.continuous_time.problem import Problem
from pandalus.models.continuous_time.structure import Records, Structure

sys.path.insert(0, str(ROOT / "tests"))
from models.continuous_stocks import simulate, stock_of

YEARS, STEPS = 35, 16
YEAR_SIZE = 2 * STEPS
"""A year's states: log biomass and log F at each of its nodes."""


def timed(work, repeats=1):
    """The mean CPU seconds, and the last result."""
    began = time.process_time()
    for _ in range(repeats):
        found = work()
    return (time.process_time() - began) / repeats, found


def plain_problem(table):
    """Yearly catches, and one index in mid-year."""
    structure = Structure(1 / STEPS, 0, ("index",))
    rows = [(0, year, 1, catch, 1) for year, catch in table[["year", "catch"]].to_numpy()]
    rows += [(1, year + 0.5, 0, index, 1) for year, index in table[["year", "index"]].to_numpy()]
    row, *columns = np.array(rows).T
    records = Records(row.astype(int), *columns)
    grid = Grid.of(structure, records)
    return Problem(structure, Priors(structure, {}), grid, records, least_nodes=YEARS * STEPS + 1)


def laplace_by_jax(problem):
    """Return a function from theta and a guess of the states to the objective and its gradient.

    It leaves out the priors on theta. Like ours, it costs in proportion to the years: the Hessian
    is taken a year at a time, and eliminated in that order.
    """
    from pandalus.engine.runtime import jax, jnp

    logs = np.log(problem.records.value).reshape(2, YEARS).T
    (depletion, depletion_sd), (first_f, first_f_sd) = problem.priors.first_states
    # A year's terms see its own states, and those of the next year's first node.
    seen = YEAR_SIZE * np.arange(YEARS)[:, None] + np.arange(YEAR_SIZE + 2)
    is_first, h = np.arange(YEARS) == 0, 1 / STEPS

    def normal(error, log_sd):
        return jnp.sum(np.log(2 * np.pi) / 2 + log_sd + (error * jnp.exp(-log_sd)) ** 2 / 2)

    def of_year(states, theta, observed, first):
        m, k, n, process_sd, f_sd, catch_sd, index_sd, q = theta
        b, f = states[::2], states[1::2]
        r = jnp.exp(m - k + n * jnp.exp(n) / jnp.expm1(n))
        growth = -r * jnp.expm1(jnp.expm1(n) * (b[:-1] - k)) / jnp.expm1(n)
        rate = growth - jnp.exp(f[:-1]) - jnp.exp(2 * process_sd) / 2
        return (
            normal(jnp.diff(b) - h * rate, process_sd + np.log(h) / 2)
            + normal(jnp.diff(f), f_sd + np.log(h) / 2)
            + normal(jnp.log(h * jnp.exp(b + f)[:-1].sum()) - observed[0], catch_sd)
            + normal(b[STEPS // 2] + q - observed[1], index_sd)
            + first * normal(b[0] - k - depletion, np.log(depletion_sd))
            + first * normal(f[0] - first_f, np.log(first_f_sd))
        )

    def by_year(function, theta, states):
        return jax.vmap(function, (0, None, 0, 0))(states[seen], theta, logs, is_first)

    def eliminate(carried, year):
        hessian, gradient = year[0].at[:2, :2].add(carried[0]), year[1].at[:2].add(carried[1])
        factor = jnp.linalg.cholesky(hessian[:-2, :-2])
        coupled = jnp.column_stack([hessian[:-2, -2:], gradient[:-2]])
        solved = jax.scipy.linalg.cho_solve((factor, True), coupled)
        taken = hessian[-2:, :-2] @ solved
        left = hessian[-2:, -2:] - taken[:, :2], gradient[-2:] - taken[:, 2]
        return left, (solved, jnp.log(jnp.diag(factor)).sum())

    def substitute(later, solved):
        step = -solved[:, 2] - solved[:, :2] @ later
        return step[:2], step

    def newton(theta, states, gradients):
        """Newton's step, and half the log determinant."""
        years = by_year(jax.hessian(of_year), theta, states), gradients
        end, (solved, halves) = jax.lax.scan(eliminate, (jnp.zeros((2, 2)), jnp.zeros(2)), years)
        last = -jnp.linalg.solve(*end)
        steps = jax.lax.scan(substitute, last, solved, reverse=True)[1]
        return jnp.append(steps, last), halves.sum() + jnp.linalg.slogdet(end[0])[1] / 2

    @jax.jit
    def improved(theta, states):
        gradients = by_year(jax.grad(of_year), theta, states)
        step = newton(theta, states, gradients)[0]
        return states + step, -(gradients * step[seen]).sum()

    @jax.jit
    @jax.value_and_grad
    def objective(theta, states):
        # At the optimum this step is nothing, but its derivative is how the states follow theta.
        gradients = by_year(jax.grad(of_year), theta, states)
        states += newton(jax.lax.stop_gradient(theta), states, gradients)[0]
        joint = by_year(of_year, theta, states).sum()
        return joint + newton(theta, states, 0 * gradients)[1] - len(states) * np.log(2 * np.pi) / 2

    def evaluate(theta, guess):
        states, decrement = guess.ravel(), np.inf
        while decrement > TIGHT:
            states, decrement = improved(theta, states)
        return jax.device_get(objective(theta, states))

    return evaluate


def derivatives():
    table = simulate(0, YEARS)[0]
    problem = plain_problem(table)
    theta = np.log([150, 1000, 2, 0.1, 0.15, 0.05, 0.15, 0.01])
    guess = Laplace(problem, theta, search.first_guess(problem, theta)).states
    # As in a search, the states start from those of a point nearby.
    theta = theta + 0.02

    def by_hand():
        point = Laplace(problem, theta, guess)
        return point.objective, point.gradient

    ours, (value, gradient) = timed(by_hand, 200)
    by_jax = partial(laplace_by_jax(problem), theta, guess)
    first, _ = timed(by_jax)
    later, (jax_value, jax_gradient) = timed(by_jax, 200)
    prior, prior_gradient, _ = problem.priors.local(theta)
    np.testing.assert_allclose(jax_value + prior, value, atol=1e-6)
    np.testing.assert_allclose(jax_gradient + prior_gradient, gradient, atol=1e-4)
    print(f"An objective and gradient: {1000 * ours:.2g} ms by hand, {1000 * later:.2g} ms by JAX")
    print(f"JAX's first, which compiles: {first:.2g} s")

    with mock.patch.object(
        Laplace, "__init__", autospec=True, side_effect=Laplace.__init__
    ) as made:
        pandalus.fit(stock_of(table))
    whole, _ = timed(lambda: pandalus.fit(stock_of(table)))
    print(f"A whole fit by hand: {whole:.2g} s, with {made.call_count} objectives")


def schedule():
    """Denmark Strait's rebuild, with HTML reports, on one core and with compiled code at hand."""
    with tempfile.TemporaryDirectory() as scratch:
        measure(scratch, *PANDALUS, "init", "work")
        folder = Path(scratch) / "work"
        edit(folder / "config/config.yaml", "[html, pdf, docx]", "[html]\nstocks: [denmark_strait]")

        def rebuild():
            shutil.rmtree(folder / "results", ignore_errors=True)
            before = cpu_of_children()
            measure(folder, *PANDALUS, "run", "--cores", "1")
            return cpu_of_children() - before

        rebuild()
        print(f"Shared processes: {rebuild():.3g} s", flush=True)
        # With a Snakefile that may have the user's own rules, each stage is its own job.
        with (folder / "Snakefile").open("a", encoding="utf-8") as snakefile:
            snakefile.write("\nEDITED = True\n")
        apart = rebuild()
        stages = len(list(folder.glob("results/denmark_strait/**/summary.json")))
        print(f"A process for each of {stages} stages: {apart:.3g} s")


if __name__ == "__main__":
    pieces = {"derivatives": derivatives, "schedule": schedule}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("piece", choices=pieces)
    os.environ["PANDALUS_REUSE_FITS"] = "0"
    pieces[parser.parse_args().piece]()
