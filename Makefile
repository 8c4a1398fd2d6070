ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS ?= Scripts
else
PYTHON ?= python3
SCRIPTS ?= bin
endif
BIN := .venv/$(SCRIPTS)
BIOME := .venv/node_modules/.bin/biome
PYTEST = -m pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

.PHONY: run test test-oldest lint reference wheel-check platform-check

# Streamlit's flags go in ARGS, as in: make run ARGS="--server.port 8600"
run: .venv/.runtime
	$(BIN)/python -m streamlit run app.py $(ARGS)

test: .venv/.development
	$(BIN)/python $(PYTEST)

# The same tests, with every dependency at its lower bound.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	sed -E 's/>=([0-9.]+)(,<[0-9.]+)?/==\1/' requirements.txt > .venv-oldest/bounds.txt
	.venv-oldest/$(SCRIPTS)/python -m pip install -q -c .venv-oldest/bounds.txt -r requirements-dev.txt
	NUMBA_CACHE_DIR="$(CURDIR)/.venv-oldest/kernels" .venv-oldest/$(SCRIPTS)/python $(PYTEST)

reference: .venv/.runtime
	$(BIN)/python -m tools.reference

lint: .venv/.development $(BIOME)
	$(BIOME) ci --colors=off
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

wheel-check: .venv/.development
	$(BIN)/python distribution/check_install.py

platform-check: | .venv/pyvenv.cfg
	$(BIN)/python -m tools.wheels $(ARGS)

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Rankscope needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The linter and formatter of the JavaScript and CSS that biome.json names. It needs Node.js.
$(BIOME): biome.json | .venv/pyvenv.cfg
	npm install --prefix .venv --no-save --no-audit --no-fund @biomejs/biome@2
	@touch $@

.venv/.runtime: requirements.txt | .venv/pyvenv.cfg
	$(BIN)/python -m pip install -r requirements.txt
	@touch $@

.venv/.development: requirements.txt requirements-dev.txt | .venv/pyvenv.cfg
	$(BIN)/python -m pip install -r requirements-dev.txt
	@touch $@ .venv/.runtime
