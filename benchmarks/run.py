"""Measures time and peak memory, and prints a Markdown table. Needs a Unix-like system."""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

ROOT = Path(__file__).resolve().parents[1]
PANDALUS = ("-m", "pandalus")
HINDSIGHT = "runs: {base: {model: production}}\nhindsight: 10"
NO_RUNS = """
name: No runs
data: data/arnarfjordur/annual.csv
catch: {column: catch_t, unit: t}
series: {survey: {column: survey_t, kind: index, timing: start, unit: t}}
"""
ADVISE_AGAIN = """
import sys, timeit, pandalus
stock = pandalus.load_stock(sys.argv[1])
print(min(timeit.repeat(lambda: pandalus.advise(stock), number=1, repeat=5)))
"""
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


def cpu_of_children():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def row(name, taken, memory, *_, note=""):
    print(f"| {name} | {taken:.3g} | {memory:.0f} | {note} |", flush=True)


def timed(name, work):
    before = cpu_of_children()
    row(name, *work(), note=f"{cpu_of_children() - before:.3g} s of CPU")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    if old not in text:
        sys.exit(f"{path} no longer holds {old!r}.")
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def run(folder, *more):
    return measure(folder, *PANDALUS, "run", "--cores", "2", *more)


def rebuild(folder):
    """The default rebuild, cold and warm, and after small changes."""
    os.environ["PANDALUS_CACHE"] = str(folder.parent / "empty cache")
    shutil.rmtree(folder / "results", ignore_errors=True)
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


def baseline(folder):
    """The bootstrap against ASPIC's method as a SciPy loop."""
    _, memory, output = measure(folder, str(ROOT / "benchmarks/compiled.py"), "baseline")
    found = json.loads(output)
    for name, taken in found.items():
        ratio = found["The same by the baseline"] / taken * (10 if "10,000" in name else 1)
        row(name, taken, memory, note=f"{ratio:.0f} times the baseline's speed")


def compiled(folder):
    """Other work in a process that has compiled it."""
    _, memory, output = measure(folder, str(ROOT / "benchmarks/compiled.py"), "others")
    for name, taken in json.loads(output).items():
        row(name, taken, memory)


def libraries(folder):
    """Our solvers and caches against the libraries', in CPU seconds on one core."""
    script = str(ROOT / "benchmarks/libraries.py")
    with mock.patch.dict(os.environ, OMP_NUM_THREADS="1"):
        for work, way in json.loads(measure(folder, script)[2]):
            # The first fills the cache.
            _, memory, output = [measure(folder, script, work, way) for _ in range(2)][1]
            taken, outcome = json.loads(output)
            row(f"{work}: {way}", taken, memory, note=outcome)


def figures(folder):
    """Our layout of figures against Matplotlib's, in CPU seconds for all the examples."""
    run(folder)
    _, memory, output = measure(folder, str(ROOT / "benchmarks/figures.py"), str(folder))
    for name, taken in json.loads(output).items():
        row(name, taken, memory)


def commands(folder):
    """Commands that need no workflow."""
    fit = ("fit", "config/stocks/denmark_strait.yaml")
    for arguments in (("--help",), ("check",), fit, (*fit, "--run", "state_space")):
        twice = [measure(folder, *PANDALUS, *arguments) for _ in range(2)]
        row(f"`pandalus {' '.join(arguments)}`", *twice[1])


def advice(folder):
    """`advise` on a simulated stock of 30 years, with 200 trials, and ten years of hindsight."""
    copy = without_stocks(folder)
    _, memory, output = measure(copy, str(ROOT / "benchmarks/compiled.py"), "advice")
    for name, taken in json.loads(output).items():
        row(name, taken, memory)
    stock = copy / "config/stocks/known.yaml"
    twice = [measure(copy, *PANDALUS, "advise", str(stock)) for _ in range(2)]
    row("`pandalus advise`, warm cache", *twice[1])
    edit(stock, "runs: {base: {model: production, trials: 200}}", HINDSIGHT)
    targets = [f"results/known/hindsight.{back:02}/summary.json" for back in range(1, 11)]
    edit(copy / "config/config.yaml", "[html, pdf, docx]", "[html]")
    run(copy)
    for target in targets:
        (copy / target).unlink()
    row("Ten years of hindsight with 1,000 trials, and the report", *run(copy))


def no_runs(folder):
    """`advise` on Arnarfjörður's catches and survey alone, by the index model."""
    stock = "no_runs.yaml"
    (folder / stock).write_text(NO_RUNS, encoding="utf-8")
    timed("`pandalus advise`, with no runs", partial(measure, folder, *PANDALUS, "advise", stock))
    _, memory, output = measure(folder, "-c", ADVISE_AGAIN, stock)
    row("The same in a running process, the least of five", float(output), memory)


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
    """One stock against ten."""
    text = (folder / "config/stocks/denmark_strait.yaml").read_text(encoding="utf-8")
    text = text[: text.index("runs:")] + "runs: {base: {model: production, initial_penalty: 1}}\n"
    for count, method in ((1, warm_run), (10, run)):
        copy = without_stocks(folder)
        for at in range(count):
            (copy / f"config/stocks/stock{at}.yaml").write_text(text, encoding="utf-8")
        row(f"Rebuild of one-run stocks: {count}", *method(copy))


def long_stock(folder, model, count):
    copy = without_stocks(folder)
    measure(copy, str(ROOT / "benchmarks/long_stocks.py"), model, str(count))
    return copy


