# Each target makes the environment it needs. To choose another: make test PYTHON=python3.13 VENV=.venv-313
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Files that installing copies out of the checkout
INSTALLED := pyproject.toml $(wildcard lifecycle_lab/ui/jupyter/voila/templates/lifecycle-lab/*)

.PHONY: run test lint benchmark

run: $(VENV)/.run
	$(BIN)/lifecycle-lab $(ARGS)

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.dev
	$(BIN)/python benchmarks/solvers.py
	PYTHONPATH=tests $(BIN)/python benchmarks/page.py
	PYTHONPATH=tests $(BIN)/python benchmarks/classroom.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: $(INSTALLED) | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.dev: $(INSTALLED) | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.run
