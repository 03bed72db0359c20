PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check

# Modules are compiled when first used, and kept: the tests start hundreds of processes.
INSTALL := $(PIP) install --no-compile --constraint constraints.txt --editable
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test lint lint-python lint-javascript campaign soak bench servers

demo: .venv/installed  ## A simulated depot and the real daemon. Options go in ARGS.
	$(BIN)/blendwatch demo $(ARGS)

quick:  ## Lint, and the unit tests that are not slow.
	@$(MAKE) --no-print-directory --jobs 2 lint
	$(BIN)/pytest --numprocesses 3 --quiet -m "not slow" tests/unit $(ARGS)

test:  ## Every check and test.
	@$(MAKE) --no-print-directory --jobs 2 lint
	$(BIN)/pytest --numprocesses 3 --maxschedchunk 1 $(ARGS)

lint: lint-python lint-javascript

lint-python: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

lint-javascript: node_modules/.package-lock.json
	sh tests/check-javascript.sh

campaign: .venv/installed-dev servers  ## The long fault campaign.
	PYTHONPATH=tests $(BIN)/python -m bench.campaign $(ARGS)

soak: .venv/installed-dev servers  ## A million readings, with reconnects.
	PYTHONPATH=tests $(BIN)/python -m bench.soak $(ARGS)

bench: .venv/installed-dev servers  ## Speed and size, beside a plain loop.
	$(BIN)/python -m compileall -q -j 0 daemon drivers .venv/lib  # As an installation has them.
	PYTHONPATH=tests $(BIN)/python -m bench $(ARGS)

servers:
	@sh tests/fetch-servers.sh

# A recent pip resolves in half the time of Python 3.11's own.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) install --upgrade 'pip>=25'

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $@ .venv/installed

node_modules/.package-lock.json: package-lock.json | servers
	npm ci --no-audit --no-fund --silent