def years(folder):
    """Rebuilds with 20 years of data against 200."""
    for model in ("production", "catch_survey", "state_space"):
        for count in (20, 200):
            copy = long_stock(folder, model, count)
            row(f"Rebuild of a {model} run, {count} simulated years", *warm_run(copy))


def spam_years(folder):
    """SPAM's fit of 20 years against 200, warm."""
    for count in (20, 200):
        copy = long_stock(folder, "spam", count)
        fit = partial(measure, copy, *PANDALUS, "fit", "config/stocks/long.yaml")
        fit()
        timed(f"Fit of a spam run, {count} simulated years", fit)


def spam(folder):
    """The Sept-Îles stock."""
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
    """An experiment and two closed loops."""
    run(folder, "--stock", "simulated", "--", "results/simulated/base/uncertainty/summary.json")
    for replicates in (50, 500):
        text = CLOSED_LOOP.replace("REPLICATES", str(replicates))
        (folder / f"config/studies/loop_{replicates}.yaml").write_text(text, encoding="utf-8")
    for name in ("cadrin_1999", "loop_50", "loop_500"):
        row(f"Study `{name}`", *measure(folder, *PANDALUS, "study", name, "--cores", "2"))


def continuous(folder):
    """The continuous-time model: once compiled, and as a process on SPiCT's input file."""
    _, memory, output = measure(folder, str(ROOT / "benchmarks/continuous.py"), "speed")
    for name, (taken, cpu) in json.loads(output).items():
        row(f"Continuous-time {name}, once compiled", taken, memory, note=f"{cpu:.3g} s of CPU")
    if not (given := ROOT.parent / "shared/spict/cases/denmark_strait/input.rds").is_file():
        print("SPiCT's input is not in ../shared, so it is not measured.", file=sys.stderr)
        return
    for command in ("fit", "advise"):
        with mock.patch.dict(os.environ, PANDALUS_CACHE=tempfile.mkdtemp(dir=folder.parent)):
            for cache in ("cold", "warm"):
                before = cpu_of_children()
                found = measure(folder, *PANDALUS, command, str(given))
                note = f"{cpu_of_children() - before:.3g} s of CPU"
                row(f"`pandalus {command} input.rds`, {cache} cache", *found, note=note)


def length(folder):
    """The length model as a process, warm: fits of 35 and 350 years, and a whole assessment."""

    for count in ("35", "350"):
        measure(folder, str(ROOT / "benchmarks/length.py"), "write", f"length{count}", count)
        fit = partial(measure, folder, *PANDALUS, "fit", f"length{count}/stock.yaml")
        fit()
        timed(f"Length model, fit of {count} simulated years", fit)
    if not (ROOT.parent / "shared").is_dir():
        print("The real stocks are not in ../shared, so they are not measured.", file=sys.stderr)
        return
    text = (ROOT / "tests/reference/sept_iles_length.yaml").read_text(encoding="utf-8")
    stock = folder / "config/stocks/sept_iles_length.yaml"
    stock.write_text(text.replace("../../../shared", (ROOT.parent / "shared").as_posix()), "utf-8")
    assess = partial(run, folder, "--stock", stock.stem)
    assess()
    shutil.rmtree(folder / "results" / stock.stem)
    timed("Length model, fit of Sept-Îles", partial(measure, folder, *PANDALUS, "fit", str(stock)))
    timed("Its whole assessment, with reports", assess)
    stock.unlink()


def records(folder):
    """100,000 survey tows and a million hauls, from the file to the stored tables."""
    writer = str(ROOT / "benchmarks/records.py")
    stock = folder / "config/stocks/records.yaml"
    for case in ("tows", "lognormal", "gamma", "delta_lognormal", "delta_gamma", "tweedie"):
        measure(folder, writer, case)
        name = "100,000 tows" if case == "tows" else f"A million hauls by 200 vessels, {case}"
        for what, job in (
            ("read", ("-c", f"import pandalus; pandalus.load_stock({str(stock)!r})")),
            ("with the report's tables", ("-m", "pandalus.stages.ingest", "results/records/data")),
        ):
            timed(f"{name}: {what}", partial(measure, folder, *job))
    stock.unlink()


GROUPS = (
    rebuild,
    baseline,
    compiled,
    libraries,
    figures,
    commands,
    advice,
    no_runs,
    stocks,
    years,
    spam_years,
    spam,
    continuous,
    length,
    records,
    studies,
)


def main():
    groups = {group.__name__: group for group in GROUPS}
    listed = "\n".join(f"  {name:11}{group.__doc__}" for name, group in groups.items())
    parser = argparse.ArgumentParser(
        description=f"{__doc__}\n\n{listed}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("group", nargs="*", help="by default, all")
    wanted = parser.parse_args().group or list(groups)
    if unknown := [name for name in wanted if name not in groups]:
        parser.error(f"there is no group {unknown[0]}. The groups are:\n{listed}")
    # A second `advise` is timed for its fits too.
    os.environ["PANDALUS_REUSE_FITS"] = "0"
    with tempfile.TemporaryDirectory() as scratch:
        measure(scratch, *PANDALUS, "init", "work")
        print("| Work | Seconds | Peak MiB | Note |\n|---|--:|--:|---|")
        for name in wanted:
            groups[name](Path(scratch) / "work")


if __name__ == "__main__":
    main()
