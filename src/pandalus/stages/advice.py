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


def advice(context: Context) -> Result:
    stock = context.stock
    runs = {
        run: Assessed(
            restored_fit(replace(context, job=context.plan.job(run, "fit"))),
            *(context.read(run, stage) for stage in _STAGES),
        )
        for run in stock.runs
        if "projection" in stock.stages(run)
    }
    data = stock_data(context)
    advised = procedure.advise(stock, data, runs, context.project.settings.seed)
    decided = explained(stored(advised), stock.settings)
    decided = replace(decided, tables=decided.tables | report_tables(advised))
    return with_lights(decided, traffic_lights(stock, data))


if __name__ == "__main__":
    run_stage(advice)
