PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: assess test-quick test test-long test-cluster test-install test-newest lint benchmark reference

assess: .venv/base
	$(BIN)/python -m pandalus run

test-quick: .venv/dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile --quick

test: .venv/dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

test-long: .venv/dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m long

test-cluster: .venv/dev
	bash tests/cluster/run.sh

test-install: .venv/dev
	$(BIN)/python tests/install/try_installs.py

test-newest: .venv/base
	bash tests/install/newest.sh

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow

benchmark: .venv/base
	$(INSTALL) ".[benchmark]"
	$(BIN)/python benchmarks/run.py $(GROUP)

reference: .venv/base
	$(BIN)/python -m pandalus.config.reference docs

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) .
	$(BIN)/python -m compileall -q src
	$(BIN)/python -c "open('$@', 'w')"

.venv/dev: .venv/base
	$(INSTALL) ".[dev,slurm]"
	$(BIN)/python -c "open('$@', 'w')"
