"""Settings of a stock's advice sheet."""

from typing import Annotated

from pydantic import Field, field_validator

from pandalus.config.base import NonNegative, Settings

MOST_CHARACTERS = 2400
MOST_PARAGRAPHS = 10


class SheetSettings(Settings):
    """What the advice sheet cannot take from the results."""

    comments: str = ""
    """Your own text, printed as written. Each line is a paragraph. At most 2,400 characters."""
    past_advice: dict[Annotated[int, Field(ge=1000, le=9999)], NonNegative] = {}
    """The catch that was advised for each earlier year, in the unit of the advice. It is shown
    beside `tac` and the catch, and changes no figure."""

    @property
    def paragraphs(self) -> list[str]:
        return _paragraphs(self.comments)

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
