import pytest

from pandalus._errors import InputError
from pandalus.config.data import DataSettings
from pandalus.inputs.ingest import read_stock


@pytest.fixture
def read(tmp_path):
    """Writes the files, then reads them with the given data settings."""

    def read(files, **settings):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_stock(DataSettings(**settings), tmp_path / "stock.yaml")

    return read


@pytest.fixture
def annual(read):
    """Reads one yearly table with a catch and a survey."""

    def annual(content, survey="survey", **options):
        return read(
            {"annual.csv": content},
            data={"file": "annual.csv", **options},
            catch={"column": "catch"},
            series={"survey": {"column": survey, "kind": "index"}},
        )

    return annual


@pytest.fixture
def refusal():
    def refusal(function, *arguments, **options):
        with pytest.raises(InputError) as caught:
            function(*arguments, **options)
        return str(caught.value)

    return refusal
