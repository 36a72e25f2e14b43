"""`pandalus advise`."""

import sys
from argparse import Namespace

from pandalus import _api
from pandalus.reporting.advice.wording import headline
from pandalus.results.store import to_json


def command(options: Namespace) -> int:
    stock = _api.load_stock(options.file)
    for warning in stock.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    summary = _api.advise(stock).summary
    if options.json:
        sys.stdout.buffer.write(to_json(summary).encode())
    else:
        sys.stderr.writelines(f"note: {note}\n" for note in stock.notes)
        print(f"{stock.name}: {headline(summary)}", *summary["reasons"], sep="\n- ")
    return 0
