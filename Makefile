PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint verify paper bench

demo: $(VENV)/.run
	sh scripts/system-libraries.sh
	$(BIN)/fempeds run examples/concourse.toml -o out/concourse --overwrite
	$(BIN)/fempeds report out/concourse

test: $(VENV)/.dev
	sh scripts/system-libraries.sh tests
	$(BIN)/pytest -q -n auto --dist loadfile

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

verify: $(VENV)/.dev
	sh scripts/system-libraries.sh tests
	$(BIN)/python verification/verify.py
	$(BIN)/pytest -q -n auto -m verify

paper: $(VENV)/.dev
	sh scripts/system-libraries.sh
	$(BIN)/python examples/paper/reproduce.py

# BENCH=--all adds the case on which JuPedSim needs many minutes.
bench: $(VENV)/.dev $(VENV)-rivals/.ready
	sh scripts/system-libraries.sh
	$(BIN)/python benchmarks/run.py --rivals $(VENV)-rivals/bin/python $(BENCH)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ $(VENV)/.run

$(VENV)-rivals/.ready: benchmarks/rivals/requirements.txt
	$(PYTHON) -m venv $(VENV)-rivals
	$(VENV)-rivals/bin/python -m pip install -q -r $<
	touch $@
