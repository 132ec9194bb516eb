PYTHON ?= python3
BIN := .venv/bin
SYSTEM_PACKAGE := $(BIN)/python -m wesm_claims.runtime.system_packages

ifneq ($(wildcard ../shared),)
export WESM_SHARED_DIR ?= $(abspath ../shared)
endif

.PHONY: install demo test lint benchmark

install: .venv/installed
	@$(SYSTEM_PACKAGE) pango

demo: install
	@exec $(BIN)/wesm-claims demo $(if $(PORT),--port $(PORT))

# Without Chromium the other tests still run.
test: install
	@$(SYSTEM_PACKAGE) chromium || true
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

benchmark: install
	$(BIN)/python -m benchmarks.billing $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	data=$$(mktemp -d) && trap 'rm -rf "$$data"' EXIT && \
		DATABASE_URL= WESM_DATA_DIR="$$data" $(BIN)/wesm-claims makemigrations --check --dry-run

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed: name one with PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv .venv
	@echo "Installing the libraries into .venv, which takes a minute or two."
