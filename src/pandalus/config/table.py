"""Settings of one data file: where it is, and whatever cannot be detected about it."""

from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pandalus.config.base import Settings


def listed(value: Any) -> Any:
    """Return a value as a list, since one item may be written without its brackets."""
    return value if isinstance(value, list | tuple) else [value]


Texts = Annotated[list[str], BeforeValidator(listed, json_schema_input_type=str | float | list)]
Row = Annotated[int, Field(ge=1)]


class TableFile(Settings):
    """A data file. A bare path stands for `{file: path}`."""

    file: Annotated[str, Field(min_length=1)] | None = None
    """Its path, relative to the stock file."""
    url: str | None = None
    """Its address, in place of `file`. It is downloaded once, into `downloads/`."""
    sha256: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")] | None = None
    """The SHA-256 that the file must have. A `url` needs one."""
    sheet: str | None = None
    """The sheet of a workbook. By default, the one sheet that has the columns."""
    encoding: str | None = None
    """The encoding of a text file, such as `cp1257`. By default it is detected."""
    separator: Literal[",", ";", "|", "tab", "space"] | None = None
    """What separates the columns of a text file. By default it is detected."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. The other of the two may group thousands. By default it is detected."""
    missing: Texts = []
    """Codes for a missing value, such as -999, besides a blank, `NA` and the like."""
    year: str | None = None
    """The header of the column of years or times. By default it is detected."""
    quarter: str | None = None
    """The header of a column of quarters, 1 to 4, where it is not the usual word."""
    month: str | None = None
    """The header of a column of months, where it is not the usual word."""
    dates: Literal["day_first", "month_first"] | None = None
    """Whether 01/05/2013 is in May or January. By default the other dates decide."""
    fishing_year: Literal["first", "second"] | None = None
    """Which year 2011/12 is counted as. By default the first."""
    skip_rows: list[Row] = []
    """Numbers of rows to leave out."""

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        try:
            # This also refuses codecs that are not for text, such as zlib.
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding. Try utf-8 or cp1252") from None
        return name or None

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.file is None) == (self.url is None):
            raise ValueError("name the file, with exactly one of 'file' and 'url'")
        if self.file and "://" in self.file:
            raise ValueError("an address is written as {url: ..., sha256: ...}")
        if self.file and "\0" in self.file:
            raise ValueError("the path has a null character. Type it again")
        if self.url is not None:
            if urlsplit(self.url).scheme not in ("http", "https"):
                raise ValueError("'url' must start with https:// or http://")
            if self.sha256 is None:
                raise ValueError("a 'url' needs its 'sha256', so that the data cannot change")
        return self


Labels = dict[str, Annotated[Texts, Field(min_length=1)]]


class LengthFile(TableFile):
    """A file of seasonal data. A bare path stands for `{file: path}`."""

    where: Labels = {}
    """Headers, each with the value that marks the rows to take. A list of values adds those up."""


def from_path(value: Any) -> Any:
    """Return a file's settings, which may be written as its path alone."""
    return {"file": value} if isinstance(value, str) else value


Source = Annotated[TableFile, BeforeValidator(from_path, json_schema_input_type=str | TableFile)]
LengthSource = Annotated[
    LengthFile, BeforeValidator(from_path, json_schema_input_type=str | LengthFile)
]
Sources = Annotated[
    list[LengthSource],
    BeforeValidator(listed, json_schema_input_type=LengthSource | list[LengthSource]),
    Field(max_length=100),
]
