"""Which files of a working folder are code, and whether that code is ours."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from pandalus._resources import BUNDLED

# The first digits of the SHA-256 of what earlier versions shipped, which folders still hold.
_SHIPPED_BEFORE = {
    "db3e7a564a206fc3",  # Snakefile
    "e68ca501c5f35e99",  # profiles/default/config.yaml
    "04cebce0b6f4be4b",  # workflow/profiles/slurm/config.yaml
    "b1d3ff86efc64909",  # reports/_quarto.yml
    "17df38c50db341b5",  # reports/footer.lua
    "137994f2217223d1",  # reports/page.typ
    "c9689bb2ac1ad9a4",  # reports/quarto.lua
}
_BY_NAME = {
    r"(^|/)snakefile$|\.smk$": "rules that Snakemake runs",
    r"(^|/)profiles/|(^|/)(profile|config\.v\d+\+|profile\.v\d+\+)\.yaml$"
    r"|^(?!config/config\.yaml|config/stocks/|config/studies/|relocated/).*config\.yaml$": (
        "a Snakemake profile, which can name commands"
    ),
    r"(^|/)\.git(/|$)": "part of a git repository, whose settings can name commands",
    r"^\.snakemake/": "part of Snakemake's own folder, from which it imports plugins",
    r"\.(lua|typ)$|(^|/)(_quarto[^/]*\.ya?ml|_metadata\.ya?ml|_environment[^/]*|_extensions/.*)$": (
        "a filter, template or setting that 'quarto render' would run"
    ),
    r"\.(py[cdw]?|so|dll|r|rprofile|sh|bat|cmd|ps1|exe|js|ts)$": "a program",
}
_IN_TEXT = {
    r"^[\t >]*```+\s*\{+[a-z]|`\{(r|python|julia)\} ": "holds a code cell",
    r"^\s*(filters|shortcodes|engine|jupyter)\s*:": "names a filter or an engine",
}
_RAW_MARKUP = {
    r"\{=(typst|html|openxml)\}|typst:|<(script|iframe|object|embed)\b": (
        "holds raw markup, which goes into the report as it is"
    ),
}


def is_ours(name: str, content: bytes) -> bool:
    """Return whether a file is as pandalus ships it, or once did.

    A report's folder holds copies of the files in `reports/`.
    """
    content = content.replace(b"\r\n", b"\n")
    shipped = (BUNDLED / name, BUNDLED / "reports" / PurePosixPath(name).name)
    return hashlib.sha256(content).hexdigest()[:16] in _SHIPPED_BEFORE or any(
        path.is_file() and path.read_bytes() == content for path in shipped
    )


def is_edited(snakefile: Path) -> bool:
    return snakefile.is_file() and not is_ours("Snakefile", snakefile.read_bytes())


def edited_workflow(root: Path) -> dict[str, bytes]:
    """Return the Snakefile, rules and profiles of a folder, where they are the user's own."""
    patterns = ("Snakefile", "*.smk", "workflow/**/*.smk", "profiles/*/*", "workflow/profiles/*/*")
    paths = sorted(path for pattern in patterns for path in root.glob(pattern) if path.is_file())
    files = {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}
    return {name: content for name, content in files.items() if not is_ours(name, content)}


def described(root: Path, names: Iterable[str]) -> Iterator[str]:
    """Yield a line for each of these files that is code, or holds some, and is not ours."""
    for name in names:
        content = (root / name).read_bytes()
        found = [what for pattern, what in _BY_NAME.items() if re.search(pattern, name, re.I)][:1]
        # A fragment may include a file of any name. Our own reports are full of raw markup.
        is_report = name.startswith("results/reports/")
        if name.lower().endswith(".qmd") or not (is_report or name.endswith(".zip")):
            text = content.replace(b"\0", b"").decode("utf-8-sig", errors="ignore")
            signs = _IN_TEXT if is_report else _IN_TEXT | _RAW_MARKUP
            found += [what for key, what in signs.items() if re.search(key, text, re.I | re.M)]
        if found and not is_ours(name, content):
            yield f"{name}: {'; '.join(found)}"
