"""What a user waits for in a working group, as commands, beside commit 6b12a54.

It needs the reference data in ../shared. Each code starts with an empty cache of its own.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from run import PANDALUS, ROOT, cpu_of_children, measure, row

RELEASED = "6b12a54"
CORPUS = ROOT.parent / "shared/corpus/series.csv"
STOCK = """\
name: {name}
data: {name}.csv
catch: {{column: catch, unit: t}}
series: {{index: {{column: index, kind: index}}}}
runs: {{base: {{model: production}}}}
"""
DENMARK = str(ROOT / "config/stocks/denmark_strait.yaml")
SKAGERRAK = str(ROOT / "tests/reference/skagerrak_length.yaml")


def corpus_files(folder, count):
    """Stocks of `count` different lengths, spread evenly over the lengths that the corpus has."""
    series = pd.read_csv(CORPUS)
    by_length = {len(rows): (name, rows) for name, rows in series.groupby("stock")}
    lengths = sorted(by_length)
    for at in np.linspace(0, len(lengths) - 1, count).astype(int):
        name, rows = by_length[lengths[at]]
        rows[["year", "catch", "index"]].to_csv(folder / f"{name}.csv", index=False)
        (folder / f"{name}.yaml").write_text(STOCK.format(name=name), encoding="utf-8")
        yield str(folder / f"{name}.yaml")


def total(name, folder, variables, *commands):
    """Prints a row for all the commands together, and returns their summaries."""
    with mock.patch.dict(os.environ, variables):
        before = cpu_of_children()
        found = [measure(folder, *PANDALUS, *command, "--json") for command in commands]
    seconds, memory, outputs = zip(*found, strict=True)
    row(name, sum(seconds), max(memory), note=f"{cpu_of_children() - before:.3g} s of CPU")
    return list(map(json.loads, outputs))


def corpus(folder, codes, count):
    commands = [("advise", path) for path in corpus_files(folder, count)]
    for code, variables in codes.items():
        total(f"`advise` on {count} stocks, empty cache, {code}", folder, variables, *commands)


def denmark(folder, codes, _):
    for code, variables in codes.items():
        total(f"Denmark Strait, first `advise`, {code}", folder, variables, ("advise", DENMARK))
    total(f"The same again, {RELEASED}", folder, codes[RELEASED], ("advise", DENMARK))
    for change in ("advice.interim_catch=8", "series.survey.skip_years=[1994]"):
        total(
            f"`advise --set {change}`", folder, codes["now"], ("advise", DENMARK, "--set", change)
        )


def skagerrak(folder, codes, _):
    for code, variables in codes.items():
        total(f"Skagerrak, `advise`, cold, {code}", folder, variables, ("advise", SKAGERRAK))
    skipped = ("fit", SKAGERRAK, "--set", "runs.base.skip_years=[2020]")
    total("Skagerrak, `fit` without a survey year, warm", folder, codes["now"], skipped)


def main():
    groups = {group.__name__: group for group in (corpus, denmark, skagerrak)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", choices=groups)
    parser.add_argument("--stocks", type=int, default=20, help="of the corpus")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        packed = folder / "released.zip"
        subprocess.run(["git", "archive", "--output", packed, RELEASED], cwd=ROOT, check=True)
        shutil.unpack_archive(packed, folder / "released")
        codes = {
            code: {"PYTHONPATH": str(source / "src"), "PANDALUS_CACHE": str(folder / code)}
            for code, source in ((RELEASED, folder / "released"), ("now", ROOT))
        }
        for variables in codes.values():
            measure(folder, "-m", "compileall", "-q", variables["PYTHONPATH"])
        print("| Work | Seconds | Peak MiB | Note |\n|---|--:|--:|---|")
        groups[options.group](folder, codes, options.stocks)


if __name__ == "__main__":
    main()
