"""The data and every run's results in; the stock's one catch figure, with its reasons, out."""

from dataclasses import replace

from pandalus.advice import procedure
from pandalus.advice.assessed import Assessed
from pandalus.advice.stored import report_tables, stored
from pandalus.analysis.indicators import traffic_lights, with_lights
from pandalus.reporting.advice.reasons import explained
from pandalus.results.store import Result
from pandalus.stages.fitting import restored_fit, stock_data
from pandalus.stages.job import Context, run_stage

_STAGES = ("fit", "uncertainty", "projection", "diagnostics")


def advised(context: Context) -> procedure.Advice:
    """Return the stock's advice, from the stored results of its runs."""
    stock = context.stock
    runs = {
        run: Assessed(
            restored_fit(replace(context, job=context.plan.job(run, "fit"))),
            *(context.read(run, stage) for stage in _STAGES),
        )
        for run in stock.runs
        if "projection" in stock.stages(run)
    }
    return procedure.advise(stock, stock_data(context), runs, context.project.settings.seed)


def advice(context: Context) -> Result:
    """Return the stock's advice, with its reasons and the report's tables."""
    stock, made = context.stock, advised(context)
    decided = explained(stored(made), stock.settings)
    decided = replace(decided, tables=decided.tables | report_tables(made))
    return with_lights(decided, traffic_lights(stock, stock_data(context)))


if __name__ == "__main__":
    run_stage(advice)
