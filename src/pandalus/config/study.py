"""A study file: a simulation experiment, a test of coverage, a closed loop, or a scoring."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pandalus._errors import InputError
from pandalus.config import policy
from pandalus.config.base import (
    MAX_REPLICATES,
    Fraction,
    Identifier,
    Period,
    Positive,
    Probability,
    Settings,
)
from pandalus.config.decision import Procedure, check_rules
from pandalus.config.rules import HarvestRule
from pandalus.config.run import Percent
from pandalus.config.stock import Run
from pandalus.config.yaml_file import Document, read_yaml

MAX_JOBS = 20_000
MAX_LOOPS_IN_BATCH = 20_000
PERFECT = "perfect"

Count = Annotated[int, Field(ge=1, le=MAX_REPLICATES)]
Cv = Annotated[float, Field(ge=0, le=2)]
PaperStock = Literal["cadrin_stages", "cadrin_logistic", "cadrin_ages"]


class StudySettings(Settings):
    """Settings of a study of any kind."""

    default_batch_size: ClassVar[int]

    kind: str
    """`experiments`, `coverage`, `closed_loop` or `procedure`."""
    title: str
    """The heading of the report."""
    note: str = ""
    """A paragraph for the report, on what the study asks."""
    replicates: Count = 500
    """How many data sets or futures to simulate for each case."""
    batch_size: Count | None = None
    """Replicates in one job. It changes no result. By default, a job lasts a few minutes
    at most."""

    @property
    def batches(self) -> list[range]:
        size = self.batch_size or self.default_batch_size
        starts = range(0, self.replicates, size)
        return [range(first, min(first + size, self.replicates)) for first in starts]


class FittedRun(Settings):
    """A run of a stock in the same working folder."""

    stock: Identifier
    """The stock file's name, without `.yaml`."""
    run: Identifier
    """One of its runs."""

    def __str__(self) -> str:
        return f"{self.stock}/{self.run}"


class Experiment(Settings):
    """A known truth, how it is observed, and the runs that try to recover it."""

    name: Identifier
    """Entries with the same name are reported together."""
    truth: PaperStock | FittedRun
    """A fitted run, or one of the simulated stocks of Cadrin (1999)."""
    fit: Annotated[list[Identifier], Field(min_length=1, max_length=20)]
    """Runs of the truth's stock or, for one of the paper's stocks, of the study's own `runs`."""
    cv: Annotated[list[Cv], Field(min_length=1, max_length=20)] | None = None
    """CVs of the indices, each tried in turn. By default, the scatter of the stock's own data."""
    catch_cv: Cv | Literal["same"] = 0.0
    """The CV of the reported catch, or `same` for that of the indices."""
    process_cv: Cv | Literal["same"] = 0.0
    """For `cadrin_stages`: the CV of the noise in survival, or `same` for that of the indices."""
    parameter_cv: Annotated[float, Field(ge=0, le=0.3)] = 0.1
    """The yearly CV of M and recruit selectivity in `cadrin_stages`, and of r and K in
    `cadrin_logistic`."""

    @model_validator(mode="after")
    def _check_truth(self) -> Self:
        if self.cv is None and (isinstance(self.truth, str) or self.catch_cv == "same"):
            raise ValueError("give the CVs of the indices, as in 'cv: [0.1, 0.2]'")
        for key, truths in (
            ("process_cv", ["cadrin_stages"]),
            ("parameter_cv", ["cadrin_stages", "cadrin_logistic"]),
        ):
            if key in self.model_fields_set and self.truth not in truths:
                raise ValueError(f"{key} acts only on {' and '.join(truths)}. Remove it")
        return self

    @property
    def levels(self) -> list[float | None]:
        return [*self.cv] if self.cv else [None]


class ExperimentStudy(StudySettings):
    """How far estimates fall from a known truth."""

    default_batch_size: ClassVar = 250

    kind: Literal["experiments"]
    """The kind of study."""
    experiments: Annotated[list[Experiment], Field(min_length=1, max_length=50)]
    """The experiments."""
    runs: Annotated[dict[Identifier, Run], Field(max_length=50)] = {}
    """Runs to fit to the paper's stocks, written as in a stock file. The series are `survey`,
    `recruits` and `postrecruits`, and the catch in numbers is the column `catch_number`."""
    published: Literal["cadrin_1999"] | None = None
    """A paper whose findings the report sets beside the results."""

    @model_validator(mode="after")
    def _check_cells(self) -> Self:
        seen = set()
        for entry in self.experiments:
            for cell in ((entry.name, run, cv) for run in entry.fit for cv in entry.levels):
                if cell in seen:
                    raise ValueError(
                        f"experiment {entry.name} fits {cell[1]} twice at the same CV. Remove one, "
                        "or give the entries different names"
                    )
                seen.add(cell)
        return self


