PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready
# An installed wheel comes compiled. An editable one may never be, and then starts slowly.
BYTECODE := $(BIN)/python -m compileall -q console core drivers

.PHONY: demo test test-slow check format bench clean

demo: $(READY)
	@$(BIN)/skydip demo

test: $(READY)
	$(BIN)/pytest -n 2 -m "not slow"

test-slow: $(READY)
	$(BIN)/pytest -n 4 -m slow

check: $(READY) build/links/skydip
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(READY)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# `make bench ONLY=forward` runs one module of benchmarks/.
bench: $(READY)
	$(BYTECODE)
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf $(VENV) build dist *.egg-info

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	$(BYTECODE)
	touch $@

# mypy cannot follow the package-dir mapping, so it gets the installed shape as links.
build/links/skydip:
	mkdir -p $@
	for folder in console core drivers; do ln -s ../../../$$folder $@/$$folder; done
