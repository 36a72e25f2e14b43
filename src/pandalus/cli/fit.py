"""`pandalus fit`."""

import sys
from argparse import Namespace
from typing import Any

from pandalus import _api
from pandalus.cli.what_if import load_changed, print_changes
from pandalus.reporting import numbers
from pandalus.results.store import to_json


def command(options: Namespace) -> int:
    """Prints one run's fit, and returns the exit code."""
    stock = load_changed(options)
    summary = _api.fit(stock, options.run).summary
    if options.json:
        sys.stdout.buffer.write(to_json(summary).encode())
    else:
        sys.stderr.writelines(f"note: {note}\n" for note in stock.notes)
        print(_as_text(stock.name, summary))
        print_changes(summary)
    return 0


def _as_text(name: str, summary: dict[str, Any]) -> str:
    estimates = {"objective": summary["objective"], **summary["estimates"]}
    width = max(map(len, estimates))
    lines = [f"{name}: {summary['model']}, {summary['status'].replace('_', ' ')}"]
    lines += [f"warning: {warning}" for warning in summary["warnings"]]
    lines += [f"  {key:{width}}  {numbers.number(value, 4)}" for key, value in estimates.items()]
    return "\n".join(lines)
