"""The data and every run's results in; a batch of the rule's evaluation, or its summary, out."""

from pandalus.config.evaluation import CHECK_FOLDER, COMPARE_FOLDER
from pandalus.reporting.advice.evaluation import explained
from pandalus.results import store
from pandalus.simulation.evaluation.summary import Compared, prepared
from pandalus.stages.advice import advised
from pandalus.stages.job import Context, run_stage


def evaluation(context: Context) -> store.Result:
    """Return one batch of the stock's closed loop, or the summary of them all."""
    job, stock = context.job, context.stock.settings
    assert stock.evaluation is not None
    made = prepared(advised(context), stock.evaluation)

    def batches(kind: str) -> list[store.Result]:
        needs = (need for need in job.needs if need.folder.rpartition("/")[2].startswith(kind))
        return [store.read(context.project.root / need.folder) for need in needs]

    if job.settings["part"] == COMPARE_FOLDER:
        return made.compare(range(*job.settings["span"]), made.progress(1))
    compared = Compared(made, batches(COMPARE_FOLDER))
    if job.settings["part"] == CHECK_FOLDER:
        tuned = compared.choice and compared.choice.variant
        return made.check(tuned, range(*job.settings["span"]), made.progress(1))
    return explained(compared.summary(batches(CHECK_FOLDER)), stock)


if __name__ == "__main__":
    run_stage(evaluation)
