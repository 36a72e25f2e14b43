import numpy as np
from pandalus.models.renewal.model import Renewal

from pandalus.engine.batch import Task
from pandalus.estimation.types import Parameter


def build(settings, stock):
    stock = stock.extended(1)
    ((name, series),) = stock.series.items()
    observed = series.index(stock.catch)[None]
    data = {
        "observed": observed,
        "weights": np.ones_like(observed),
        "catch": np.nan_to_num(stock.catch),
        "last": np.flatnonzero(np.isfinite(stock.catch))[-1],
    }
    parameters = (Parameter("recruits", essential=True), Parameter("q"))
    model = Renewal(tuple(stock.years.tolist()), (name,), parameters, settings.survival)
    largest = data["catch"].max()
    start = np.log([2 * largest, np.nanmean(observed) / (4 * largest)])
    return model, Task(data, start, start - 8, start + 8)
