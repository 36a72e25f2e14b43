"""One piece of work, done our way or a library's. Prints its CPU seconds and result, as JSON.

python benchmarks/libraries.py WORK WAY, in a folder made by `pandalus init`. Without arguments,
it lists them. The seconds count from the start of Python, as a command's would.
"""

import json
import sys
import time

import numpy as np

import pandalus
from pandalus.analysis.bootstrap import bootstrap as refitted
from pandalus.engine import compiling
from pandalus.engine.batch import batched, repeat, take
from pandalus.engine.compiling import compiled
from pandalus.engine.runtime import jax, jnp
from pandalus.estimation import quasi_newton
from pandalus.estimation.streams import Stream

TRIALS, SPAM_TRIALS = 1000, 5


def fitted(stock, run):
    return pandalus.fit(pandalus.load_stock(f"config/stocks/{stock}.yaml"), run)


def without_kept_traces():
    compiling.from_kept_trace = lambda cache, key, function, example: function


def with_jaxs_cache():
    compiling.cache_folder = lambda: None
    jax.config.update("jax_compilation_cache_dir", "../cache of JAX")
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)


def by_l_bfgs_b(function, start, lower, upper, curvature=None, tolerance=1e-7, rounds=None, **_):
    """SciPy cannot be given a curvature, but the parameters can be scaled by its diagonal."""
    from scipy.optimize import Bounds, minimize

    curvature = np.eye(len(start)) if curvature is None else curvature
    scale = np.sqrt(np.diag(curvature))

    def scaled(point):
        value, gradient = function(point / scale)
        return value, gradient / scale

    # Its tolerance is relative, and on the last step's gain and not on all that is left.
    size = max(abs(function(np.clip(start, lower, upper))[0]), 1.0)
    options = {"ftol": 1e-3 * tolerance / size, "maxcor": 30}
    bounds = Bounds(lower * scale, upper * scale)
    end = minimize(scaled, start * scale, jac=True, bounds=bounds, options=options)
    return quasi_newton.Minimum(end.x / scale, end.fun, end.success, curvature)


def with_scipys_quasi_newton():
    quasi_newton.minimise = by_l_bfgs_b


def residuals(model, theta, data):
    return jnp.concatenate([jnp.ravel(part) for part in model.residuals(theta, data).values()])


def jacobian(model, theta, data):
    return jax.jacfwd(residuals, 1)(model, theta, data)


def refit_by_scipy(model, tasks):
    """A loop of `least_squares`, with the same compiled derivatives."""
    from scipy.optimize import least_squares

    def refit(task):
        free, data = task.lower < task.upper, jax.device_put(task.data)

        def of_free(function, columns):
            program = compiled(function, (model,), (task.start, data))

            def call(values):
                theta = task.start.copy()
                theta[free] = values
                return np.asarray(program(theta, data))[..., columns]

            return call

        bounds = task.lower[free], task.upper[free]
        functions = of_free(residuals, slice(None)), of_free(jacobian, free)
        return 2 * least_squares(functions[0], task.start[free], functions[1], bounds).cost

    return np.array([refit(take(tasks, row)) for row in range(len(tasks.start))])


def refit_by_optimistix(model, tasks):
    """Levenberg-Marquardt, compiled for groups of trials. It has no bounds, so we clip."""
    import optimistix

    free = np.flatnonzero(tasks.lower[0] < tasks.upper[0])

    def of_free(values, task):
        theta = jnp.clip(task.start.at[free].set(values), task.lower - 1e-9, task.upper + 1e-9)
        return residuals(model, theta, task.data)

    def refit(task):
        solver = optimistix.LevenbergMarquardt(rtol=1e-5, atol=1e-5)
        end = optimistix.least_squares(of_free, solver, task.start[free], task, throw=False)
        return jnp.sum(of_free(end.value, task) ** 2)

    return batched(refit, model.lanes)(tasks)


def refit_our_way(model, tasks):
    return model.refit(tasks).objective


def bootstrap(refit):
    fit = fitted("denmark_strait", "base")._fit
    data = fit.model.resample(fit, Stream(1).generators(range(TRIALS)))
    tasks = repeat(fit.task, TRIALS)._replace(data=data)
    objectives = refit(fit.model, tasks)
    taken = time.process_time()
    short = np.sum(~(objectives <= refit_our_way(fit.model, tasks) + 1e-5))
    return taken, f"{short} trials end above ours"


def fit_of(stock, run):
    def work(prepare):
        prepare()
        summary = fitted(stock, run).summary
        return time.process_time(), f"{summary['status']}, objective {summary['objective']:.8g}"

    return work


def spam_refits(prepare):
    """Only the refits are timed. They start from the fit's optimum and its curvature."""
    fit = fitted("simulated", "base")._fit
    prepare()
    began = time.process_time()
    trials = refitted(fit, Stream(1), range(SPAM_TRIALS))
    return time.process_time() - began, f"{trials.converged.sum()} converged"


def as_it_is():
    pass


CACHES = {
    "ours": as_it_is,
    "ours, without kept traces": without_kept_traces,
    "JAX's cache alone": with_jaxs_cache,
}
QUASI_NEWTON = {"ours": as_it_is, "SciPy's L-BFGS-B": with_scipys_quasi_newton}
COMPARISONS = {
    "Production fit and 1,000 refits": (
        bootstrap,
        {"ours": refit_our_way, "SciPy": refit_by_scipy, "optimistix": refit_by_optimistix},
    ),
    "SPAM fit": (fit_of("simulated", "base"), QUASI_NEWTON),
    f"{SPAM_TRIALS} SPAM refits": (spam_refits, QUASI_NEWTON),
    "Production fit": (fit_of("denmark_strait", "base"), CACHES),
    "State-space fit": (fit_of("denmark_strait", "state_space"), CACHES),
}

if __name__ == "__main__":
    if len(sys.argv) == 1:
        print(json.dumps([(work, way) for work, (_, ways) in COMPARISONS.items() for way in ways]))
    else:
        work, ways = COMPARISONS[sys.argv[1]]
        print(json.dumps(work(ways[sys.argv[2]])))
