"""Length samples in; growth and the age composition of each sample out."""

from pandalus.inputs.stored import from_result
from pandalus.models.growth.analysis import analyse
from pandalus.models.growth.settings import GrowthSettings
from pandalus.results.store import Result
from pandalus.stages.job import Context, run_stage


def growth(context: Context) -> Result:
    """Return the modal analysis of a run's length samples."""
    settings = context.stock.runs[context.run]
    assert isinstance(settings, GrowthSettings)
    return analyse(settings, from_result(context.read("data")).for_run(settings))


if __name__ == "__main__":
    run_stage(growth)
