"""A fit and its trials in; diagnostics and the acceptance checklist out."""

from pandalus.analysis.diagnostics import diagnose
from pandalus.results.store import Result
from pandalus.stages.fitting import restored_fit, stock_data, stream
from pandalus.stages.job import Context, run_stage


def diagnostics(context: Context) -> Result:
    return diagnose(
        context.stock.runs[context.run],
        stock_data(context),
        restored_fit(context),
        context.read(context.run, "uncertainty"),
        context.stock.settings.diagnostics,
        stream(context),
        with_self_test=context.job.settings["self_test"],
    )


if __name__ == "__main__":
    run_stage(diagnostics)
