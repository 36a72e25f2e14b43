"""A study's summary in; its report in every format out."""

from pandalus.config.project import Project
from pandalus.plan.studies import StudyPlan, plan_study
from pandalus.reporting import provenance
from pandalus.reporting.publish import publishing
from pandalus.reporting.render import find_renderer
from pandalus.reporting.studies import write_study
from pandalus.results import store
from pandalus.stages.job import perform, run_logged


def report(project: Project, plan: StudyPlan) -> store.Result:
    job, settings = plan.report, plan.study.settings
    renderer, result = (
        find_renderer(project.settings.renderer),
        store.read(project.root / plan.summary.folder),
    )
    stocks = {part.stock.stock.id: part.stock.stock for part in plan.parts if part.stock}
    subtitle = f"A simulation study, with {settings.replicates:,} replicates a case"
    formats, target = project.settings.formats, project.root / job.folder
    with publishing(target, settings.title, subtitle, job.build, formats, renderer) as document:
        write_study(document, settings, result, stocks)
        provenance.write(document, project.root, job, renderer.name)
    return store.Result({"title": settings.title, "build": job.build, "renderer": renderer.name})


def start(project: Project, folder: str) -> str:
    plan = plan_study(project, folder.rpartition("/")[2], check=False)
    return perform(project, plan.report, lambda: report(project, plan))


if __name__ == "__main__":
    run_logged(start)
