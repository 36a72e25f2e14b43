"""A first stock file, drafted from a user's table or another program's input."""

from pathlib import Path

from pandalus._errors import InputError
from pandalus.inputs.aspic.stock import is_aspic
from pandalus.inputs.draft.from_program import from_aspic, from_observations
from pandalus.inputs.draft.from_table import from_table
from pandalus.inputs.draft.guesses import identifier
from pandalus.inputs.other_programs import read_other_program


def draft_stock(source: Path, folder: Path, control: Path | None = None) -> Path:
    """Write `config/stocks/<id>.yaml` and `data/<id>/` under `folder`, and return the first."""
    stock = identifier(source.stem, "stock")
    if is_aspic(source):
        beside = [source.with_suffix(suffix) for suffix in (".ctl", ".CTL")]
        text, files = from_aspic(source, control or next(filter(Path.is_file, beside), None), stock)
    elif control is not None:
        raise InputError(f"{control.name}: a projection file goes with an ASPIC .inp file only.")
    elif found := read_other_program(source):
        text, files = from_observations(source, *found, stock)
    else:
        text, files = from_table(source, stock)
    stock_file = folder / "config" / "stocks" / f"{stock}.yaml"
    targets = {folder / "data" / stock / name: content for name, content in files.items()}
    try:
        new = {p: c for p, c in targets.items() if not (p.is_file() and p.read_bytes() == c)}
        new[stock_file] = text.encode("utf-8")
        if taken := [path for path in new if path.exists() or path.is_symlink()]:
            raise InputError(
                f"{path} exists, and is never overwritten. Move it, or rename {source.name}."
                for path in taken
            )
        for path, content in new.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(
            f"{error.filename}: cannot be written ({error.strerror}). Choose another folder."
        ) from None
    return stock_file