class CoverageCase(FittedRun):
    """A run whose intervals are tested."""

    truth: Literal["fit", "prior"] = "fit"
    """Simulate from the run's estimate or, for a Bayesian model, from a new draw of its prior."""
    changes: dict[str, Any] = {}
    """Run settings to change when refitting, of `trials`, `draws`, `chains` and `inference`."""

    @model_validator(mode="after")
    def _check_changes(self) -> Self:
        allowed = ("trials", "draws", "chains", "inference")
        if others := [key for key in self.changes if key not in allowed]:
            raise ValueError(
                f"a study may change only {', '.join(allowed)}. To change {others[0]}, add a run "
                "to the stock file"
            )
        return self


class CoverageStudy(StudySettings):
    """How often intervals hold the truth."""

    default_batch_size: ClassVar = 50

    kind: Literal["coverage"]
    """The kind of study."""
    replicates: Count = 200
    """How many data sets to simulate for each case."""
    cases: Annotated[dict[Identifier, CoverageCase], Field(min_length=1, max_length=50)]
    """The runs to test, each under a name for the report."""
    interval: Probability = 0.80
    """The level of the intervals."""


class AssessedRule(HarvestRule):
    """A harvest rule, and the assessment that feeds it."""

    assessment: Identifier | None = None
    """The run to refit, or `perfect` for the true state. A constant catch needs none."""

    @model_validator(mode="after")
    def _check_assessment(self) -> Self:
        if self.assessment is None and self.kind != "constant_catch":
            raise ValueError(f"set 'assessment' to the run to refit each year, or to {PERFECT}")
        return self

    @property
    def refitted_run(self) -> str | None:
        return None if self.assessment == PERFECT else self.assessment


class IndexRule(Settings):
    """A catch in proportion to an index, with no model."""

    series: Identifier
    """The index. It cannot be an effort series, which ends when the fishery closes."""
    multiplier: Positive = 1.0
    """The ratio of catch to index, as a multiple of that of the reference period."""
    reference_period: Period | None = None
    """The first and last year of the reference catch and index. By default, all the data."""
    recent_years: Annotated[int, Field(ge=1, le=10)] = 2
    """How many of the latest values are averaged."""
    trigger: Positive = 0.5
    """Below this share of the reference index, the ratio falls in proportion."""
    limit: Fraction = 0.15
    """Below this share of the highest index in the real data, the fishery closes."""
    max_change: Probability | None = None
    """Cap on the yearly change in catch, as a fraction. It is lifted below the trigger."""


class LoopProcedure(Procedure):
    """The whole advice procedure: gates, fallback and limits, or an agreed rule."""

    assessment: Identifier | None = None
    """The run to refit. With none, the index model or the `index_rule` gives the advice."""
    rule: HarvestRule = HarvestRule()
    """The harvest rule of that run."""
    index: Annotated[list[Identifier], Field(min_length=1, max_length=20)] | None = None
    """The series for the index rule and the safeguards. By default, those of the run."""
    blim_risk: Probability = policy.BLIM_RISK
    """The accepted risk of being below Blim at the end of the advice year."""
    trials: Annotated[int, Field(ge=20, le=MAX_REPLICATES)] = 100
    """Trials of each refit, after the first year. That year has the run's own number."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.assessment == PERFECT or not (self.assessment or self.index):
            raise ValueError("set 'assessment' to a run to refit each year, or name an 'index'")
        check_rules(self, {"rule": self.rule}, None)
        if self.index_rule and self.index_rule.needs_lengths:
            raise ValueError(
                "a closed loop simulates no lengths. Choose an index rule without them"
            )
        return self


class Scenario(Settings):
    """How the future differs from the past, from the first simulated year on."""

    recruitment: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Multiplies recruitment, or production in a model that has no recruits."""
    extra_mortality: Annotated[float, Field(ge=0, le=3)] = 0.0
    """Added to natural mortality, per year."""
    sex_change_shift: Annotated[float, Field(ge=-10, le=10)] = 0.0
    """Added to the length at sex change, in mm."""
    creep: dict[Identifier, Percent] = {}
    """The unnoticed rise in catchability, in percent a year, by series."""


