# Every target sets up .venv first, and again whenever the pinned packages change.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/.ready
# Tests that share a costly fixture form a group, which runs on one worker.
SLOW_TESTS := $(BIN)/python -m pytest -n auto --dist loadgroup

.PHONY: book serve pdf notebooks test test-release test-all lint quick refresh benchmark

book: $(READY)
	$(BIN)/python -m analysis book --live

serve: $(READY)
	$(BIN)/python -m analysis book --serve

pdf: $(READY)
	$(BIN)/python -m analysis book --live --pdf

notebooks: $(READY)
	$(BIN)/python -m analysis notebooks

test: lint quick
	$(SLOW_TESTS) -m "slow and not release"

test-release: $(READY)
	$(SLOW_TESTS) -m release

test-all: test test-release

lint: $(READY)
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy

quick: $(READY)
	$(BIN)/python -m pytest -n auto -m "not slow and not release"

refresh: $(READY)
	$(BIN)/python -m analysis.notebooks.refresh

benchmark: $(READY)
	$(BIN)/python -m pip install --quiet -r tests/benchmarks/requirements.txt
	$(BIN)/python -m tests.benchmarks

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
