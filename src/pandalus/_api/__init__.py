"""The Python API. Import these names from `pandalus`; they call the same code as the workflow."""

from pandalus._api.advising import advise, evaluate, hindsight
from pandalus._api.comparing import compare, plot
from pandalus._api.reading import read_results
from pandalus._api.reports import report
from pandalus._api.result import Result
from pandalus._api.runs import bootstrap, diagnose, fit, project
from pandalus._api.stock import Stock, load_stock, make_stock
from pandalus._progress import show_progress

__all__ = [
    "Result",
    "Stock",
    "advise",
    "bootstrap",
    "compare",
    "diagnose",
    "evaluate",
    "fit",
    "hindsight",
    "load_stock",
    "make_stock",
    "plot",
    "project",
    "read_results",
    "report",
    "show_progress",
]