class ClosedLoopStudy(StudySettings):
    """How harvest rules perform when they act on simulated assessments."""

    kind: Literal["closed_loop"]
    """The kind of study."""
    operating_model: FittedRun
    """The run that plays the true stock. Blim is that of its stock file's `advice`."""
    years: Annotated[int, Field(ge=2, le=100)] = 25
    """Years to simulate."""
    rules: Annotated[dict[Identifier, AssessedRule], Field(max_length=20)] = {}
    """Rules that act on an assessment, by name."""
    index_rules: Annotated[dict[Identifier, IndexRule], Field(max_length=20)] = {}
    """Rules that act on an index, by name."""
    procedures: Annotated[dict[Identifier, LoopProcedure], Field(max_length=20)] = {}
    """Whole procedures, by name. With no settings but `assessment`, one is a stock's default."""
    scenarios: Annotated[dict[Identifier, Scenario], Field(min_length=1, max_length=20)] = {
        "base": Scenario()
    }
    """The futures in which every rule is tried, by name."""
    assessment_interval: Annotated[int, Field(ge=1, le=10)] = 1
    """Years between assessments. The advised catch stands until the next."""
    interim_year: bool = False
    """Whether advice is for the second year after the data, and not the first."""
    implementation_cv: Annotated[float, Field(ge=0, le=1)] = 0.1
    """The CV of the catch taken about the catch advised."""
    observation_cv: Cv | None = None
    """The CV of every future index. By default, the scatter of each in the stock's own data."""
    max_f: Annotated[float, Field(gt=0, le=8)] = 2.0
    """The highest fishing mortality that the fleet can exert."""
    fallback: Annotated[float, Field(ge=0, le=1)] = 1.0
    """When a refit fails, the last advice is multiplied by this."""
    parameter_uncertainty: bool = True
    """Whether each replicate is a bootstrap trial or posterior draw, and not the estimate."""
    process_error: bool = True
    """Whether recruitment and the operating model's other processes vary."""

    @model_validator(mode="after")
    def _check_rules(self) -> Self:
        if not self.rule_names:
            raise ValueError("there is no rule to test. Add one under 'rules' or 'index_rules'")
        if both := [name for name in self.rule_names if self.rule_names.count(name) > 1]:
            raise ValueError(f"two rules are called {min(both)!r}. Rename one")
        if min(self.batch_size or 1, self.replicates) * self.cell_count > MAX_LOOPS_IN_BATCH:
            raise ValueError(
                "a batch of this size would need too much memory. Lower batch_size to "
                f"{MAX_LOOPS_IN_BATCH // self.cell_count} or less"
            )
        return self

    @property
    def rule_names(self) -> list[str]:
        return [*self.procedures, *self.rules, *self.index_rules]

    @property
    def refitted_runs(self) -> list[str]:
        return list(dict.fromkeys(self.refitted_by_rule.values()))

    @property
    def refitted_by_rule(self) -> dict[str, str]:
        runs = {name: procedure.assessment for name, procedure in self.procedures.items()}
        runs |= {name: rule.refitted_run for name, rule in self.rules.items()}
        return {name: run for name, run in runs.items() if run}

    @property
    def followed_series(self) -> list[str]:
        """Those that index rules and procedures name."""
        named = [name for procedure in self.procedures.values() for name in procedure.index or ()]
        return [*named, *(rule.series for rule in self.index_rules.values())]

    @property
    def cell_count(self) -> int:
        return len(self.rule_names) * len(self.scenarios)

    @property
    def default_batch_size(self) -> int:  # type: ignore[override]
        return max(1000 // self.cell_count, 1)


class ProcedureStudy(StudySettings):
    """How the whole advice procedure serves simulated stocks with a known truth."""

    default_batch_size: ClassVar = 20

    kind: Literal["procedure"]
    """The kind of study."""
    replicates: Count = 200
    """How many stocks to simulate of each truth. They take five fishing histories in turn."""
    truths: Annotated[list[Literal["logistic", "recruit_driven"]], Field(min_length=1)] = [
        "logistic",
        "recruit_driven",
    ]
    """The dynamics of the true stocks."""
    closed_loop: bool = False
    """Whether each stock follows the advice for 15 years, with the run and with none, and not for
    one. The stocks then take seven histories in turn."""
    sample: Identifier = "first"
    """A name for the random numbers. Another name gives other stocks."""
    run: Run
    """The run that is fitted to each stock, written as in a stock file. Its series is `survey`."""
    procedures: Annotated[dict[Identifier, Procedure], Field(min_length=1, max_length=20)] = {
        "default": Procedure()
    }
    """The procedures to score, by name. Each takes these keys of a stock file's `advice`."""


STUDY_SETTINGS: dict[str, type[StudySettings]] = {
    "experiments": ExperimentStudy,
    "coverage": CoverageStudy,
    "closed_loop": ClosedLoopStudy,
    "procedure": ProcedureStudy,
}


@dataclass(frozen=True)
class StudyFile:
    document: Document
    settings: StudySettings

    @property
    def id(self) -> str:
        return self.document.path.stem


def load_study(path: Path) -> StudyFile:
    document = read_yaml(path)
    kind = document.content.get("kind")
    kind = kind.lower() if isinstance(kind, str) else kind
    if not isinstance(kind, str) or kind not in STUDY_SETTINGS:
        found = "a study needs a kind" if kind is None else f"{kind!r} is not a kind of study"
        message = f"{found}. Set 'kind' to one of {', '.join(STUDY_SETTINGS)}."
        raise InputError(document.problem(["kind"], message))
    return StudyFile(document, document.validate(STUDY_SETTINGS[kind]))
