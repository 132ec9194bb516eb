PYTHON ?= python3
BIN := .venv/bin
SYSTEM_PACKAGE := $(BIN)/python -m wesm_claims.runtime.system_packages
NOT_RUN_BY_THE_SITE := tests|moto|mypyc?|playwright|pip|setuptools|schemathesis|hypothesis|pygments|rich|f2py

ifneq ($(wildcard ../shared),)
export WESM_SHARED_DIR ?= $(abspath ../shared)
endif

# The tests start the product many times, and each start would compile it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test lint benchmark

install: .venv/installed
	@$(SYSTEM_PACKAGE) pango

demo: install
	@exec $(BIN)/wesm-claims demo $(if $(PORT),--port $(PORT))

# Without Chromium or Redis the other tests still run. A third process uses the time that others spend waiting.
test: install
	@$(SYSTEM_PACKAGE) chromium || true
	@$(SYSTEM_PACKAGE) redis || true
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

benchmark: install
	$(BIN)/python -m benchmarks $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	data=$$(mktemp -d) && trap 'rm -rf "$$data"' EXIT && \
		DATABASE_URL= WESM_DATA_DIR="$$data" $(BIN)/wesm-claims makemigrations --check --dry-run

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@# What pip would do, on every core and for less. A library's template that is not Python is no fault.
	@$(BIN)/python -m compileall -qq -j 0 -x '/($(NOT_RUN_BY_THE_SITE))/' .venv/lib || true
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed: name one with PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv .venv
	@echo "Installing the libraries into .venv, which takes a minute or two."
