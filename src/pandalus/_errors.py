"""Errors that a user is meant to read, with no traceback."""

from collections.abc import Iterable


class PandalusError(Exception):
    """Something went wrong that is not the user's input. The command exits with 1."""


class InputError(PandalusError):
    """Bad settings or data. Each problem names its place and its fix. The command exits with 2."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(dict.fromkeys(problems))
        super().__init__("\n".join(self.problems))
