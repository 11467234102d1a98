PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := .venv-lowest
LOWEST_TESTS := tests/cli tests/formats tests/studies/test_paper.py \
	tests/studies/test_validate.py::test_dask_with_a_worker_killed_in_mid_run

.PHONY: demo test test-long test-slow test-lowest lint docs dist bench check-suite mutations

demo: $(VENV)/.base
	$(BIN)/paceline compare toy

test: $(VENV)/.test
	$(BIN)/pytest -n 2 -q

test-long: $(VENV)/.test
	$(BIN)/pytest -n 2 -q -m "long and not slow"

test-slow: $(VENV)/.test
	$(BIN)/pytest -n 2 -q -m slow

# Numba's cache is kept apart, since two versions of it would overwrite each other's files.
test-lowest: $(LOWEST)/.installed
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba $(LOWEST)/bin/pytest -q -m "not slow" $(LOWEST_TESTS) $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Every warning is an error, and a broken link is a warning.
docs: $(VENV)/.dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs/site --doctree-dir build/doctrees docs build/site

dist: $(VENV)/.dev
	$(BIN)/python -m build

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

check-suite: $(VENV)/.base
	$(BIN)/python -m benchmarks.suite check $(ARGS)

mutations: $(VENV)/.test
	$(BIN)/python -m tests.mutations $(ARGS)

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

# uv is several times as quick as pip, but it does not read pip's settings, such as a mirror.
install = $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -e '$(1)' \
	|| $(BIN)/python -m pip install --quiet --disable-pip-version-check -e '$(1)'

$(VENV)/.base: pyproject.toml | $(BIN)/uv
	$(call install,.)
	touch $@

$(VENV)/.test $(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/uv
	$(call install,.[$*])
	touch $@

# Our own dependencies at their floors, and theirs at the newest, as pip would leave them.
# floors.txt keeps the tests' own tools from raising any.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check uv
	$(LOWEST)/bin/uv pip install --python $(LOWEST)/bin/python --resolution lowest-direct --only-binary :all: \
		-r pyproject.toml --extra dask
	$(LOWEST)/bin/uv pip freeze --python $(LOWEST)/bin/python > $(LOWEST)/floors.txt
	$(LOWEST)/bin/uv pip install --python $(LOWEST)/bin/python -c $(LOWEST)/floors.txt -e . jsonschema pandas pytest
	touch $@
