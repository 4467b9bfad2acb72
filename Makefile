PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OTHER_PYTHONS ?= 3.12 3.13
# The tests' order is in tests/conftest.py.
QUICK_TESTS := -q -n auto --dist loadfile --no-loadscope-reorder
# Every child process would compile the source again where PYTHONDONTWRITEBYTECODE is set.
BYTECODE := -m compileall -q fempeds

.PHONY: demo test lint verify verification-page long-tests other-pythons paper bench
.PHONY: libraries test-libraries

demo: libraries $(VENV)/.run
	$(BIN)/fempeds run examples/concourse.toml -o out/concourse --overwrite
	$(BIN)/fempeds report out/concourse

test: test-libraries $(VENV)/.dev
	$(BIN)/python $(BYTECODE)
	$(BIN)/pytest $(QUICK_TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A part that fails does not stop the others.
verify:
	$(MAKE) --keep-going verification-page long-tests other-pythons

verification-page: libraries $(VENV)/.dev
	$(BIN)/python verification/verify.py

long-tests: test-libraries $(VENV)/.dev
	$(BIN)/python $(BYTECODE)
	$(BIN)/pytest -q -n auto --dist worksteal --durations 20 -m verify

other-pythons: $(OTHER_PYTHONS:%=test-on-%)

# TESTS=tests/scenario runs only those.
test-on-%: test-libraries $(VENV)-%/.ready
	$(VENV)-$*/bin/python $(BYTECODE)
	$(VENV)-$*/bin/pytest $(QUICK_TESTS) $(TESTS)

paper: libraries $(VENV)/.dev
	$(BIN)/python examples/paper/reproduce.py

# BENCH=--all adds the case on which JuPedSim needs many minutes.
bench: libraries $(VENV)/.dev $(VENV)-rivals/.ready
	$(BIN)/python $(BYTECODE)
	$(BIN)/python benchmarks/run.py --rivals $(VENV)-rivals/bin/python $(BENCH)

libraries:
	sh scripts/system-libraries.sh

test-libraries:
	sh scripts/system-libraries.sh tests

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ $(VENV)/.run

.PRECIOUS: $(VENV)-3.%/.ready
$(VENV)-3.%/.ready: pyproject.toml
	PYTHON=$(PYTHON) sh scripts/python-environment.sh 3.$* $(@D)
	$(@D)/bin/python -m pip install -q -e ".[dev]"
	touch $@

$(VENV)-rivals/.ready: benchmarks/rivals/requirements.txt
	$(PYTHON) -m venv $(VENV)-rivals
	$(VENV)-rivals/bin/python -m pip install -q -r $<
	touch $@
