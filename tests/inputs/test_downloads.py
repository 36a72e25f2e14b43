import hashlib
import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest
from pydantic import ValidationError

from pandalus.config.data import DataSettings
from pandalus.config.load import load_stock
from pandalus.inputs import sources
from pandalus.inputs.ingest import data_files, read_stock

TABLE = b"year,catch\n2000,5\n"
DIGEST = hashlib.sha256(TABLE).hexdigest()


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    served = tmp_path / "served"
    served.mkdir()
    (served / "a.csv").write_bytes(TABLE)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}"
        http.shutdown()


def settings(url, digest=DIGEST):
    return DataSettings(data={"url": url, "sha256": digest}, catch={"column": "catch"})


def test_a_download_is_kept_and_checked_on_every_read(server, tmp_path, refusal):
    stock = (settings(f"{server}/a.csv"), tmp_path / "stock.yaml")
    (kept,) = data_files(*stock)
    assert list((tmp_path / "downloads").iterdir()) == [kept]
    (tmp_path / "served" / "a.csv").unlink()
    assert read_stock(*stock).catch.tolist() == [5]
    kept.write_bytes(TABLE.replace(b"5", b"6"))
    assert "Delete it" in refusal(read_stock, *stock)


@pytest.mark.parametrize(
    ("name", "digest", "limit", "expected"),
    [("a.csv", "0" * 64, 99, DIGEST), ("b.csv", DIGEST, 99, "404"), ("a.csv", DIGEST, 9, "limit")],
)
def test_a_bad_download_leaves_nothing(
    server, tmp_path, refusal, monkeypatch, name, digest, limit, expected
):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", limit)
    stock = settings(f"{server}/{name}", digest)
    assert expected in refusal(read_stock, stock, tmp_path / "stock.yaml")
    assert not (tmp_path / "downloads").exists()


@pytest.mark.parametrize(
    "source", [{"url": "http://127.0.0.1/a"}, {"url": "file:a", "sha256": DIGEST}]
)
def test_an_address_is_http_and_pinned(source):
    with pytest.raises(ValidationError):
        DataSettings(data=source)


def test_the_example_reads_the_owners_files(server, tmp_path, shared):
    example = Path(__file__).parents[2] / "config" / "examples" / "sept_iles.yaml"
    shutil.copytree(shared / "data" / "sept_iles" / "raw", tmp_path / "served" / "raw")
    pinned = load_stock(example).settings.lengths.catch[0].url.rpartition("/")[0]
    path = tmp_path / "stock.yaml"
    path.write_text(example.read_text("utf-8").replace(pinned, f"{server}/raw"), "utf-8")
    stock = load_stock(path).settings
    assert all(one.url.startswith(server) for one in stock.lengths.catch + stock.lengths.survey)
    assert read_stock(stock, path).lengths.effort[0, 0] == 22827.84762
