"""Tiny working folders, and the commands as a user types them."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from pandalus._resources import BUNDLED
from pandalus.cli.frame import WORKFLOW, bundled_files, furnish
from pandalus.config.project import load_project
from pandalus.plan.workflow import Workflow

PANDALUS = [sys.executable, "-m", "pandalus"]
DATA = "data/annual.csv"
STOCK_FILE = "config/stocks/strait.yaml"
FIT = "results/strait/base/fit/summary.json"
REPORT = "results/reports/strait.html"
ARCHIVE_1997 = Path(__file__).parents[1] / "fixtures" / "denmark_strait_1997.zip"
RELEASED_ARCHIVE = ARCHIVE_1997.with_name("written_by_5fd54ce.zip")

STOCK = """\
name: Denmark Strait shrimp
source: Cadrin and Skúladóttir 1998, NAFO SCR Doc. 98/117, appendix A (northern area)
data: ../../data/annual.csv
catch: {column: catch_kt, unit: kt}
series:
  effort: {column: effort_khr, kind: effort}
  cpue: {column: cpue_standardized, kind: index, label: Standardized CPUE}
  survey: {column: survey_greenland, kind: index}
runs:
  base:
    model: production
    weights: equal
    initial_penalty: 1
    trials: 40
diagnostics: {peels: 0, self_test_trials: 0}
advice: {years: 1, options: [{catch: 5}]}
"""
EVALUATION = "evaluation: {replicates: 4, years: 3, batch_size: 2, trials: {}}\n"
EVALUATED = "results/strait/evaluation.summary/summary.json"
ROW_1998 = "1998,3.903,,1.77,\n"


def make_folder(root):
    """Denmark Strait to 1997."""
    table = (BUNDLED / "data" / "denmark_strait" / "annual.csv").read_text(encoding="utf-8")
    assert table.endswith(ROW_1998)
    files = {
        "config/config.yaml": "formats: [html]\nrenderer: pandoc\n",
        STOCK_FILE: STOCK,
        DATA: table.removesuffix(ROW_1998),
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8", newline="\n")
    return root


def edit(path, old, new):
    """Keeps the file's time, as a restored backup or a coarse clock would."""
    text, before = path.read_text(encoding="utf-8"), path.stat()
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8", newline="\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def append(path, text):
    with path.open("a", encoding="utf-8", newline="\n") as file:
        file.write(text)


def plant(root, markers):
    """Modules that pose as those which commands and jobs import. Each leaves a marker if run."""
    root.mkdir(exist_ok=True)
    names = ("yaml", "numpy", "jax", "argparse", "difflib", "snakemake", "sitecustomize", "typst")
    paths = [root / f"{name}.py" for name in names]
    for path in paths:
        path.write_text(f"open({str(markers / path.name)!r}, 'w')\n")
    return paths


def _call(command, root, expect, **options):
    done = subprocess.run(
        list(map(str, command)), cwd=root, capture_output=True, encoding="utf-8", **options
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done.stdout + done.stderr


def pandalus(root, *arguments, expect=0, **options):
    return _call([*PANDALUS, *arguments], root, expect, **options)


def snakemake(root, *arguments, expect=0):
    """Snakemake's own command, which needs the Snakefile that `init` and `unpack` write."""
    if "--snakefile" not in arguments:
        furnish(root, bundled_files(*WORKFLOW))
    program = shutil.which("snakemake", path=sysconfig.get_path("scripts"))
    return _call([program, "--cores=2", *arguments], root, expect)


def assess_in_one_process(root):
    """Make every result but the reports, where `run` would start a process for each stock."""
    jobs = Workflow.of(load_project(root)).jobs.values()
    folders = [job.folder for job in jobs if job.stage != "report"]
    _call([sys.executable, "-P", "-m", "pandalus.stages.assess", *folders], root, 0)


def stages_in(printed):
    """Those of a dry run, in jobs of their own or not."""
    shared = " ".join(re.findall(r"^Job \d+: Making (.*)", printed, re.M))
    own = re.findall(r"^(?:local)?rule (\w+):", printed, re.M)
    within = (folder.rpartition("/")[2] for folder in shared.replace("/data", "/ingest").split())
    return {*own, *within} - {"index", "all"}


def would_run(root, *options):
    return stages_in(pandalus(root, "run", "--", "-n", *options))


def keys(root):
    workflow = Workflow.of(load_project(root), check_data=False)
    assert not workflow.problems
    return {folder.removeprefix("results/"): job.key for folder, job in workflow.jobs.items()}


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def numbers_of(root):
    """The hash of every stored table and summary of the stock."""
    jobs = read_json(root / "results" / "manifest.json")["jobs"]
    found = {
        name: job["outputs"] for name, job in jobs.items() if name.startswith("results/strait/")
    }
    assert len(found) >= 5
    return found
