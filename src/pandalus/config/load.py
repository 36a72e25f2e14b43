"""Loads a stock file, and turns its sensitivities into runs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pandalus._errors import InputError
from pandalus.config.assessment import AdviceSettings
from pandalus.config.fragment import expanded
from pandalus.config.run import RunSettings, without_series
from pandalus.config.stock import StockSettings
from pandalus.config.table import listed
from pandalus.config.yaml_file import Document, read_yaml

_SHEET_FILES = ("logo", "word_template")


@dataclass(frozen=True)
class StockFile:
    document: Document
    settings: StockSettings
    runs: dict[str, RunSettings]
    """The named runs, then the sensitivities."""

    @property
    def path(self) -> Path:
        return self.document.path

    @property
    def id(self) -> str:
        return self.path.stem

    @property
    def text_file(self) -> Path | None:
        """The assessor's own fragment of the report."""
        if self.settings.text:
            return self.path.parent / self.settings.text
        beside = self.path.with_suffix(".qmd")
        return beside if beside.is_file() else None

    @property
    def truth_file(self) -> Path | None:
        return self.path.parent / self.settings.truth if self.settings.truth else None

    def sheet_file(self, key: str) -> Path | None:
        """Return the path of the sheet's `logo` or `word_template`, if it is set."""
        name = getattr(self.settings.sheet, key)
        return self.path.parent / name.replace("\\", "/") if name else None

    @property
    def report_files(self) -> list[Path]:
        """What the report reads beyond the results: this file, and those that it names for it."""
        text = expanded(self.text_file)[1] if self.text_file else []
        return [
            self.path,
            *text,
            *filter(None, [self.truth_file, *map(self.sheet_file, _SHEET_FILES)]),
        ]

    def stages(self, run: str) -> tuple[str, ...]:
        """Return the stages that a run goes through. A sensitivity stops at the fit."""
        stages = self.runs[run].stages
        if run in self.settings.runs or "fit" not in stages:
            return stages
        return stages[: stages.index("fit") + 1]

    def shares_advice(self, run: str) -> bool:
        """Return whether a run has the advice run's unit of catch and last year."""
        return self.settings.is_comparable(self.runs[run])

    def advice_for(self, run: str) -> AdviceSettings:
        """Return the settings that a run is projected with.

        A run that does not share the advice run's unit and years gets none that hold an amount.
        """
        advice = self.settings.advice_in_data_years
        if self.shares_advice(run):
            return advice.for_projection(run)
        unitless = {"years", "recent_years", "recruitment", "risk", "blim_risk"}
        return AdviceSettings(**advice.model_dump(include=unitless))

    def run_problem(self, run: str, message: str) -> str:
        """Return a message, led by the file and the line of this run."""
        section = "runs" if run in self.settings.runs else "sensitivities"
        return self.document.problem([section, run], message)


def load_stock(path: Path) -> StockFile:
    """Return a stock file's checked settings, without reading its data."""
    document = read_yaml(path)
    return with_sensitivities(document, document.validate(StockSettings))


def with_sensitivities(document: Document, settings: StockSettings) -> StockFile:
    """Return the stock file, with each sensitivity made into a run of its own."""
    runs, problems = dict(settings.runs), []
    for name, changes in settings.sensitivities.items():
        try:
            runs[name] = _vary(document, settings, name, dict(changes))
        except InputError as error:
            problems += error.problems
    problems += _evaluation_problems(document, settings)
    stock = StockFile(document, settings, runs)
    for name, run in runs.items():
        runs[name] = run.assuming(stock.advice_for(name).catch_of_the_coming_year, settings.series)
    files = {"text": stock.text_file, "truth": stock.truth_file}
    for key, path in (
        files | {f"sheet.{part}": stock.sheet_file(part) for part in _SHEET_FILES}
    ).items():
        if path and not path.is_file():
            problems.append(
                document.problem(key.split("."), f"{path} does not exist. Correct the path.")
            )
    if problems:
        raise InputError(problems)
    return stock


def _evaluation_problems(document: Document, settings: StockSettings) -> list[str]:
    """Each rule that is listed must be one that `advice` could have."""
    if not (evaluation := settings.evaluation):
        return []
    tried = {("procedures", name): changes for name, changes in evaluation.procedures.items()}
    tried |= {("rules", name): {"rules": {name: rule}} for name, rule in evaluation.rules.items()}
    problems = []
    for place, changes in tried.items():
        try:
            settings.advice.with_keys(changes)
        except ValidationError as error:
            problems += document.explain(error, AdviceSettings, changes, ("evaluation", *place))
    return problems


def _vary(
    document: Document, settings: StockSettings, name: str, changes: dict[str, Any]
) -> RunSettings:
    place = ("sensitivities", name)

    def refuse(key: str, message: str) -> InputError:
        return InputError(document.problem([*place, key], message))

    parent_name = str(changes.pop("run", settings.advice_run))
    if parent_name not in settings.runs:
        raise refuse("run", f"there is no such run. Choose one of {', '.join(settings.runs)}.")
    parent = settings.runs[parent_name]
    content = parent.model_dump(exclude={"label", "note"}, exclude_unset=True)

    if dropped := changes.pop("drop", None):
        dropped = [str(entry) for entry in (dropped if isinstance(dropped, list) else [dropped])]
        series = parent.series or list(settings.series)
        if not set(dropped) <= set(series):
            raise refuse("drop", f"run {parent_name} fits {', '.join(series)}. Name one of these.")
        content = without_series(content, dropped, series)

    # Fixing one more value keeps the others fixed, and takes the place of that value's bounds.
    for key, other in (("fixed", "bounds"), ("bounds", "fixed")):
        if isinstance(given := changes.get(key), dict) and given:
            changes[key] = content.get(key, {}) | given
            if other in content:
                content[other] = {k: v for k, v in content[other].items() if k not in given}
    # Leaving out more years must not bring back those that the run leaves out.
    if parent.skip_years and (more := changes.get("skip_years")):
        if not (isinstance(parent.skip_years, dict) and isinstance(more, dict)):
            raise refuse(
                "skip_years", f"run {parent_name} skips years too. Give both by name of series."
            )
        changes["skip_years"] = parent.skip_years | {
            key: [*parent.years_skipped(key), *listed(years)] for key, years in more.items()
        }
    content |= changes
    try:
        return type(parent).model_validate(content)
    except ValidationError as error:
        raise InputError(document.explain(error, type(parent), content, place)) from None
