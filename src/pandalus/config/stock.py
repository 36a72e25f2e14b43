"""A stock file: data, named runs, and what to do with them."""

from typing import Annotated, Any, Self, get_args

from pydantic import (
    Field,
    PlainValidator,
    SerializeAsAny,
    StrictBool,
    field_validator,
    model_validator,
)

from pandalus.config.assessment import AdviceSettings, AssumptionName, DiagnosticsSettings, Verdict
from pandalus.config.base import Identifier, Probability
from pandalus.config.data import DataSettings, Month
from pandalus.config.evaluation import EvaluationSettings
from pandalus.config.indicators import MAX_INDICATORS, IndicatorSettings, TrafficLightSettings
from pandalus.config.registry import RUN_SETTINGS
from pandalus.config.run import RunSettings
from pandalus.config.sheet import SheetSettings

MAX_RUNS = 200
_HINDSIGHT_YEARS = 10
# These are folders beside the runs' own.
_RESERVED_RUN_NAMES = {"data", "update"}


def _parse_run(value: Any) -> RunSettings:
    if isinstance(value, RunSettings):
        return value
    model = value.get("model") if isinstance(value, dict) else None
    model = model.lower() if isinstance(model, str) else model
    if not isinstance(model, str) or model not in RUN_SETTINGS:
        found = f"{model!r} is not a model" if model else "a run needs a model"
        raise ValueError(f"{found}. Set 'model' to one of {', '.join(RUN_SETTINGS)}")
    return RUN_SETTINGS[model].model_validate(value)


Run = Annotated[SerializeAsAny[RunSettings], PlainValidator(_parse_run)]


