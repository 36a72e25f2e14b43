"""What the commands that take `--set` share."""

import sys
from argparse import Namespace
from typing import Any

from pandalus import _api
from pandalus.config.changes import in_words, parse_changes


def load_changed(options: Namespace) -> _api.Stock:
    """Return the stock of `options.file` with every `--set` made, and print its warnings."""
    stock = _api.load_stock(options.file, parse_changes(options.changes))
    for warning in stock.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return stock


def print_changes(summary: dict[str, Any]) -> None:
    """Beside the numbers, so that nobody takes a what-if for the assessment."""
    if changes := summary.get("changed_settings"):
        print(f"Changed for this call: {in_words(changes)}")
