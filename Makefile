PYTHON ?= python3
BIN := .venv/bin
DATA ?= data

.PHONY: demo test lint bench data

demo: .venv/has-ulam
	$(BIN)/ulam demo

# Many tests wait for a process or the clock, so four workers pay even on two cores.
# Each takes a run of neighbouring tests, which share browsers and imports.
test: .venv/has-test
	$(BIN)/pytest -q -n 4 --dist worksteal

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

data: .venv/has-ulam
	$(BIN)/python -m benchmarks.data "$(DATA)" $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-ulam: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

# The linters need the tests' libraries too, and one call of pip is quicker than two.
.venv/has-lint: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test,lint]"
	@touch $@ .venv/has-test

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
