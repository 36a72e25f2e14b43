"""`pandalus advise`."""

import sys
from argparse import Namespace

from pandalus import _api
from pandalus.cli.what_if import load_changed, print_changes
from pandalus.reporting.advice.wording import headline
from pandalus.results.store import to_json


def command(options: Namespace) -> int:
    """Prints the stock's advice, and returns the exit code."""
    stock = load_changed(options)
    summary = _api.advise(stock, options.run).summary
    if options.json:
        sys.stdout.buffer.write(to_json(summary).encode())
    else:
        sys.stderr.writelines(f"note: {note}\n" for note in stock.notes)
        print(f"{stock.name}: {headline(summary)}", *summary["reasons"], sep="\n- ")
        print_changes(summary)
    return 0
