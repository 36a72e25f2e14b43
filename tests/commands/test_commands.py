"""The command line, as a user meets it."""

import json
import re
import subprocess
import sys

import pytest
from manual import report_text
from workflow.folders import DATA, STOCK_FILE, append, edit, make_folder, pandalus, read_json

from pandalus.cli import main

HEAVY = ["jax", "pandas", "matplotlib"]


def run_without(modules, folder, before, call):
    """Importing any of the modules during `call` is an error."""
    code = f"import sys; {before}; sys.modules.update(dict.fromkeys({modules})); {call}"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_help_imports_nothing_heavy(tmp_path):
    modules = [*HEAVY, "numpy", "pydantic", "snakemake"]
    call = "from pandalus.cli import main; main(['--help'])"
    assert "usage: pandalus" in run_without(modules, tmp_path, "pass", call)


def test_check_needs_no_jax_and_refuses_an_index_rule_that_the_data_cannot_serve(tmp_path):
    call = "from pandalus.cli import main; print(main(['check']))"
    assert run_without(HEAVY, make_folder(tmp_path), "pass", call).startswith("0")
    edit(tmp_path / STOCK_FILE, "years: 1", "index_rule: {reference_period: [1950, 1955]}")
    printed = run_without(HEAVY, tmp_path, "pass", call)
    assert printed.startswith("2") and "index_rule" in printed


def test_the_snakefile_imports_nothing_heavy(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    # Snakemake loads its plugins first, and the one for Slurm imports pandas.
    before = "from snakemake import cli; cli.get_argument_parser()"
    assert "rule report" in run_without(HEAVY, tmp_path, before, "cli.main(['--dry-run'])")


@pytest.mark.parametrize("command", [["check"], ["run"], ["fit", STOCK_FILE]], ids=lambda c: c[0])
def test_bad_data_give_every_problem_with_its_place_and_exit_2(tmp_path, command):
    folder = make_folder(tmp_path)
    edit(folder / DATA, "1980,8.405", "1980,")
    edit(folder / DATA, "1989,10.74", "1989,-10.74")
    output = pandalus(folder, *command, expect=2)
    assert "Traceback" not in output
    for row in (5, 14):
        lines = [line for line in output.splitlines() if f"row {row}" in line]
        assert lines and all("annual.csv" in line and "catch_kt" in line for line in lines), output
    assert not list(folder.glob("results/*/*/fit"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("initial_penalty", "initial_penalti", "initial_penalty"),
        ("catch_kt", "landings", "landings"),
        ("model: production", "model: vpa", "catch_survey"),
        ("annual.csv", "absent.csv", "absent.csv"),
        ("runs:", "runs: [", "strait.yaml"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, capsys, old, new, words):
    edit(make_folder(tmp_path) / STOCK_FILE, old, new)
    assert main(["check", "-C", str(tmp_path)]) == 2
    printed = capsys.readouterr()
    assert words in printed.err and not printed.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["check", "-C", "elsewhere"], "pandalus init"),
        (["run", "--stock", "straight"], "strait"),
        (["run", "--cores", "0"], "--cores"),
        (["fit", "absent.yaml"], "absent.yaml"),
        (["fit", STOCK_FILE, "--run", "other"], "base"),
        (["fit", DATA], "pandalus init DIR --from"),
        (["fit", "config"], "is a folder"),
        (["verify", "."], "Name it with -C"),
        (["study", "absent"], "absent"),
        (["init", "."], "overwrites nothing"),
        (["init", DATA], "is a file"),
        (["init", "new", "--from", "absent.xlsx"], "absent.xlsx"),
    ],
)
def test_a_bad_argument_changes_nothing(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(make_folder(tmp_path))
    before = set(tmp_path.rglob("*"))
    assert main(arguments) == 2
    assert words in capsys.readouterr().err
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "To begin:"),
        (["assess"], "invalid choice"),
        (["run", "my-folder"], "Name a working folder with -C"),
        (["run", "-n"], "go after --"),
        (["init", "new", "table.csv"], "--from"),
    ],
)
def test_a_slip_on_the_command_line_exits_2_with_a_hint(tmp_path, arguments, words):
    assert words in pandalus(tmp_path, *arguments, expect=2)


def test_a_fit_that_the_data_do_not_determine_exits_0_and_says_so(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == 0
    stock = tmp_path / "config/stocks/arnarfjordur.yaml"
    assert main(["fit", str(stock), "--run", "survey_discrete"]) == 0
    assert "not identified" in capsys.readouterr().out.splitlines()[0]


@pytest.mark.long
def test_an_aspic_file_goes_through_to_a_report(shared, tmp_path, capsys):
    source = shared / "aspic/cases/var_cc.inp"
    assert main(["fit", str(source), "--json"]) == 0
    expected = json.loads(capsys.readouterr().out)["estimates"]
    pandalus(tmp_path, "init", ".", "--from", source)
    edit(tmp_path / "config/config.yaml", "[html, pdf, docx]", "[html]")
    append(tmp_path / "config/stocks/var_cc.yaml", "diagnostics: {peels: 0, self_test_trials: 0}\n")
    assert "var_cc.html" in pandalus(tmp_path, "run")

    fit = read_json(tmp_path / "results/var_cc/base/fit/summary.json")
    assert fit["estimates"] == pytest.approx(expected, rel=1e-4)
    # The 35th percentile of the catch at Fmsy lies a little below that catch at the estimate.
    page = report_text(tmp_path / "results/reports/var_cc.html")
    catch = float(re.search(r"harvest rule gives (\d+\.?\d*)", page)[1])
    assert catch < expected["msy"] * expected["b_over_bmsy"]
    stored = read_json(tmp_path / "results/var_cc/base/projection/summary.json")["advice"]
    assert catch == float(f"{stored['catch']:.3g}")
    # The mean over five seeds, to three times their SD.
    assert catch == pytest.approx(13.0, abs=0.5)
