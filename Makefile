# Every target sets up .venv by itself. To choose its Python: make install PYTHON=python3.12

PYTHON ?= python3 python3.14 python3.13 python3.12 python3.11 python
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
RUNTIME := .venv/.runtime-installed
DEV := .venv/.dev-installed

.PHONY: help install run demo test test-all test-slow lint bench soak pins
.NOTPARALLEL:

help:
	@sed -n 's/^\([a-z-]*\):.*## /make \1|/p' Makefile | awk -F'|' '{ printf "%-14s %s\n", $$1, $$2 }'

install: $(DEV) ## Set up .venv, with the tools for development

run: $(RUNTIME) ## Start the bot, or with no token, monitor in the terminal
	@exec $(BIN)/pegwatch run

demo: $(RUNTIME) ## Watch a simulated depeg, with no token or network
	@exec $(BIN)/pegwatch demo

test: $(DEV) ## Run the tests, on PostgreSQL too if TEST_POSTGRES_URL is set
	$(PYTEST) -m 'not slow'

test-all: test test-slow ## Also the slow ones: real processes, crowds, and long stretches of prices

test-slow: $(DEV)
	$(PYTEST) -m slow

lint: $(DEV) ## Check style, types and the layers
	@status=0; for check in 'ruff check .' 'ruff format --check .' mypy lint-imports; do \
	  echo "$$check"; $(BIN)/$$check || status=1; \
	done; exit $$status

bench: $(DEV) ## Measure speed and memory against their targets
	$(BIN)/python -m benchmarks

soak: $(DEV) ## Run for a long simulated time, through failures
	$(BIN)/python -m benchmarks.soak

# Pins made on the oldest supported Python hold on the newer ones.
pins: ## Pin the newest releases that pyproject.toml allows (needs python3.11)
	@set -e; fresh=$$(mktemp -d); trap 'rm -rf "$$fresh"' EXIT; \
	python3.11 -m venv "$$fresh"; \
	"$$fresh/bin/pip" install --quiet --editable .; \
	"$$fresh/bin/pip" freeze --exclude-editable >"$$fresh/runtime"; \
	"$$fresh/bin/pip" install --quiet --constraint "$$fresh/runtime" --editable '.[dev]'; \
	{ echo '# Written by `make pins`.'; cat "$$fresh/runtime"; } >requirements.txt; \
	{ echo '# Written by `make pins`.'; echo '-r requirements.txt'; \
	  "$$fresh/bin/pip" freeze --exclude-editable | grep -vxFf "$$fresh/runtime"; } >requirements-dev.txt

$(RUNTIME): requirements.txt pyproject.toml $(BIN)/pip
	@echo "Installing pegwatch into .venv. This takes a minute, once."
	@$(PIP) --requirement requirements.txt --editable .
	@touch $@

$(DEV): requirements-dev.txt $(RUNTIME)
	@echo "Installing the tools for development into .venv."
	@$(PIP) --requirement requirements-dev.txt
	@touch $@

# pip arrives last, so a .venv that was left half made is made again.
$(BIN)/pip:
	@for python in $(PYTHON); do \
	  "$$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || continue; \
	  "$$python" -c 'import ensurepip' 2>/dev/null && exec "$$python" -m venv .venv; \
	  lacks_venv=$$python; \
	done; \
	if [ -n "$$lacks_venv" ]; then \
	  echo "$$lacks_venv cannot make a virtual environment. On Debian or Ubuntu: apt install python3-venv"; \
	else \
	  echo "pegwatch needs Python 3.11 or later. Install it, or name it: make PYTHON=/path/to/python3 $(MAKECMDGOALS)"; \
	fi >&2; \
	exit 1
