import numpy as np


def problems(run, data):
    if len(data.series) != 1 or np.isnan(data.catch[: np.isfinite(data.catch).sum()]).any():
        return ["the renewal model needs one series, and catches without gaps. Give them."]
    return []
