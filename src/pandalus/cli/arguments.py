"""The command line. Each command is the module of its name."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pandalus._version import __version__

_STRAY_WORD = {
    "init": "Name a data file with --from. ",
    **dict.fromkeys(("fit", "advise"), "Name a run with --run, and quote a --set with spaces. "),
    **dict.fromkeys(("check", "run"), "Name a working folder with -C, and a stock with --stock. "),
}


def parse(arguments: list[str]) -> Namespace:
    """Return the command's options. What follows `--` is kept for Snakemake."""
    split = arguments.index("--") if "--" in arguments else len(arguments)
    parser = _parser()
    if not arguments:
        parser.exit(2, parser.format_help())
    options, unknown = parser.parse_known_args(arguments[:split])
    passes_on = options.command in ("run", "study")
    if unknown:
        if unknown[0].startswith("-"):
            hint = "Snakemake's own options go after --. " * passes_on
        else:
            hint = _STRAY_WORD.get(options.command, "")
        parser.error(
            f"{' '.join(unknown)} was not expected. {hint}See 'pandalus {options.command} --help'."
        )
    if passes_on:
        options.snakemake = arguments[split + 1 :]
    elif split < len(arguments):
        parser.error("only run and study pass options on to Snakemake")
    return options


def _add_set(command: ArgumentParser) -> None:
    """`cli/what_if.py` gives the stock with these changes."""
    command.add_argument(
        "--set", dest="changes", action="append", default=[], metavar="KEY=VALUE",
        help="change a setting for this call, such as advice.interim_catch=5; may be repeated",
    )  # fmt: skip


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="pandalus",
        description="Stock assessment of northern shrimp, from data files to auditable reports.",
        epilog="To begin: pandalus init my-folder, then pandalus run -C my-folder. Exit codes: "
        "0 for success (a poor fit included), 2 for bad input, 1 for any other failure.",
    )
    parser.add_argument("--version", action="version", version=f"pandalus {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, purpose: str, in_folder: bool = True, more: str = "") -> ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose, epilog=more)
        if in_folder:
            command.add_argument(
                "-C", dest="folder", type=Path, default=Path(), metavar="DIR",
                help="the working folder (default: this one)",
            )  # fmt: skip
        return command

    init = add("init", "Make a working folder, with the example stocks or with your own.", False)
    init.add_argument("folder", type=Path, metavar="DIR", help="a new folder, or a working folder")
    init.add_argument(
        "--from", dest="source", type=Path, metavar="FILE",
        help="draft a stock from this table, workbook, or ASPIC or SPiCT input",
    )  # fmt: skip
    init.add_argument("--empty", action="store_true", help="leave out the example stocks")
    init.add_argument("--ctl", type=Path, metavar="FILE", help="ASPIC's projection file")

    check = add("check", "Check the settings, the data and the studies. Nothing is fitted.")
    passing = "Options after -- go to Snakemake: for instance, -- --dry-run."
    run = add("run", "Rebuild whatever is out of date, from the data to the reports.", more=passing)
    for command in (check, run):
        command.add_argument(
            "--stock", action="append", metavar="ID", help="only this stock; may be repeated"
        )

    fit = add("fit", "Fit one run and print the result. Nothing is stored.", False)
    fit.add_argument("file", type=Path, metavar="FILE", help="a stock file, ASPIC or SPiCT input")
    fit.add_argument("--run", metavar="NAME", help="the run (default: the one for advice)")
    fit.add_argument("--json", action="store_true", help="print the fit's summary.json")

    advise = add("advise", "Print a stock's catch advice and its reasons.", False)
    advise.add_argument("file", type=Path, metavar="FILE", help="any file that fit takes")
    advise.add_argument("--json", action="store_true", help="print the advice's summary.json")
    advise.add_argument("--run", metavar="NAME", help="advise from this run or sensitivity alone")

    compare = add(
        "compare", "Put the status and advice of several assessments side by side.", False
    )
    compare.add_argument(
        "files", nargs="+", metavar="FILE",
        help="any file that fit takes, an archive or a results folder. "
        "FILE:RUN names a run, and ARCHIVE:STOCK or ARCHIVE:STOCK/RUN a part of an archive",
    )  # fmt: skip
    compare.add_argument("--json", action="store_true", help="print a list, with each one's advice")
    compare.add_argument(
        "--figure", type=Path, metavar="FILE", help="draw them, as PNG, PDF or SVG"
    )

    evaluate = add("evaluate", "Test a stock's rule in a closed loop, and tune it.", False)
    evaluate.add_argument("file", type=Path, metavar="FILE", help="any file that fit takes")
    evaluate.add_argument("--json", action="store_true", help="print the evaluation's summary")
    for command in (fit, advise, compare, evaluate):
        _add_set(command)

    study = add("study", "Run a simulation study and write its report.", more=passing)
    study.add_argument("name", metavar="NAME", help="the study in config/studies/NAME.yaml")
    for command in (run, study):
        command.add_argument("--cores", type=int, metavar="N", help="cores to use (default: all)")
        command.add_argument("--profile", metavar="P", help="slurm, or any Snakemake profile")

    verify = add("verify", "Check the inputs and results, or an archive, against the manifest.")
    verify.add_argument(
        "archive", nargs="?", type=Path, metavar="ARCHIVE", help="check this, and not the folder"
    )
    verify.add_argument(
        "--recompute", action="store_true", help="also rebuild in a scratch folder, and compare"
    )
    verify.add_argument(
        "--tolerance", type=float, default=1e-4, metavar="X",
        help="the relative difference that --recompute accepts (default: %(default)g)",
    )  # fmt: skip
    verify.add_argument("--cores", type=int, metavar="N", help="cores to use (default: all)")

    archive = add("archive", "Freeze the inputs, settings, results and reports in one file.")
    archive.add_argument("label", metavar="LABEL", help="the file is archives/LABEL.zip")

    unpack = add("unpack", "Make a working folder from an archive.", False)
    unpack.add_argument("archive", type=Path, metavar="ARCHIVE", help="the archive")
    unpack.add_argument("folder", type=Path, metavar="DIR", help="a new folder")
    return parser
