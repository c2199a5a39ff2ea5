PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench install clean

demo: install
	$(BIN)/railnet demo --out out/demo

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p railnet -p benchmarks
	$(BIN)/lint-imports --no-cache

# For other yards: make bench YARDS="my-yard.osm hump-yard"
bench: install
	$(BIN)/python -m benchmarks --out out/bench $(YARDS)

install: $(VENV)/.test

$(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "railnet needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

clean:
	rm -rf $(VENV) out dist
