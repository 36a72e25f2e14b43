"""`make test-install`: installs as a user would, outside the checkout, and assesses a stock.

The wheel gets every direct dependency at exactly its lower bound. The install from git gets
whatever pip chooses, and is of the last commit.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUNDLED = ("Snakefile", "config", "data", "profiles", "reports", "workflow")
STRAY = ("config/stocks/downloads/private.csv", "data/downloads/private.csv", "results/old.json")
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}


def run(*command, folder):
    print("+", *command, flush=True)
    subprocess.run(list(map(str, command)), cwd=folder, env=ENVIRONMENT, check=True)


def build_wheel(scratch):
    """From a copy that has been worked in, to show that none of that gets into the wheel."""
    source = scratch / "source"
    source.mkdir()
    for name in ("src", "pyproject.toml", "README.md", "LICENSE", *BUNDLED):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copyfile)(ROOT / name, source / name)
    for name in STRAY:
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text("not for the wheel")
    run(sys.executable, "-m", "build", "--wheel", "--outdir", scratch, source, folder=scratch)
    (wheel,) = scratch.glob("*.whl")

    tracked = subprocess.check_output(["git", "ls-files", "src", *BUNDLED], cwd=ROOT, text=True)
    wanted = {
        name.removeprefix("src/") if name.startswith("src/") else f"pandalus/_bundled/{name}"
        for name in tracked.splitlines()
    }
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())
    assert wanted <= held, f"the wheel lacks {wanted - held}"
    assert not [name for name in held if name.endswith((*STRAY, ".pyc"))]
    return wheel


def lower_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [re.sub(r">=([^,]+).*", r"==\1", one) for one in project["dependencies"]]


def install_and_assess(scratch, *requirements):
    venv.create(scratch / "environment", with_pip=True)
    programs = scratch / "environment" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "python", "-m", "pip", "install", "--quiet", *requirements, folder=scratch)
    run(programs / "python", "-m", "pip", "check", folder=scratch)
    run(programs / "pandalus", "init", "my folder", folder=scratch)
    folder = scratch / "my folder"
    run(programs / "pandalus", "check", folder=folder)
    run(programs / "pandalus", "run", "--stock", "denmark_strait", folder=folder)

    for name, opening in (
        ("index.html", b"<!doctype html"),
        ("denmark_strait.html", b"<!doctype html"),
        ("denmark_strait.pdf", b"%pdf"),
        ("denmark_strait.docx", b"pk"),
    ):
        assert (folder / "results/reports" / name).read_bytes().lower().startswith(opening), name
    fit = json.loads((folder / "results/denmark_strait/base/fit/summary.json").read_bytes())
    assert fit["status"] == "converged"
    assert abs(fit["estimates"]["msy"] / 8.025 - 1) < 0.01, "MSY is not the published one"


def main():
    with tempfile.TemporaryDirectory() as scratch:
        install_and_assess(Path(scratch), build_wheel(Path(scratch)), *lower_bounds())
    with tempfile.TemporaryDirectory() as scratch:
        install_and_assess(Path(scratch), f"git+{ROOT.as_uri()}")
    print("Both installs assessed Denmark Strait.")


if __name__ == "__main__":
    main()
