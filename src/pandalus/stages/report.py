"""A stock's stored results in; its report and its advice sheet in every format out."""

from functools import partial

from pandalus.analysis import aic
from pandalus.reporting import provenance
from pandalus.reporting.publish import publishing
from pandalus.reporting.render import find_renderer
from pandalus.reporting.sheet.contents import sheet
from pandalus.reporting.stock import assessment, update
from pandalus.reporting.views import StockView
from pandalus.results.store import Result
from pandalus.stages.job import Context, run_stage


def report(context: Context) -> Result:
    """Writes the stock's report, and returns its headline figures."""
    project, job = context.project, context.job
    stock = StockView(context.stock, project.results / context.stock.id)
    renderer = find_renderer(project.settings.renderer)
    aic_sets = aic.rises({run.name: run.summary for run in stock.fitted_runs})
    updated = context.read("update") if project.settings.previous else None
    changes = partial(update.write, stock=stock, result=updated) if updated else None
    with publishing(
        project.root / job.folder,
        stock.title,
        assessment.subtitle(stock),
        job.build,
        project.settings.formats,
        renderer,
        partial(sheet, stock=stock, build=job.build, updated=updated),
    ) as document:
        assessment.write(document, stock, aic_sets, changes)
        provenance.write(document, project.root, job, renderer.name)
    about = {"build": job.build, "renderer": renderer.name, "aic_rises": aic_sets}
    return Result(assessment.headline(stock) | about)


if __name__ == "__main__":
    run_stage(report)
