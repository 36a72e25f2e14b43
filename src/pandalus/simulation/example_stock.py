"""Makes the `simulated` stock from a seed: python -m pandalus.simulation.example_stock FOLDER."""

import argparse
from pathlib import Path

from pandalus.models.spam.example_stock import SEED, write

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the data of a simulated shrimp stock.")
    parser.add_argument("folder", type=Path, help="where to write; files of the same name are lost")
    parser.add_argument("--seed", type=int, default=SEED, help=f"{SEED} gives the shipped stock")
    arguments = parser.parse_args()
    write(arguments.folder, arguments.seed)
