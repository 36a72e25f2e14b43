"""A working folder: its settings, and where things are in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from pandalus._errors import InputError
from pandalus.config.base import Identifier, Settings, check_identifier
from pandalus.config.folder import left_out, yaml_files
from pandalus.config.yaml_file import Document, read_yaml

Format = Literal["html", "pdf", "docx"]
DEFAULT_SEED = 1
OVERRIDES = "PANDALUS_OVERRIDES"
"""The environment variable by which the Snakefile tells its jobs of `Project.overrides`."""

# These are files and folders beside the stocks' own. `page` is the template of every report.
_RESERVED_STOCK_NAMES = {"reports", "studies", "logs", "index", "page"}


class ProjectSettings(Settings):
    """`config/config.yaml`."""

    title: str = "Stock assessments"
    """The heading of the index page."""
    stocks: list[Identifier] | None = None
    """The stocks to assess. By default, every file in `config/stocks`."""
    seed: Annotated[int, Field(ge=0)] = DEFAULT_SEED
    """Every random number follows from this and the names of the stock, run and replicate."""
    formats: Annotated[list[Format], Field(min_length=1)] = ["html", "pdf", "docx"]
    """The formats of each report."""
    renderer: Literal["auto", "quarto", "pandoc"] = "auto"
    """`auto` takes Quarto where it is installed, and Pandoc with Typst elsewhere."""
    previous: str | None = None
    """Last year's archive, relative to the working folder. Reports then say what changed."""


@dataclass(frozen=True)
class Project:
    root: Path
    settings: ProjectSettings
    stock_files: dict[str, Path]
    overrides: dict[str, Any] = field(default_factory=dict)
    """The settings that Snakemake was given, where they differ from those of `config.yaml`."""

    @property
    def results(self) -> Path:
        return self.root / "results"

    @property
    def reports(self) -> Path:
        return self.results / "reports"


def load_project(root: Path, overrides: Mapping[str, Any] | None = None) -> Project:
    """Return a working folder's settings, with the command line's changes, and its stock files."""
    path = root / "config" / "config.yaml"
    if not path.is_file():
        raise InputError(
            f"{path} does not exist, so this is not a working folder. Go to one, name one with "
            "-C, or make one with 'pandalus init DIR'."
        )
    document = read_yaml(path)
    written = document.validate(ProjectSettings).model_dump()
    given = Document(Path("--config or --configfile"), {**written, **(overrides or {})}, {})
    settings = given.validate(ProjectSettings)
    changed = {key: value for key, value in settings if value != written[key]}
    files = settings_files(folder := root / "config" / "stocks")
    if settings.stocks is not None:
        if missing := [name for name in settings.stocks if name not in files]:
            origin = given if "stocks" in changed else document
            raise InputError(
                origin.problem(["stocks"], f"add config/stocks/{name}.yaml, or remove {name!r}.")
                for name in missing
            )
        files = {name: files[name] for name in settings.stocks}
    if not files:
        raise InputError(
            [f"{folder} holds no stock file. Add a .yaml file.", *left_out(folder, ())]
        )
    return Project(root, settings, files, changed)


def seed_for(stock_file: Path) -> int:
    """Return the seed of the working folder that holds the file, or else the default.

    One fit then agrees with the workflow.
    """
    folder = stock_file.resolve().parent
    if folder.name == "stocks" and (path := folder.with_name("config.yaml")).is_file():
        return read_yaml(path).validate(ProjectSettings).seed
    return DEFAULT_SEED


def check_stock_name(path: Path) -> None:
    """Refuses a stock file whose name cannot be that of its results' folder."""
    try:
        check_identifier(path.stem)
    except ValueError as error:
        raise InputError(f"{path}: {error}. Rename the file.") from None
    if path.stem.lower() in _RESERVED_STOCK_NAMES:
        raise InputError(f"{path}: the name {path.stem!r} is taken. Rename the file.")


def settings_files(folder: Path) -> dict[str, Path]:
    """Return a folder's YAML files by name. The names become paths, so they are checked."""
    files: dict[str, Path] = {}
    problems = []
    for path in yaml_files(folder):
        try:
            check_stock_name(path)
        except InputError as error:
            problems += error.problems
        if path.stem.lower() in {name.lower() for name in files}:
            problems.append(f"{path}: the name {path.stem!r} is taken. Rename the file.")
        files[path.stem] = path
    if problems:
        raise InputError(problems)
    return files
