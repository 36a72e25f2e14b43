"""The table of lengths, with the fishery's effort, laid out by season for growth and SPAM."""

from typing import get_args

import numpy as np

from pandalus._errors import InputError
from pandalus.config.lengths import LengthSettings, Side
from pandalus.inputs import stock_data
from pandalus.inputs.annual.closures import confirmation
from pandalus.inputs.findings import Findings, spans
from pandalus.inputs.length_table import MALE, STAGES, LengthTable, Samples
from pandalus.inputs.lengths.records import Records
from pandalus.inputs.stock_data import LengthData


def build_lengths(
    table: LengthTable,
    catch: Records,
    survey: Records,
    years: np.ndarray,
    settings: LengthSettings,
    findings: Findings,
) -> LengthData:
    """Return the table's male lengths and totals, with the files' sample sizes and effort."""
    names = [settings.catch_source or "lengths.catch", settings.survey_source or "lengths.survey"]
    used = table.from_sources(*names)
    males = used.only(used.stage == "male")
    if len(edges := males.edges()) < 4:
        raise InputError(
            "lengths: growth and SPAM runs need samples of males, in at least 3 length classes. "
            "Give samples that are by sex or stage."
        )
    sides = []
    for side, name, records in zip(get_args(Side), names, (catch, survey), strict=True):
        lengths = np.full((len(years), len(settings.seasons), len(edges) - 1), np.nan)
        totals = np.full((*lengths.shape[:2], len(STAGES)), np.nan)
        measured = np.full(lengths.shape[:2], np.nan)
        skipped = settings.skip_years.get(side, [])
        # The files' own totals and sample sizes come last, and so stand before a source's.
        for source in dict.fromkeys([name, f"lengths.{side}"]):
            rows = table.from_sources(source)
            if source != name and np.isfinite(rows.from_mm).any():
                raise InputError(
                    f"lengths: the files under '{side}' hold lengths, and so does its "
                    f"'{side}_source'. Keep one of the two."
                )
            samples = rows.only((rows.stage == "male") | np.isnan(rows.from_mm)).samples(edges)
            shift = _first_season(samples, side, source, settings)
            for (year, season), sample in samples.found.items():
                if years[0] <= year <= years[-1] and sample.totals is not None:
                    at = (year - years[0], season + shift)
                    if sample.numbers[MALE].sum() > 0 and year not in skipped:
                        lengths[at], measured[at] = sample.numbers[MALE], sample.size
                    if np.isfinite(sample.totals[: len(STAGES)]).any():
                        totals[at] = sample.totals[: len(STAGES)]
        for found, record in records.items():
            if found.what == "measured" and record.value:
                measured[found.year - years[0], found.season] = record.value
        sides.append(stock_data.Samples(lengths, totals, measured))
    shape = (len(years), len(settings.seasons))
    for found, record in survey.items():
        if found.what == "effort":
            findings.notes.append(f"{record.table.name}: a survey's effort is not used.")
    effort = np.full(shape, np.nan)
    for found, record in catch.items():
        if found.what == "effort":
            effort[found.year - years[0], found.season] = record.value
    if np.isfinite(effort).any():
        _close_seasons(effort, catch, years, settings, findings)
    midpoints = np.round((edges[:-1] + edges[1:]) / 2, 9)
    return LengthData(tuple(settings.seasons), midpoints, sides[0], sides[1], effort)


def _first_season(samples: Samples, side: str, source: str, settings: LengthSettings) -> int:
    """Return the position among the named seasons of a source's first, or only, season."""
    if samples.seasons == len(settings.seasons) or not samples.found:
        return 0
    if side == "survey" and samples.seasons == 1 and settings.survey_season:
        return settings.seasons.index(settings.survey_season)
    fix = "Say when it is, with 'survey_season'." if side == "survey" else "Make them as many."
    raise InputError(
        f"lengths: has {len(settings.seasons)} seasons, and the samples of {source} have "
        f"{samples.seasons}. {fix}"
    )


def check_last_closure(
    catch: Records, survey: Records, closed: list[int], findings: Findings
) -> None:
    """Last years with an effort of 0 throughout, and no survey, may only hold a place."""
    active = [found.year for found, record in (*catch.items(), *survey.items()) if record.value > 0]
    idle = {
        found.year: record
        for found, record in catch.items()
        if found.what == "effort" and found.year > max(active, default=found.year)
    }
    if years := sorted(idle.keys() - set(closed)):
        findings.problem(
            f"{idle[years[0]].place}: the last effort, in {spans(years)}, is 0, and nothing was "
            "sampled. It may be a closure, or a placeholder. If it is not yet known, leave it "
            f"blank. {confirmation(years)}"
        )


def _close_seasons(
    effort: np.ndarray,
    catch: Records,
    years: np.ndarray,
    settings: LengthSettings,
    findings: Findings,
) -> None:
    """Refuses catch without effort, and gives the other seasons of a fished year an effort of 0."""
    reported = set()
    for found, record in catch.items():
        at = (found.year - years[0], found.season)
        if found.what in STAGES and record.value > 0 and not effort[at] > 0 and at not in reported:
            reported.add(at)
            findings.problem(
                f"{record.place}: {settings.seasons[found.season]} {found.year} has catch but no "
                "effort. Enter that season's effort.",
                "catch without effort",
            )
    closed = np.isnan(effort) & np.isfinite(effort).any(1, keepdims=True)
    effort[closed] = 0
    for season, name in enumerate(settings.seasons):
        if closed[:, season].any():
            usually_fished = (effort[:, season] > 0).any()
            (findings.warnings if usually_fished else findings.notes).append(
                f"The fishery has no catch or effort for {name} in "
                f"{spans(years[closed[:, season]].tolist())}, and was taken as closed."
                + (" Enter an effort of 0 to confirm that." if usually_fished else "")
            )
