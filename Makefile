# `make run` and `make test` need only Python 3.11 or later and make: each sets up its own environment in .venv.
PYTHON ?= python3
MISSION ?= paper
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run test lint bench clean

run: .venv/base.installed
	$(BIN)/python main.py run $(MISSION) $(ARGS)

test: .venv/dev.installed
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 $(ARGS)

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv dist

.venv/created:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Python 3.11 or later is needed: make PYTHON=python3.12')"
	$(PYTHON) -m venv .venv
	@touch $@

.venv/base.installed: pyproject.toml .venv/created
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/%.installed: pyproject.toml .venv/created
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