class StockSettings(DataSettings):
    """A stock file. Paths in it are relative to the file."""

    name: str
    """The stock's name in the report."""
    source: str = ""
    """Where the data come from."""
    simulated: bool = False
    """Whether the data are simulated. The stock is then labelled so wherever it appears."""
    truth: str | None = None
    """For simulated data: a yearly table of true values, headed as in `yearly.parquet`."""
    text: str | None = None
    """A Quarto fragment for the report. By default, the `.qmd` file named like the stock file."""
    runs: Annotated[dict[Identifier, Run], Field(max_length=MAX_RUNS)] = {}
    """The runs, by name. A stock with none is advised by the index model."""
    sensitivities: Annotated[dict[Identifier, dict[str, Any]], Field(max_length=MAX_RUNS)] = {}
    """Variants that are only fitted. Each takes run settings to change, `run` (the run to vary, by
    default the advice run) and `drop` (series to leave out)."""
    interval: Probability = 0.80
    """Level of the intervals in the report."""
    diagnostics: DiagnosticsSettings = DiagnosticsSettings()
    """Diagnostics and their thresholds."""
    advice: AdviceSettings = AdviceSettings()
    """Projections and advice."""
    sheet: SheetSettings = SheetSettings()
    """Your own text on the advice sheet, and the advice of earlier years."""
    hindsight: StrictBool | Annotated[int, Field(ge=0, le=50)] = False
    """How many earlier years of advice to replay, on the data as they stood. `true` is ten."""
    evaluation: EvaluationSettings | None = None
    """How `pandalus evaluate` tests and tunes the rule. With this key the workflow does so too, and
    the report has the result. `{}` or `true` takes the defaults."""
    assumptions: dict[AssumptionName, Verdict] = {}
    """Your verdicts on the production model's assumptions."""
    indicators: Annotated[
        dict[Identifier, IndicatorSettings], Field(max_length=MAX_INDICATORS)
    ] = {}
    """The rows of the traffic-light table, by name. They play no part in the catch figure."""
    traffic_light: TrafficLightSettings = TrafficLightSettings()
    """The reference years and percentiles of the indicators."""

    @field_validator("evaluation", mode="before")
    @classmethod
    def _switch_evaluation(cls, given: Any) -> Any:
        return ({} if given else None) if isinstance(given, bool) else given

    @model_validator(mode="after")
    def _check_tuning(self) -> Self:
        if self.evaluation and self.evaluation.tune == "rebuilding" and not self.advice.rebuilding:
            raise ValueError(
                "evaluation.tune is 'rebuilding', with no target. Add advice.rebuilding"
            )
        return self

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        names = [name.lower() for name in (*self.runs, *self.sensitivities)]
        for name in names:
            if name in _RESERVED_RUN_NAMES:
                raise ValueError(f"a run cannot be called {name!r}. Choose another name")
            if names.count(name) > 1:
                raise ValueError(f"two runs or sensitivities are called {name!r}. Rename one")
        if self.sensitivities and not self.runs:
            raise ValueError("a sensitivity varies a run, and there is none. Add one under 'runs'")
        return self

    @model_validator(mode="after")
    def _check_advice(self) -> Self:
        advice = self.advice
        column = advice.index_rule and advice.index_rule.mean_length
        for key, names, known, what in (
            ("run", [advice.run], self.runs, "a run"),
            ("ensemble", advice.ensemble, self.runs, "a run"),
            ("overrule", advice.overrule, self.runs, "a run"),
            ("index", advice.index or (), self.series, "a series"),
            ("index_rule.mean_length", [column], self.columns, "one of 'columns'"),
        ):
            for name in (wanted for wanted in names if wanted and wanted not in known):
                fix = f"Choose one of {', '.join(known)}" if known else "Add it, or remove this"
                verb = "is" if key == "run" else "names"
                raise ValueError(f"advice.{key} {verb} {name!r}, which is not {what}. {fix}")
        for name in advice.ensemble:
            if "projection" not in self.runs[name].stages or not self.is_comparable(
                self.runs[name]
            ):
                raise ValueError(
                    f"advice.ensemble names {name!r}, which gives no catch in the unit and for the "
                    f"year of the run {self.advice_run!r}. Leave it out, or change advice.run"
                )
        return self

    @model_validator(mode="after")
    def _check_indicators(self) -> Self:
        known = [*self.series, *self.columns, "catch", *["tac"] * bool(self.tac)]
        for name, indicator in self.indicators.items():
            for key, value in (
                ("series", not indicator.column and (indicator.series or name)),
                ("per", indicator.per),
            ):
                if value and value not in known:
                    raise ValueError(
                        f"the indicator {name!r} needs {value!r}, which the stock does not have. "
                        f"Set its '{key}' to one of {', '.join(known)}"
                        + ", or name a header with 'column'"
                        * (key == "series")
                    )
        return self

    @property
    def advice_run(self) -> str:
        """Empty if the stock has no run."""
        first = "base" if "base" in self.runs else next(iter(self.runs), "")
        members = self.advice.ensemble
        return self.advice.run or (first if first in members else next(iter(members), first))

    @property
    def advice_in_data_years(self) -> AdviceSettings:
        """`advice`, with its quota year's month named as if the data's years began in January."""
        if not (month := self.advice.quota_year_starts):
            return self.advice
        months = get_args(Month)
        later = (months.index(month) + 1 - self.first_month) % 12
        return self.advice.model_copy(
            update={"quota_year_starts": months[later] if later else None}
        )

    @property
    def hindsight_folders(self) -> dict[int, str]:
        """By how many years back. No run can have such a name."""
        count = _HINDSIGHT_YEARS if self.hindsight is True else self.hindsight
        return {back: f"hindsight.{back:02}" for back in range(1, count + 1)}

    def for_the_figure(self) -> Self:
        """Return the settings less the runs that cannot carry advice, and the report's files."""
        names = {self.advice_run, *self.advice.ensemble}
        runs = {name: run for name, run in self.runs.items() if name in names}
        kept = {name: run for name, run in runs.items() if "projection" in run.stages}
        advice = self.advice.model_copy(update={"run": self.advice_run if kept else None})
        dropped: dict[str, Any] = {"sensitivities": {}, "text": None, "truth": None}
        dropped["sheet"] = self.sheet.model_copy(update={"logo": None, "word_template": None})
        return self.model_copy(update=dropped | {"runs": kept, "advice": advice})

    def is_comparable(self, run: RunSettings) -> bool:
        """Return whether a run has the advice run's unit and last year, as `advice` assumes."""
        carrier = self.runs[self.advice_run]
        return (run.catch_basis, run.last_year) == (carrier.catch_basis, carrier.last_year)
