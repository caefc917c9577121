# Each target makes the environment it needs. To choose another: make test PYTHON=python3.13 VENV=.venv-313
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Files that installing copies out of the checkout
INSTALLED := pyproject.toml $(wildcard lifecycle_lab/ui/jupyter/voila/templates/lifecycle-lab/*)
# On Intel Macs, two indirect dependencies have wheels only for earlier versions.
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary --editable
MEASURE := PYTHONPATH=tests $(BIN)/python

.PHONY: run test lint benchmark

run: $(VENV)/.run
	$(BIN)/lifecycle-lab $(ARGS)

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.benchmark
	$(MEASURE) benchmarks/solvers.py
	$(MEASURE) benchmarks/whole_life.py
	$(MEASURE) benchmarks/hark.py
	$(MEASURE) benchmarks/page.py
	$(MEASURE) benchmarks/opening.py
	$(MEASURE) benchmarks/classroom.py

$(BIN)/pip:
	@$(if $(UNCHECKED),true,$(PYTHON) scripts/check_python.py)
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: $(INSTALLED) | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.dev: $(INSTALLED) | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.run

$(VENV)/.benchmark: $(INSTALLED) | $(BIN)/pip
	$(INSTALL) '.[dev,benchmark]'
	@touch $@ $(VENV)/.dev $(VENV)/.run
