"""A stock's report and advice sheet, made by the workflow's own jobs in this process."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from pandalus._api.sources import DataFrames, OtherProgram, data_digest, data_settings
from pandalus._api.stock import Stock, expect
from pandalus._errors import InputError
from pandalus._progress import working_on
from pandalus.config.changes import in_words
from pandalus.config.load import StockFile
from pandalus.config.project import Project, ProjectSettings, check_stock_name
from pandalus.config.yaml_file import Document
from pandalus.engine.blas import one_blas_thread
from pandalus.results import manifest, records, store


def report(stock: Stock, folder: str | Path, formats: Sequence[str] = ("html",)) -> dict[str, Path]:
    """Writes every result, the report and the advice sheet into `folder/results`.

    Return the paths of the `report`, the `sheet` and the `workbook`, the first two in the first of
    `formats` (`html`, `pdf`, `docx`). A later call remakes only what is out of date.
    """
    from matplotlib import rc_context

    from pandalus.plan.lock import hold_folder
    from pandalus.plan.stocks import plan_from_data
    from pandalus.stages.assess import assess
    from pandalus.stages.job import Context, perform

    expect(stock, Stock, "load_stock or make_stock")
    project = _project(stock, Path(folder).absolute(), formats)
    project.root.mkdir(parents=True, exist_ok=True)
    with (
        ExitStack() as held,
        stock._source.on_disk(stock._file.document) as document,
        one_blas_thread(with_scipy=True),
        # A report resets Matplotlib's style, which in a notebook is the user's.
        rc_context(),
    ):
        held.callback(hold_folder(project).release)
        file = _as_reported(stock, document)
        plan = plan_from_data(project, file, _data_job(project, stock, file))
        # No file holds a changed stock's settings, so the report must depend on them itself.
        stated = plan.report.settings | {"stock": manifest.resolved(file)}
        plan.jobs[plan.report.folder] = replace(plan.report, settings=stated)
        outdated = [job for job in plan.jobs.values() if not records.is_current(project.root, job)]
        if outdated:
            # A failure must leave no earlier report standing.
            for name in (manifest.MANIFEST, *plan.report.beside):
                store.remove(project.root / name)
        for job in dict.fromkeys([*outdated, plan.report] if outdated else ()):
            work = partial(assess, Context(project, plan, job))
            if job.stage == "ingest":
                work = partial(_stored_data, stock, file)
            with working_on(job.folder.removeprefix("results/")):
                perform(project, job, work)
        made = manifest.describe(project, [file], plan.jobs.values(), plan.report.key)
        manifest.write(project, made)
    page = f"{file.id}.{project.settings.formats[0]}"
    return {
        "report": project.reports / page,
        "sheet": project.reports / store.ADVICE / page,
        "workbook": project.reports / f"{file.id}.xlsx",
    }


def _project(stock: Stock, root: Path, formats: Sequence[str]) -> Project:
    if (root / manifest.CONFIG).exists():
        raise InputError(
            f"{root} is a working folder, whose results are those of 'pandalus run'. "
            "Name another folder."
        )
    check_stock_name(stock._file.path)
    given = {"seed": stock._seed, "formats": [formats] if isinstance(formats, str) else formats}
    settings = Document(Path("report"), given, {}).validate(ProjectSettings)
    return Project(root, settings, {stock._file.id: stock._file.path})


def _as_reported(stock: Stock, document: Document) -> StockFile:
    """A what-if says so in its title, and names its changes with the source of its data."""
    settings = stock._file.settings
    if stock._changes:
        source = f"{settings.source.rstrip('.') or 'not stated'}. Changed settings: "
        words = {"name": f"{settings.name} (what-if)", "source": source + in_words(stock._changes)}
        settings = settings.model_copy(update=words)
    return replace(stock._file, document=document, settings=settings)


def _data_job(project: Project, stock: Stock, file: StockFile) -> records.Job:
    from pandalus.inputs.ingest import data_files
    from pandalus.plan.stocks import hashed, stage_code

    known = data_settings(file.settings) | {"digest": data_digest(stock._data)}
    has_files = not isinstance(stock._source, DataFrames | OtherProgram)
    inputs = hashed(project, data_files(file.settings, file.path)) if has_files else {}
    return records.Job("ingest", f"results/{file.id}/data", stage_code("ingest", []), known, inputs)


def _stored_data(stock: Stock, file: StockFile) -> store.Result:
    from pandalus.inputs.indices import Workings
    from pandalus.inputs.ingest import read_with_workings
    from pandalus.stages.ingest import data_result

    if isinstance(stock._source, OtherProgram):
        return data_result(stock._data, Workings({}, {}))
    # The report shows how an index was made from tows, which a stock does not hold.
    data, workings = read_with_workings(file.settings, file.path)
    if data_digest(data) != data_digest(stock._data):
        raise InputError(f"{file.path}: its data have changed since it was loaded. Load it again.")
    return data_result(data, workings)
