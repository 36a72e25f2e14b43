"""The user's tables in; typed Parquet out."""

from pandalus.analysis.overview import overview
from pandalus.inputs.ingest import read_stock
from pandalus.inputs.stored import to_result
from pandalus.results.store import Result
from pandalus.stages.job import Context, run_stage


def ingest(context: Context) -> Result:
    data = read_stock(context.stock.settings, context.stock.path)
    stored, ratios = to_result(data), overview(data)
    return Result(stored.summary | ratios.summary, stored.tables | ratios.tables)


if __name__ == "__main__":
    run_stage(ingest)
