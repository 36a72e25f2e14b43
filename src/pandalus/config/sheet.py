"""Settings of a stock's advice sheet."""

from typing import Annotated

from pydantic import Field, StringConstraints, ValidationInfo, field_validator

from pandalus.config.base import NonNegative, Settings

MOST_CHARACTERS = 2400
MOST_PARAGRAPHS = 10
_Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]


class SheetSettings(Settings):
    """What the advice sheet cannot take from the results."""

    comments: str = ""
    """Your own text, printed as written. Each line is a paragraph. At most 2,400 characters."""
    assessor: _Words | None = None
    """Who signs the sheet. The name is printed beside the line for the signature."""
    past_advice: dict[Annotated[int, Field(ge=1000, le=9999)], NonNegative] = {}
    """The catch that was advised for each earlier year, in the unit of the advice. It is shown
    beside `tac` and the catch, and changes no figure."""
    terms: Annotated[dict[_Words, _Words], Field(max_length=100)] = {}
    """Headings or terms, each with your own in its place, such as `Blim: LRP`. They are replaced
    in the sheet and the report, but not in your own text."""
    logo: str | None = None
    """A PNG or JPEG image for the top of the sheet, relative to the stock file."""
    word_template: str | None = None
    """A Word file whose page, header, footer and styles the Word sheet takes. Its text is not
    used."""

    @property
    def paragraphs(self) -> list[str]:
        return _paragraphs(self.comments)

    @field_validator("logo", "word_template")
    @classmethod
    def _check_kind(cls, path: str | None, about: ValidationInfo) -> str | None:
        suffixes = (".png", ".jpg", ".jpeg") if about.field_name == "logo" else (".docx",)
        if path and not path.lower().endswith(suffixes):
            raise ValueError(f"save it as a {' or '.join(suffixes)} file, and name that")
        return path

    @field_validator("comments")
    @classmethod
    def _check_length(cls, text: str) -> str:
        remedy = "Put the rest in the report, with 'text'"
        if len(text) > MOST_CHARACTERS:
            raise ValueError(
                f"has {len(text):,} characters, and the sheet has room for {MOST_CHARACTERS:,}. "
                f"{remedy}"
            )
        if (count := len(_paragraphs(text))) > MOST_PARAGRAPHS:
            raise ValueError(
                f"has {count} paragraphs, and the sheet has room for {MOST_PARAGRAPHS}. Begin it "
                f"with '>' in place of '|', which joins lines. {remedy}"
            )
        return text


def _paragraphs(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()]
