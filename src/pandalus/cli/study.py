"""`pandalus study`."""

from argparse import Namespace

from pandalus.cli.snakemake import run_snakemake


def command(options: Namespace) -> int:
    return min(abs(run_snakemake(options, [f"study={options.name}"], ["study"])), 1)
