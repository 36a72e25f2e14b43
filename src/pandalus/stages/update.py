"""Last year's archive and this year's results in; what changed, and to what effect, out."""

from typing import Any

from pydantic import ValidationError

from pandalus.analysis import update_bridge
from pandalus.analysis.update_bridge import Assessed, Setup
from pandalus.analysis.update_data import data_changes
from pandalus.analysis.update_forecast import forecasts_met
from pandalus.analysis.update_settings import changed_settings
from pandalus.analysis.update_tows import tow_changes
from pandalus.config.load import StockFile
from pandalus.config.stock import StockSettings
from pandalus.inputs.stored import from_result
from pandalus.plan.stocks import previous_archive
from pandalus.results import records, store
from pandalus.results.archive import Archive, open_archive
from pandalus.results.store import Result
from pandalus.stages.job import Context, run_stage
from pandalus.stages.reassessment import reassess


def update(context: Context) -> Result:
    """Return what has changed since the previous archive, and the bridge between the two."""
    stock, seed = context.stock, context.project.settings.seed
    with open_archive(previous_archive(context.project)) as archive:
        document = archive.manifest()
        summary: dict[str, Any] = {"previous": archive.label, "build": document["key"][:12]}
        if stock.id not in document["stocks"]:
            return Result(summary | {"found": False})
        written = document["stocks"][stock.id]["settings"]
        report = archive.result(f"results/reports/{stock.id}")
        summary["report_build"] = report.summary["build"] if report else summary["build"]
        stored = archive.result(f"results/{stock.id}/data")
        then = _archived(archive, stock.id, written["advice"]["run"])
    assert stored is not None
    old_data, new_data = from_result(stored), from_result(context.read("data"))
    # Releases before agreed rules had other defaults, among them gates with no taper.
    summary["defaults_changed"] = "agreed" not in written["advice"]
    if summary["defaults_changed"] and "gates" in written["advice"]:
        written["advice"]["gates"]["taper"] = 0
    summary["forecasts"] = forecasts_met(then.advice.get("next_index", {}), new_data)
    try:
        settings = StockSettings.model_validate(written)
        # A setting that did not exist then has its default, and is no change.
        written = settings.model_dump(mode="json")
        old = Setup.of(old_data, settings, document["seed"])
    except ValidationError:
        old = None
    new, today = Setup.of(new_data, stock.settings, seed), context.job.settings["stock"]
    fit = f"results/{stock.id}/{stock.settings.advice_run}/fit" in context.plan.jobs
    now = Assessed(
        context.read(stock.settings.advice_run, "fit").summary if fit else None,
        context.read("advice").summary,
    )
    is_same = _is_same_software(context, document["jobs"])
    steps = update_bridge.bridge(old, new, then, now, is_same, lambda setup: assess(stock, setup))
    tables = {
        "data": data_changes(old_data, new_data),
        "bridge": update_bridge.bridge_table(steps),
        "yearly": update_bridge.trajectories(steps),
    }
    if tows := tow_changes(stored, context.read("data")):
        tables["tows"] = tows
    summary |= {
        "found": True,
        "changed_settings": changed_settings(
            written | {"seed": document["seed"], "sheet": None},
            today | {"seed": seed, "sheet": None},
        ),
        "basis": {"old": _basis(written, old), "new": _basis(today, new)},
        "software_moved": update_bridge.software_moved(tables["bridge"]),
    }
    return Result(store.plain(summary), tables)


def _archived(archive: Archive, stock: str, run: str | None) -> Assessed:
    fit, projection = (
        archive.result(f"results/{stock}/{run}/{stage}") for stage in ("fit", "projection")
    )
    summary = fit.summary if fit else None
    if decided := archive.result(f"results/{stock}/advice"):
        return Assessed(summary, decided.summary)
    # Before stocks had a figure of their own, the advice was the run's catch.
    own = projection and projection.summary.get("advice")
    return Assessed(summary, own | {"basis": "run"} if own else {})


def assess(stock: StockFile, setup: Setup) -> Assessed:
    advice, runs, problems = reassess(stock, setup.settings, setup.data, setup.seed)
    run = runs.get(setup.settings.advice_run)
    fit = store.plain(run.summary.summary) if run else None
    return Assessed(fit, advice.summary if advice else {}, " ".join(problems))


def _basis(settings: dict[str, Any], setup: Setup | None) -> dict[str, Any]:
    """Amounts can be compared only where these agree."""
    return {
        "model": settings["runs"].get(settings["advice"]["run"], {}).get("model"),
        "catch": setup and (setup.run.catch_basis if setup.run else "stock"),
        "unit": (settings.get("catch") or {}).get("unit", ""),
    }


def _is_same_software(context: Context, then: dict[str, dict[str, Any]]) -> bool:
    def software(record: dict[str, Any] | None) -> Any:
        return record and (record["code"], record["environment"] | {"git": None})

    return all(
        software(then.get(job.folder))
        == software(records.read_record(context.project.root, job.folder))
        for job in context.job.needs
        if job.stage != "ingest"
    )


if __name__ == "__main__":
    run_stage(update)
