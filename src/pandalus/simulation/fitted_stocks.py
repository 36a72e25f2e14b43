"""Data sets for which a fitted run is the truth, with the series and gaps of its stock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pandalus.config.run import RunSettings
from pandalus.config.study import Experiment
from pandalus.estimation.streams import Stream
from pandalus.inputs.stock_data import StockData
from pandalus.simulation import noise
from pandalus.simulation.monitoring import Catches, FittedTruth, Monitoring, recorded
from pandalus.simulation.series import MEASURE_OF_KIND
from pandalus.simulation.truth import Truth


@dataclass(frozen=True)
class FittedStock:
    stock: StockData
    """The real data, in the truth's years."""
    expected: dict[str, np.ndarray]
    log_sds: dict[str, np.ndarray]
    catches: Catches
    truth: Truth

    @classmethod
    def of(cls, source: FittedTruth, runs: Sequence[RunSettings]) -> "FittedStock":
        """Return the expected series and catches that these runs read, from a fitted truth."""
        monitoring, years = Monitoring.of(source, runs), source.years
        span = RunSettings(model="", first_year=int(years[0]), last_year=int(years[-1]))
        stock = source.stock.for_run(span)
        past = {name: values[:-1] for name, values in source.estimate.items()}
        expected = {
            name: np.where(
                stock.series[name].index(stock.catch) > 0,
                monitoring.catchability(name, source.estimate)
                * monitoring.followed(name, past, years),
                np.nan,
            )
            for name in monitoring.series
        }
        log_sds = {name: monitoring.log_sd(name) for name in monitoring.series}
        return cls(stock, expected, log_sds, monitoring.catches(past), _truth(monitoring, expected))

    def sample(
        self, experiment: Experiment, cv: float | None, stream: Stream
    ) -> tuple[StockData, Truth]:
        """Return one noisy data set, and its truth. With no `cv`, the scatter is the real one."""

        def normals(*name: str) -> np.ndarray:
            return stream.child(*name).generator().standard_normal(len(self.stock.years))

        indices = {}
        for name, expected in self.expected.items():
            sd = self.log_sds[name] if cv is None else noise.log_sd(cv)
            indices[name] = expected * np.exp(sd * normals("series", name))
        catch_cv = (cv or 0.0) if experiment.catch_cv == "same" else experiment.catch_cv
        error = noise.mean_one(catch_cv, normals("catch"))
        catches = {column: values * error for column, values in self.catches.items()}
        return recorded(self.stock.yearly(), indices, catches, np.array(True)), self.truth


def _truth(monitoring: Monitoring, expected: dict[str, np.ndarray]) -> Truth:
    source, scales = monitoring.truth, monitoring.catch_scales
    measures, model = source.estimate, source.fit.model
    unit = {measure: scales[column] for column, measure in monitoring.catch_measures.items()}
    yearly = {"females": measures["females"]} if "females" in measures else {}
    if "catch_weight" in unit:
        yearly["biomass"] = unit["catch_weight"] * measures["biomass"]
    if "catch_number" in unit:
        yearly |= {
            name: unit["catch_number"] * measures[name] for name in ("recruits", "postrecruits")
        }
        yearly["abundance"] = yearly["recruits"] + yearly["postrecruits"]

    estimates, catchability = model.describe_fit(source.fit).estimates, {}
    for name, values in expected.items():
        kind = source.stock.series[name].kind
        size = yearly["biomass" if kind == "effort" else MEASURE_OF_KIND[kind]][:-1]
        found = np.exp(np.nanmean(np.log(values / size)))
        catchability[name] = float(np.asarray(estimates.get(f"q_{name}", found)))
    references = {
        name: unit["catch_weight"] * float(estimates[name])
        for name in ("msy", "bmsy")
        if model.terms.has_msy
    }
    return Truth(np.append(source.years, source.years[-1] + 1), yearly, catchability, references)
