"""`pandalus evaluate`."""

import sys
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from pandalus import _api
from pandalus.cli.what_if import load_changed, print_changes
from pandalus.reporting import numbers
from pandalus.reporting.advice.evaluation import TO_ADOPT, all_rules, tuned_lines
from pandalus.results.store import to_json


def command(options: Namespace) -> int:
    """Prints how the stock's rule does in a closed loop, and returns the exit code."""
    stock = load_changed(options)
    found = _api.evaluate(stock).summary
    if options.json:
        sys.stdout.buffer.write(to_json(found).encode())
        return 0
    sys.stderr.writelines(f"note: {note}\n" for note in stock.notes)
    print(
        f"{stock.name}: {found['headline']}", *found["findings"], *found["assumptions"], sep="\n- "
    )
    rows = all_rules(found) | {
        f"{trial}: {rule}": scores
        for trial, rules in found["trials"].items()
        for rule, scores in rules.items()
    }
    _print_table(rows, found)
    if lines := tuned_lines(found):
        print(f"\n{TO_ADOPT}\n\n{lines}")
    print_changes(found)
    return 0


def _print_table(rows: Mapping[str, Mapping[str, Any]], found: Mapping[str, Any]) -> None:
    catch = numbers.labelled("Mean catch", found["unit"])
    lines = [["", "Risk", "Over no fishing", catch, "Change", "Years closed", "Years to rebuild"]]
    for name, scores in rows.items():
        rebuilt, error = scores["years_to_rebuild"], numbers.number(scores["mean_catch_se"], 2)
        lines.append(
            [
                name,
                f"{scores['risk']:.1%} ± {100 * scores['risk_se']:.1f}",
                f"{100 * scores['excess_risk']:+.1f}",
                f"{numbers.number(scores['mean_catch'])} ± {error}",
                f"{scores['change']:.0%}",
                f"{scores['years_closed']:.1f}",
                f"over {found['years']}" if rebuilt is None else f"{rebuilt:.0f}",
            ]
        )
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    print()
    for name, *cells in lines:
        print(name.ljust(first), *map(str.rjust, cells, widths), sep="  ")
    print("± is one Monte Carlo error.")
