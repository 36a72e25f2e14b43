"""Measures time and peak memory, and prints a Markdown table. Needs a Unix-like system.

python benchmarks/run.py [GROUP ...]

The groups: rebuild compiled commands stocks years spam studies
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PANDALUS = ("-m", "pandalus")
CLOSED_LOOP = """
kind: closed_loop
title: Four rules, with a production refit every year
operating_model: {stock: simulated, run: base}
replicates: REPLICATES
years: 25
rules:
  ices: {kind: hockey_stick, assessment: production}
  ices_capped: {kind: hockey_stick, max_change: 0.2, assessment: production}
  fmsy: {kind: constant_f, assessment: production}
  half_fmsy: {kind: constant_f, fmsy: 0.5, assessment: production}
"""


def measure(folder, *arguments):
    """Seconds, the peak MiB of the largest process, and what was printed."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        began = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=output, stderr=errors
        )
        _, status, usage = os.wait4(child.pid, 0)
        taken, child.returncode = time.perf_counter() - began, status
        output.seek(0), errors.seek(0)
        if status:
            sys.exit(f"{' '.join(arguments)} failed:\n{errors.read().decode()[-3000:]}")
        return (
            taken,
            usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
            output.read(),
        )


def row(name, taken, memory, *_):
    print(f"| {name} | {taken:.3g} | {memory:.0f} |", flush=True)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    if old not in text:
        sys.exit(f"{path} no longer holds {old!r}.")
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def run(folder, *more):
    return measure(folder, *PANDALUS, "run", "--cores", "2", *more)


def rebuild(folder):
    os.environ["PANDALUS_CACHE"] = str(folder.parent / "empty cache")
    row("Default rebuild, cold cache", *run(folder))
    shutil.rmtree(folder / "results")
    row("Default rebuild, warm cache", *run(folder))
    row("Rebuild with nothing to do", *run(folder))
    job = ("-m", "pandalus.stages.diagnostics", "results/denmark_strait/base/diagnostics")
    row("All diagnostics, Denmark Strait base run", *measure(folder, *job))
    run(folder)
    edit(
        folder / "config/stocks/denmark_strait.yaml",
        "weights: equal\n    initial_penalty: 1",
        "weights: equal\n    initial_penalty: 2",
    )
    row("Rebuild after editing one production run", *run(folder))


def compiled(folder):
    _, memory, output = measure(folder, str(ROOT / "benchmarks/compiled.py"))
    for name, taken in json.loads(output).items():
        row(name, taken, memory)


def commands(folder):
    fit = ("fit", "config/stocks/denmark_strait.yaml")
    for arguments in (("--help",), ("check",), fit, (*fit, "--run", "state_space")):
        twice = [measure(folder, *PANDALUS, *arguments) for _ in range(2)]
        row(f"`pandalus {' '.join(arguments)}`", *twice[1])


def without_stocks(folder):
    copy = Path(tempfile.mkdtemp(dir=folder))
    measure(folder, *PANDALUS, "init", str(copy))
    for path in (copy / "config/stocks").glob("*.yaml"):
        path.unlink()
    return copy


def warm_run(folder):
    run(folder)
    shutil.rmtree(folder / "results")
    return run(folder)


def stocks(folder):
    text = (folder / "config/stocks/denmark_strait.yaml").read_text(encoding="utf-8")
    text = text[: text.index("runs:")] + "runs: {base: {model: production, initial_penalty: 1}}\n"
    for count, method in ((1, warm_run), (10, run)):
        copy = without_stocks(folder)
        for at in range(count):
            (copy / f"config/stocks/stock{at}.yaml").write_text(text, encoding="utf-8")
        row(f"Rebuild of one-run stocks: {count}", *method(copy))


def years(folder):
    for model in ("production", "catch_survey", "state_space", "spam"):
        for count in (20, 200):
            copy = without_stocks(folder)
            measure(copy, str(ROOT / "benchmarks/long_stocks.py"), model, str(count))
            if model == "spam":
                twice = [measure(copy, *PANDALUS, "fit", "config/stocks/long.yaml") for _ in "12"]
                row(f"Fit of a spam run, {count} simulated years", *twice[1])
            else:
                row(f"Rebuild of a {model} run, {count} simulated years", *warm_run(copy))


def spam(folder):
    if not (ROOT.parent / "shared").is_dir():
        print("The Sept-Îles data are not in ../shared, so SPAM is not measured.", file=sys.stderr)
        return
    text = (ROOT / "tests/reference/sept_iles.yaml").read_text(encoding="utf-8")
    stock = folder / "config/stocks/sept_iles.yaml"
    stock.write_text(
        text.replace("../../../shared", (ROOT.parent / "shared").as_posix()), encoding="utf-8"
    )
    row(
        "Sept-Îles fit: both phases, search and Hessian",
        *measure(folder, *PANDALUS, "fit", str(stock)),
    )
    run(folder, "--stock", "sept_iles", "--", "results/sept_iles/base/uncertainty/summary.json")
    job = ("-m", "pandalus.stages.diagnostics", "results/sept_iles/base/diagnostics")
    row("All diagnostics, Sept-Îles", *measure(folder, *job))
    stock.unlink()


def studies(folder):
    run(folder, "--stock", "simulated", "--", "results/simulated/base/uncertainty/summary.json")
    for replicates in (50, 500):
        text = CLOSED_LOOP.replace("REPLICATES", str(replicates))
        (folder / f"config/studies/loop_{replicates}.yaml").write_text(text, encoding="utf-8")
    for name in ("cadrin_1999", "loop_50", "loop_500"):
        row(f"Study `{name}`", *measure(folder, *PANDALUS, "study", name, "--cores", "2"))


GROUPS = {
    group.__name__: group for group in (rebuild, compiled, commands, stocks, years, spam, studies)
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(scratch, *PANDALUS, "init", "work")
        print("| Work | Seconds | Peak MiB |\n|---|--:|--:|")
        for name in sys.argv[1:] or GROUPS:
            GROUPS[name](Path(scratch) / "work")
