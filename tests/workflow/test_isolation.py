"""Nothing that came as data is run. Each planted file would only leave a marker, were it run."""

import hashlib
import json
import socket
import subprocess
import sys
import zipfile

import pytest
from workflow.folders import (
    DATA,
    FIT,
    REPORT,
    STOCK_FILE,
    edit,
    pandalus,
    plant,
    snakemake,
)

from pandalus.results import foreign_code


def with_members(source, target, members):
    """A copy of an archive that holds these files too, and lists them as its own."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        contents = json.loads(old.read("archive.json"))
        for name in contents["files"].keys() - members.keys():
            new.writestr(name, old.read(name))
        for name, content in members.items():
            new.writestr(name, content)
            contents["files"][name] = hashlib.sha256(content).hexdigest()
        new.writestr("archive.json", json.dumps(contents))
    return target


@pytest.fixture
def markers(tmp_path):
    (tmp_path / "markers").mkdir()
    return tmp_path / "markers"


def test_the_planted_modules_would_be_imported_by_a_plain_python(tmp_path, markers):
    plant(tmp_path, markers)
    subprocess.run([sys.executable, "-c", "import yaml"], cwd=tmp_path, check=True)
    assert [path.name for path in markers.iterdir()] == ["yaml.py"]


@pytest.mark.long
def test_no_command_or_job_imports_from_the_working_folder(assessed, folder, markers):
    plant(folder, markers)
    (folder / "matplotlibrc").write_text("text.usetex: True\n")
    (folder / FIT).unlink()
    pandalus(folder, "run")
    pandalus(folder, "verify")
    figure = "results/reports/strait/figures/fig-data.png"
    assert (folder / figure).read_bytes() == (assessed / figure).read_bytes()
    (folder / "pandalus.py").write_bytes((folder / "yaml.py").read_bytes())
    (folder / "results/strait/advice/summary.json").unlink()
    snakemake(folder, "results/strait/advice/summary.json")
    assert (folder / REPORT).exists() and not list(markers.iterdir())


@pytest.fixture
def planted(assessed, tmp_path, markers):
    """An archive with modules, a Snakefile, profiles and a filter of its own, and their names."""
    touch = f"open({str(markers / 'rules')!r}, 'w')\n"
    profile = f"snakefile: other.smk\nprecommand: touch {markers / 'profile'}\n"
    members = {
        "Snakefile": touch,
        "other.smk": touch,
        "profiles/default/config.yaml": profile,
        "workflow/profiles/default/config.yaml": profile,
        "reports/quarto.lua": f"io.open({str(markers / 'filter')!r}, 'w')\n",
        "notes.qmd": f"```{{python}}\n{touch}```\n",
    } | {path.name: path.read_text() for path in plant(tmp_path / "modules", markers)}
    members = {name: text.encode() for name, text in members.items()}
    return with_members(assessed / "archives/1997.zip", tmp_path / "theirs.zip", members), members


@pytest.mark.long
def test_recomputing_an_archive_runs_nothing_in_it(planted, markers, command):
    assert "Recomputed 6 jobs" in command("verify", planted[0], "--recompute")
    assert not list(markers.iterdir())


def test_unpack_names_all_foreign_code_and_unpacks_it(planted, tmp_path, markers, command):
    archive, members = planted
    printed = command("unpack", archive, tmp_path / "theirs")
    named = [line.split(":")[0].strip() for line in printed.splitlines() if line[:2] == "  "]
    assert sorted(named) == sorted(members)
    assert all((tmp_path / "theirs" / name).read_bytes() == one for name, one in members.items())
    assert not list(markers.iterdir())


def test_our_own_archive_gets_no_warning(assessed, tmp_path, command):
    assert "warning" not in command("unpack", assessed / "archives/1997.zip", tmp_path / "ours")


@pytest.mark.parametrize(
    ("text", "is_code"),
    [
        ("The fleet changed its trawls.\n\n```\nan example\n```\n", False),
        ("```{r}\n1\n```\n", True),
        ("The catch was `{python} 1` t.\n", True),
        ("---\nfilters: [mine.lua]\n---\n", True),
        ("```{=html}\n<b>raw</b>\n```\n", True),
    ],
)
def test_a_fragment_is_named_only_if_it_holds_code(tmp_path, text, is_code):
    (tmp_path / "notes.qmd").write_text(text)
    assert bool(list(foreign_code.described(tmp_path, ["notes.qmd"]))) == is_code


def test_verify_opens_no_connection(folder, command):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/annual.csv"
        digest = hashlib.sha256((folder / DATA).read_bytes()).hexdigest()
        edit(
            folder / STOCK_FILE, "../../data/annual.csv", f"{{url: '{address}', sha256: {digest}}}"
        )
        name = folder / "archives/1997.zip"
        with_members(name, folder / "theirs.zip", {STOCK_FILE: (folder / STOCK_FILE).read_bytes()})
        assert STOCK_FILE in command("verify", folder / "theirs.zip", "--recompute", expect=1)
        assert address in command("verify", "-C", folder, "--recompute", expect=1)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
