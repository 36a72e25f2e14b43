"""The user's tables in; typed Parquet out."""

from pandalus.inputs.ingest import read_stock
from pandalus.inputs.stored import to_result
from pandalus.results.store import Result
from pandalus.stages.job import Context, run_stage


def ingest(context: Context) -> Result:
    return to_result(read_stock(context.stock.settings, context.stock.path))


if __name__ == "__main__":
    run_stage(ingest)
