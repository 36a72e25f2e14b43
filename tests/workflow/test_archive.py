import json
import shutil
import zipfile

import pytest
from workflow.folders import (
    ARCHIVE_1997,
    DATA,
    FIT,
    STOCK_FILE,
    append,
    edit,
    make_folder,
    pandalus,
    would_run,
)

from pandalus.config.load import load_stock
from pandalus.config.stock import StockSettings
from pandalus.inputs.stored import from_result
from pandalus.results.archive import open_archive, stays_inside

ARCHIVE = "archives/1997.zip"


def rewritten(source, target, changes):
    """A copy of an archive with some members replaced, or with None left out."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name, content in ({n: old.read(n) for n in old.namelist()} | changes).items():
            if content is not None:
                new.writestr(name, content)
    return target


def contents_of(path):
    with zipfile.ZipFile(path) as zipped:
        return json.loads(zipped.read("archive.json"))


def test_an_archive_unpacks_to_a_folder_that_is_current(assessed, tmp_path, command):
    assert "Verified" in command("verify", assessed / ARCHIVE)
    command("unpack", assessed / ARCHIVE, tmp_path / "elsewhere")
    command("verify", "-C", tmp_path / "elsewhere")
    assert not would_run(tmp_path / "elsewhere")
    assert "exists" in command("unpack", assessed / ARCHIVE, tmp_path / "elsewhere", expect=2)


def test_an_archive_is_never_overwritten(folder, command):
    before = (folder / ARCHIVE).read_bytes()
    for label in ("1997", "1997.zip"):
        assert "never overwritten" in command("archive", label, "-C", folder, expect=2)
    assert (folder / ARCHIVE).read_bytes() == before


@pytest.mark.parametrize("label", ["../1998", "a/b", "", ".", "con.1", "two words"])
def test_a_label_must_be_a_plain_name(folder, command, label):
    assert "cannot be a label" in command("archive", label, "-C", folder, expect=2)


def test_results_that_are_not_current_are_not_archived(folder, command):
    edit(folder / DATA, "12.56", "12.36")
    printed = command("archive", "1997.1", "-C", folder, expect=1)
    assert DATA in printed and "Nothing was archived" in printed
    assert [path.name for path in (folder / "archives").iterdir()] == ["1997.zip"]


@pytest.mark.long
def test_inputs_outside_the_folder_are_archived_and_it_is_rebuilt_without_them(tmp_path, command):
    root, server = make_folder(tmp_path / "work"), tmp_path / "server"
    server.mkdir()
    (root / DATA).rename(server / "annual.csv")
    (server / "notes.qmd").write_text("{{< include more.qmd >}}\n")
    (server / "more.qmd").write_text("The fleet changed its trawls.\n")
    edit(root / STOCK_FILE, "../../data/annual.csv", json.dumps(str(server / "annual.csv")))
    append(root / STOCK_FILE, "text: ../../../server/notes.qmd\n")
    pandalus(root, "run")
    command("archive", "1997", "-C", root)
    kept = shutil.move(root / ARCHIVE, tmp_path / "kept.zip")
    original = (root / STOCK_FILE).read_bytes()
    shutil.rmtree(server)
    shutil.rmtree(root)

    printed = pandalus(tmp_path, "verify", kept, "--recompute", "--tolerance", 0)
    assert "Recomputed 6 jobs" in printed
    command("unpack", kept, tmp_path / "again")
    stock = load_stock(tmp_path / "again" / STOCK_FILE)
    assert all(path.resolve().is_relative_to(tmp_path / "again") for path in stock.report_files)
    assert stock.report_files[-1].read_text() == "The fleet changed its trawls.\n"
    assert (tmp_path / "again/relocated/original" / STOCK_FILE).read_bytes() == original


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [(DATA, b"year", "changed"), (FIT, None, "removed"), ("extra.csv", b"1", "added"),
     ("results/manifest.json", b"{}", "changed")],
)  # fmt: skip
def test_an_altered_member_is_named(assessed, tmp_path, command, name, content, kind):
    altered = rewritten(assessed / ARCHIVE, tmp_path / "altered.zip", {name: content})
    assert f"{kind}: {name}" in command("verify", altered, expect=1)
    command("unpack", altered, tmp_path / "new", expect=1)
    assert not (tmp_path / "new").exists()


def test_a_cut_or_flipped_file_is_called_damaged(assessed, tmp_path, command):
    content, path = bytearray((assessed / ARCHIVE).read_bytes()), tmp_path / "damaged.zip"
    path.write_bytes(content[: len(content) // 2])
    assert "damaged" in command("verify", path, expect=1)
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)
    assert "Restore the archive" in command("verify", path, expect=1)


def test_nothing_is_unpacked_outside_the_folder(assessed, tmp_path, command):
    contents = contents_of(assessed / ARCHIVE)
    contents["files"]["../stray.csv"] = contents["files"][DATA]
    changes = {"archive.json": json.dumps(contents), "../stray.csv": (assessed / DATA).read_bytes()}
    altered = rewritten(assessed / ARCHIVE, tmp_path / "altered.zip", changes)
    assert "outside its folder" in command("unpack", altered, tmp_path / "new", expect=1)
    assert list(tmp_path.iterdir()) == [altered]
    assert not any(map(stays_inside, ["/a", "a/../../b", "C:/a", "a\\b", "a//b", ".. /a", ""]))
    assert all(map(stays_inside, ["data/Rækja 2025..csv", ".hidden/a"]))


def test_a_newer_archive_is_refused_clearly(folder, command):
    changes = {"archive.json": json.dumps(contents_of(folder / ARCHIVE) | {"format": 2})}
    newer = rewritten(folder / ARCHIVE, folder / "newer.zip", changes)
    assert "Upgrade pandalus" in command("verify", newer, expect=1)
    append(folder / "config/config.yaml", "previous: newer.zip\n")
    assert "Upgrade pandalus" in command("check", "-C", folder, expect=2)


def test_an_archive_of_format_1_still_opens(tmp_path, command):
    """The file is never to be made again: it stands for those that users keep."""
    command("verify", ARCHIVE_1997)
    command("unpack", ARCHIVE_1997, tmp_path / "1997")
    command("check", "-C", tmp_path / "1997")
    with open_archive(ARCHIVE_1997) as archive:
        StockSettings.model_validate(archive.manifest()["stocks"]["strait"]["settings"])
        data = from_result(archive.result("results/strait/data"))
        assert archive.result("results/strait/base/projection").summary["advice"]["year"] == 1998
    assert (data.years[-1], data.catch[-1]) == (1997, 4.157)
