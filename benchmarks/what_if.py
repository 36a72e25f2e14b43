"""What a user waits for in a working group, as commands, beside commit 6b12a54.

It needs the reference data in ../shared. Each code starts with an empty cache of its own, unless
--keep has kept one.
"""

import argparse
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
CHANGES = ("advice.interim_catch=8", "advice.interim_catch=6", "series.survey.skip_years=[1994]")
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
    """Prints a row for all the commands together."""
    with mock.patch.dict(os.environ, variables):
        before = cpu_of_children()
        found = [measure(folder, *PANDALUS, *command) for command in commands]
    seconds, memory, _ = zip(*found, strict=True)
    row(name, sum(seconds), max(memory), note=f"{cpu_of_children() - before:.3g} s of CPU")


def corpus(folder, codes, count):
    """`advise` with a production run, on stocks of different lengths."""
    commands = [("advise", path) for path in corpus_files(folder, count)]
    for code, variables in codes.items():
        total(f"`advise` on {count} stocks, {code}", folder, variables, *commands)


def denmark(folder, codes, _):
    """`advise` on Denmark Strait, twice, and then with changes."""
    for code, variables in codes.items():
        for which in ("first", "second"):
            name = f"Denmark Strait, {which} `advise`, {code}"
            total(name, folder, variables, ("advise", DENMARK))
    for change in CHANGES if "now" in codes else ():
        command = ("advise", DENMARK, "--set", change)
        total(f"`advise --set {change}`", folder, codes["now"], command)


def skagerrak(folder, codes, _):
    """The length model's `advise`, and then its fit without one survey year."""
    for code, variables in codes.items():
        total(f"Skagerrak, `advise`, {code}", folder, variables, ("advise", SKAGERRAK))
    for year in (2020, 2023) if "now" in codes else ():
        command = ("fit", SKAGERRAK, "--set", f"runs.base.skip_years=[{year}]")
        total(f"Skagerrak, `fit` without the survey of {year}", folder, codes["now"], command)


def examples(folder, codes, _):
    """A rebuild of each code's own examples, with every report."""
    for code, variables in codes.items():
        work = folder / f"examples, {code}"
        shutil.rmtree(work, ignore_errors=True)
        with mock.patch.dict(os.environ, variables):
            measure(folder, *PANDALUS, "init", str(work))
        total(f"The examples' rebuild, {code}", work, variables, ("run", "--cores", "2"))


def main():
    groups = {group.__name__: group for group in (corpus, denmark, skagerrak, examples)}
    listed = "\n".join(f"  {name:11}{group.__doc__}" for name, group in groups.items())
    parser = argparse.ArgumentParser(
        description=f"{__doc__}\n{listed}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("group", choices=groups)
    parser.add_argument("--stocks", type=int, default=20, help="of the corpus")
    parser.add_argument("--keep", type=Path, help="a folder for the caches: a second call is warm")
    parser.add_argument("--only", choices=(RELEASED, "now"), help="one of the two codes")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        packed = Path(scratch) / "released.zip"
        subprocess.run(["git", "archive", "--output", packed, RELEASED], cwd=ROOT, check=True)
        shutil.unpack_archive(packed, folder / "released")
        codes = {
            code: {"PYTHONPATH": str(source / "src"), "PANDALUS_CACHE": str(folder / code)}
            for code, source in ((RELEASED, folder / "released"), ("now", ROOT))
            if options.only in (None, code)
        }
        for variables in codes.values():
            measure(folder, "-m", "compileall", "-q", variables["PYTHONPATH"])
        print("| Work | Seconds | Peak MiB | Note |\n|---|--:|--:|---|")
        groups[options.group](folder, codes, options.stocks)


if __name__ == "__main__":
    main()
