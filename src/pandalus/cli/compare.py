"""`pandalus compare`."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pandalus import _api
from pandalus._api.comparing import as_assessments
from pandalus._api.reading import is_stored, stocks_in
from pandalus._errors import InputError
from pandalus.config.changes import Changes, in_words, parse_changes
from pandalus.reporting import side_by_side
from pandalus.reporting.side_by_side import Assessment
from pandalus.results.store import plain

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_Named = tuple[str, _api.Stock | _api.Result, str | None]
"""An argument, with its stored results or else with its stock and its run."""


def command(options: Namespace) -> int:
    """Prints the assessments side by side, and returns the exit code."""
    figure, changes = options.figure, parse_changes(options.changes)
    if figure and (figure.suffix.lower() not in _FIGURE_SUFFIXES or not figure.parent.is_dir()):
        raise InputError(
            f"--figure {figure}: name a .png, .pdf or .svg file in a folder that exists."
        )
    # Every file is checked before any is fitted.
    named = [found for argument in options.files for found in _opened(argument, changes)]
    if changes and not any(isinstance(opened, _api.Stock) for _, opened, _ in named):
        raise InputError("--set cannot change stored results. Name a stock file too.")
    results = [
        _api.advise(opened, run) if isinstance(opened, _api.Stock) else opened
        for _, opened, run in named
    ]
    files, assessments = [file for file, _, _ in named], as_assessments(results)
    if options.json:
        entries = plain(list(map(_entry, files, results, assessments)))
        sys.stdout.buffer.write(f"{json.dumps(entries, indent=1, ensure_ascii=False)}\n".encode())
    else:
        for at, (file, result) in enumerate(zip(files, results, strict=True), start=1):
            changed = result.summary.get("changed_settings")
            print(f"{at}: {file}" + (f", with {in_words(changed)}" if changed else ""))
        print("", *_lines(assessments), sep="\n")
    if figure:
        side_by_side.figure(assessments).savefig(figure)
    return 0


def _opened(argument: str, changes: Changes) -> Iterator[_Named]:
    """With `--set`, a stock file comes twice: as it is, and as changed."""
    # A path may hold a colon of its own, as after a drive's letter.
    file, _, part = argument.rpartition(":")
    if Path(argument).exists() or not (file and Path(file).exists()):
        file, part = argument, ""
    if is_stored(Path(file)):
        stocks = stocks_in(Path(file))
        stock, _, run = part.partition("/")
        if len(stocks) == 1 and part and stock not in stocks and not run:
            stock, run = stocks[0], stock
        for name in [stock] if stock else stocks:
            shown = argument if stock or len(stocks) == 1 else f"{argument}:{name}"
            yield shown, _api.read_results(file, name, run or None), None
        return
    loaded = _api.load_stock(file)
    variants = [loaded, loaded.with_settings(changes)] if changes else [loaded]
    for warning in dict.fromkeys(line for variant in variants for line in variant.warnings):
        print(f"warning: {warning}", file=sys.stderr)
    for variant in variants:
        yield argument, variant, variant._run_named(part) if part else None


def _entry(file: str, result: _api.Result, assessment: Assessment) -> dict[str, Any]:
    run, keys = assessment.run, ("model", "status", "warnings", "last_year", "terms", "estimates")
    return {
        "file": file,
        "name": result._stock.name,
        "changed_settings": result.summary.get("changed_settings", {}),
        "advice": assessment.advice,
        "run": run and run.name,
        "fit": run and {key: run.summary[key] for key in keys},
    }


def _lines(assessments: list[Assessment]) -> list[str]:
    rows = [["", *(str(at + 1) for at in range(len(assessments)))]]
    rows += [[heading, *cells] for heading, cells in side_by_side.table(assessments).items()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
