"""What users made with the released commits, and names that were free then."""

import pytest
from manual import report_text
from workflow.folders import (
    FIT,
    RELEASED_ARCHIVE,
    STOCK,
    STOCK_FILE,
    append,
    edit,
    make_folder,
    pandalus,
    read_json,
    snakemake,
)

from pandalus.reporting.advice.wording import headline
from pandalus.results import store
from pandalus.results.foreign_code import is_edited

pytestmark = pytest.mark.long
RELEASED_SNAKEFILE = """\
# Assesses every stock in config/stocks: `snakemake -c2`, or `pandalus run`.
# The rules come with the installed pandalus, so this file never needs to change.
from pandalus.stages import RULES


include: RULES


rule all:
    default_target: True
    input:
        "results/reports/index.html",
    localrule: True
"""


def test_a_released_archive_verifies_unpacks_rebuilds_and_serves_as_previous(tmp_path, command):
    root = tmp_path / "1997"
    assert "Verified" in command("verify", RELEASED_ARCHIVE)
    assert "warning" not in command("unpack", RELEASED_ARCHIVE, root)
    then = read_json(root / FIT)
    (root / "Snakefile").write_text(RELEASED_SNAKEFILE)
    assert not is_edited(root / "Snakefile")
    (root / "old.zip").write_bytes(RELEASED_ARCHIVE.read_bytes())
    append(root / "config/config.yaml", "previous: old.zip\n")

    snakemake(root)
    command("verify", "-C", root)
    now = read_json(root / FIT)
    assert then["estimates"] == pytest.approx(
        {key: now["estimates"][key] for key in then["estimates"]}, rel=1e-5
    )
    assert read_json(root / "results/strait/advice/summary.json")["year"] == 1998
    update = store.read(root / "results/strait/update")
    assert update.summary["found"] and not len(update.tables["data"]["year"])
    page = (root / "results/reports/strait.html").read_text(encoding="utf-8")
    assert "come nearest to the old defaults" in " ".join(page.split())
    assert update.tables["bridge"]["msy"][0] == then["estimates"]["msy"]


def test_an_archive_with_the_old_safeguards_is_reproduced_and_bridged_to_the_new(tmp_path, command):
    archive = RELEASED_ARCHIVE.with_name("written_by_6b12a54.zip")
    assert "Verified" in command("verify", archive)
    root = make_folder(tmp_path)
    (root / "old.zip").write_bytes(archive.read_bytes())
    append(root / "config/config.yaml", "previous: old.zip\n")
    pandalus(root, "run")
    bridge = store.read(root / "results/strait/update").tables["bridge"]
    advice = dict(zip(bridge["step"], bridge["advice"], strict=True))
    # 20% over the catch of 1997, by its own settings with today's software too.
    assert advice["previous"] == advice["software"] == pytest.approx(1.2 * 4.157)
    assert advice["settings"] == read_json(root / "results/strait/advice/summary.json")["catch"]
    sheet = report_text(root / "results/reports/advice/strait.html")
    assert "default procedure has changed" in sheet


def test_a_stock_and_a_run_named_advice_beside_a_stock_with_no_runs(tmp_path, command):
    root = make_folder(tmp_path)
    edit(root / STOCK_FILE, "  base:", "  advice:")
    (root / STOCK_FILE).rename(root / "config/stocks/advice.yaml")
    (root / "config/stocks/plain.yaml").write_text(STOCK[: STOCK.index("runs:")], "utf-8")
    printed = " ".join(pandalus(root, "run").split())
    command("verify", "-C", root)

    assert read_json(root / "results/advice/advice/fit/summary.json")["status"] == "converged"
    page = (root / "results/reports/index.html").read_text(encoding="utf-8")
    for name, basis in (("advice", "model"), ("plain", "index_model")):
        advised = read_json(root / f"results/{name}/advice/summary.json")
        assert advised["basis"] == basis
        assert headline(advised) in printed and headline(advised) in page
        assert f'href="{name}.html"' in page

    # The stock's advice and its report are made again, and must leave their neighbours alone.
    edit(root / "config/stocks/advice.yaml", "years: 1", "years: 1, safeguards: {max_rise: 0.1}")
    assert "/fit" not in pandalus(root, "run")
    command("verify", "-C", root)
    assert read_json(root / "results/advice/advice/summary.json")["catch"] == pytest.approx(
        1.1 * 4.157
    )
