"""Flags, profiles, names and studies, as the commands read them before any job starts."""

from argparse import Namespace

import pytest
from workflow.folders import STOCK_FILE, make_folder, pandalus

from pandalus._resources import BUNDLED
from pandalus.cli.profile import default_profile
from pandalus.cli.snakemake import is_only_looking


@pytest.mark.parametrize("flag", ["-call", "-jall", "-Rdiagnostics", "-Uhindsight", "-kcall", "-F"])
def test_a_flag_with_its_value_is_no_dry_run(flag):
    assert not is_only_looking(Namespace(snakemake=[flag]))


@pytest.mark.parametrize("flag", ["-n", "-Fn", "-np", "-ncall", "-nc1", "--dry", "--dry-run"])
def test_a_dry_run_in_any_spelling(flag):
    assert is_only_looking(Namespace(snakemake=[flag]))


def with_profile(root, text):
    (root / "profiles/default").mkdir(parents=True)
    (root / "profiles/default/config.yaml").write_text(text)
    return root


@pytest.mark.long
def test_the_folders_profile_sets_resources(tmp_path):
    root = with_profile(make_folder(tmp_path), "set-resources:\n  fit: {mem_mb: 7777}\n")
    assert "mem_mb=7777" in pandalus(root, "run", "--", "-n")


def test_the_folders_profile_runs_no_code_unasked(tmp_path, capsys):
    text = "cores: 1\nprecommand: touch x\nset-threads: {fit: 'len([1])'}\n"
    profile = default_profile(with_profile(tmp_path, text))
    assert profile == default_profile(BUNDLED) | {"cores": 1}
    assert capsys.readouterr().err.count("is not used") == 2


def test_no_stock_can_have_the_name_of_a_template(tmp_path, command):
    root = make_folder(tmp_path)
    pages = [path for path in (BUNDLED / "reports").iterdir() if path.suffix in (".html", ".typ")]
    for name in {path.stem for path in pages}:
        (root / f"config/stocks/{name}.yaml").write_bytes((root / STOCK_FILE).read_bytes())
        assert f"the name '{name}' is taken" in command("check", "-C", root, expect=2)


def test_check_finds_an_error_in_a_study(tmp_path, command):
    studies = make_folder(tmp_path) / "config/studies"
    studies.mkdir()
    example = (BUNDLED / "config/studies/harvest_rules.yaml").read_bytes()
    (studies / "harvest_rules.yaml").write_bytes(example)
    assert "example study harvest_rules cannot be run" in command("check", "-C", tmp_path)
    (studies / "mine.yaml").write_bytes(example + b"replicatse: 3\n")
    assert "mine.yaml" in command("check", "-C", tmp_path, expect=2)
    command("check", "-C", tmp_path, "--stock", "strait")
