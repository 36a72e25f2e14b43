"""Our layout of figures against Matplotlib's constrained layout with its own ticks.

python benchmarks/figures.py FOLDER

FOLDER is a working folder that has been run. Each stock's figures are drawn both ways in turns.
Prints one JSON object of CPU seconds, by name.
"""

import json
import re
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from pandalus.config.load import load_stock
from pandalus.config.project import load_project
from pandalus.reporting import layout
from pandalus.reporting.document import Document
from pandalus.reporting.sheet.contents import sheet
from pandalus.reporting.stock import assessment
from pandalus.reporting.views import StockView

ROUNDS = 2


def by_matplotlib(figure):
    figure.set_layout_engine("constrained")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def seconds(stocks, draw):
    with tempfile.TemporaryDirectory() as scratch, mock.patch.object(layout, "draw", draw):
        began = time.process_time()
        for stock in stocks:
            assessment.write(Document("", "", Path(scratch)), stock, [])
            sheet(Path(scratch), stock, "")
        return time.process_time() - began


def main():
    project = load_project(Path(sys.argv[1]))
    stocks = [
        StockView(load_stock(path), project.results / name)
        for name, path in project.stock_files.items()
    ]
    ways = {"our layout": layout.draw, "constrained layout": by_matplotlib}
    rounds = [[seconds(stocks, draw) for draw in ways.values()] for _ in range(ROUNDS)]
    found = {
        f"Text and figures of the reports, {way}": min(taken)
        for way, taken in zip(ways, zip(*rounds, strict=True), strict=True)
    }
    logs = "".join(path.read_text("utf-8") for path in project.results.glob("logs/**/*.log"))
    used = sum(map(float, re.findall(r"^Used ([\d.]+) s of CPU", logs, re.MULTILINE)))
    print(json.dumps(found | {"Every job of the last rebuild, by its log": used}))


if __name__ == "__main__":
    main()
