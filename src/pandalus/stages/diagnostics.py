"""A fit and its trials in; diagnostics and the acceptance checklist out."""

from pandalus.analysis.diagnostics import diagnose
from pandalus.results.store import Result
from pandalus.stages.fitting import restored_fit, stock_data, stream
from pandalus.stages.job import Context, run_stage


def diagnostics(context: Context) -> Result:
    """Return a run's diagnostics, with its errors where the truth is known."""
    stock, spread = context.stock, context.read(context.run, "uncertainty")
    run = stock.runs[context.run]
    found = diagnose(
        run,
        stock_data(context),
        restored_fit(context),
        spread,
        stock.settings.diagnostics,
        stream(context),
        with_self_test=context.job.settings["self_test"],
    )
    if stock.truth_file:
        # It imports pandas, which a real stock's job does without.
        from pandalus.analysis.truth_scores import against_truth

        yearly, bands = context.read(context.run, "fit").tables["yearly"], spread.tables
        found.tables.update(against_truth(stock.truth_file, run.model, yearly, bands.get("yearly")))
    return found


if __name__ == "__main__":
    run_stage(diagnostics)
