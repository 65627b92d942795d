PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install -qq --disable-pip-version-check -c constraints.txt
PACKAGES := core daq rigs analysis models workflows reports cli sample_data

.PHONY: demo test check bench

demo: .venv/.run
	$(BIN)/pcmlab demo

# A process to a core, each with one thread for its linear algebra.
test: .venv/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

# mypy and import-linter cannot follow the package mapping, so they see the tree through a link.
check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/types && ln -sfn ../.. build/types/pcmlab
	MYPYPATH=build/types $(BIN)/mypy $(PACKAGES:%=-p pcmlab.%)
	PYTHONPATH=build/types $(BIN)/lint-imports --no-cache

bench: .venv/.bench
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit 1; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[cluster,dev,netzsch]"
	touch $@ .venv/.run

.venv/.bench: .venv/.dev benchmarks/requirements.txt
	$(INSTALL) -r benchmarks/requirements.txt
	touch $@
