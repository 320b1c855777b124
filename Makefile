PYTHON ?= python3
VENV ?= .venv
LOWEST ?= .venv-lowest
BIN := $(VENV)/bin
export SQA_REFERENCE_DATA ?= $(abspath ../shared/data)
# SU2 is found by this name and not on PATH, where its Python would hide ours.
SQA_SU2_PREFIX ?= /opt/sqa/su2
export SU2_RUN ?= $(wildcard $(SQA_SU2_PREFIX)/bin)

.PHONY: demo test test-slow test-v2412 test-lowest lint

demo: $(VENV)/installed
	$(BIN)/sqa run configs/supersonic-vortex.toml -o runs/demo

test: $(VENV)/installed
	$(BIN)/pytest -n 2 -m "not slow"

test-slow: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadfile -m slow

# conda-forge's build runs in serial only.
test-v2412: $(VENV)/installed
	.ci/with-v2412 $(BIN)/pytest -n 2 --dist loadfile -m "not mpi" tests/openfoam

# Two releases of numba that share a cache would overwrite each other's machine code.
test-lowest: $(LOWEST)/installed
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba $(LOWEST)/bin/pytest -n 2 -m "not slow"

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev,cluster,openfoam]"
	touch $@

$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/floors.txt --editable ".[test,cluster,openfoam]"
	touch $@
