# Each target makes the environment it needs. To choose another: make test PYTHON=python3.13 VENV=.venv-313
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Files that installing copies out of the checkout
INSTALLED := pyproject.toml $(wildcard lifecycle_lab/ui/jupyter/voila/templates/lifecycle-lab/*)
# On Intel Macs, two indirect dependencies have wheels only for earlier versions.
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary $(PINS) --editable
PYTEST := $(BIN)/python -m pytest -n 2 --dist loadgroup
# Every script in benchmarks/ that can be run. To choose some: make benchmark ONLY="solvers page"
ONLY ?= $(basename $(notdir $(shell grep -l __main__ benchmarks/*.py)))

.PHONY: run quick test floors colab lint benchmark

run: $(VENV)/.run
	$(BIN)/lifecycle-lab $(ARGS)

quick: $(VENV)/.dev
	$(PYTEST) -m "not browser and not packaging and not slow" $(ARGS)

test: $(VENV)/.dev
	$(PYTEST) $(ARGS)

# The tests again, with the oldest version of each dependency that pyproject.toml allows. Use Python 3.11.
floors:
	@mkdir -p $(VENV)-floors
	sed -nE '/# Colab/d; s/^ +"([a-z0-9-]+)[^>"]*>=([0-9.]+)[^;"]*([^"]*)".*/\1==\2\3/p' pyproject.toml > $(VENV)-floors/floors.txt
	$(MAKE) test VENV=$(VENV)-floors PINS="--constraint $(VENV)-floors/floors.txt"

# The library and its widgets in a kernel of Colab's versions, which installing must leave as they are.
colab:
	$(PYTHON) -m venv $(VENV)-colab
	$(VENV)-colab/bin/python -m pip install --quiet --editable . pytest pytest-xdist \
		$$(sed -nE 's/^ +"([a-z-]+)>=([0-9.]+).*# Colab.*/\1==\2/p' pyproject.toml)
	$(VENV)-colab/bin/python -m pytest tests/product/test_hosts.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.benchmark
	@set -e; for name in $(ONLY); do \
		echo "benchmarks/$$name.py"; PYTHONPATH=tests $(BIN)/python benchmarks/$$name.py; \
	done

$(BIN)/pip:
	@$(if $(UNCHECKED),true,$(PYTHON) scripts/check_python.py)
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: $(INSTALLED) | $(BIN)/pip
	$(INSTALL) '.[server]'
	@touch $@

$(VENV)/.dev: $(INSTALLED) | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.run

$(VENV)/.benchmark: $(INSTALLED) | $(BIN)/pip
	$(INSTALL) '.[dev,benchmark]'
	@touch $@ $(VENV)/.dev $(VENV)/.run
