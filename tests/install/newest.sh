#!/usr/bin/env bash
# Makes the environment of environment.yml afresh, with R, and tests the installed package in it.
set -euo pipefail
cd "$(dirname "$0")/../.."

if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba on the PATH: see the installation page of Mamba's manual." >&2
    exit 1
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH
# Quarto works only with the variables that its environment sets.
within() { micromamba run --prefix "$scratch/newest" "$@"; }

micromamba create --yes --quiet --prefix "$scratch/newest" --file environment.yml \
    'python>=3.13' r-arrow r-jsonlite
within python -m pip install --quiet pytest hypothesis openpyxl odfpy
within python -m pip check
within python -c 'import jax, sys; print("Python", sys.version.split()[0], "JAX", jax.__version__)'
within quarto --version

within python -m pytest -q -m 'not cluster' --durations 5 \
    tests/install/test_newest.py tests/test_batch.py tests/workflow/test_compile_cache.py
within python -m pytest -q -m 'not cluster' tests/reporting -k quarto
