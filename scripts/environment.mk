# The Python environment; see docs/installing.md.
# The checkout's path may hold spaces: write "$(BIN)/tool" in quotes.
PYTHON ?= python3
VENV ?= .venv
# auto keeps an installed torch; cpu and pypi install that build of the pinned version.
TORCH = auto

SPACE := $(subst ,, )
READY := $(subst $(SPACE),\ ,$(VENV))/.ready
BIN := $(if $(filter /%,$(firstword $(VENV))),,$(CURDIR)/)$(VENV)/bin
export PATH := $(BIN):$(PATH)
# Every job is a new interpreter, and without cached bytecode each takes twice as long.
unexport PYTHONDONTWRITEBYTECODE

ifeq ($(filter auto cpu pypi,$(TORCH)),)
$(error TORCH is '$(TORCH)', and must be auto, cpu or pypi)
endif

.DEFAULT_GOAL := all
.PHONY: environment test-wheels test-lower-bounds other-torch

SET_UP = "$(PYTHON)" scripts/set_up.py $(if $(TORCH_CPU_INDEX),--cpu-index "$(TORCH_CPU_INDEX)")
# On all cores, where pip would use one. Some packages hold files that are not meant to compile,
# and no job imports the three large ones named.
COMPILE = -W ignore -m compileall -qq -j 0 -x '/tests?/|/site-packages/(moto|mypy|pip)/'

environment: $(READY)

# .ready holds the choice of torch, so that another choice sets up again.
$(READY): pyproject.toml constraints.txt \
		$(if $(filter auto $(shell cat "$(VENV)/.ready" 2>/dev/null),$(TORCH)),,other-torch)
	@"$(PYTHON)" scripts/supported.py
	@rm -f "$(VENV)/.ready"
	@$(SET_UP) "$(VENV)" --torch $(TORCH) --constraints constraints.txt \
		--extras workflow,data,s3,cluster,test,docs,lint
	@"$(BIN)/python" $(COMPILE) "$(VENV)/lib" src || true
	@# Outside git, as in a ZIP download, DVC refuses to run unless it is told so.
	@test -e .git || "$(BIN)/dvc" config --local core.no_scm true
	@echo $(TORCH) > "$(VENV)/.ready"

test-wheels: $(READY)
	"$(BIN)/python" scripts/check_wheels.py $(ONLY)

# Without `cluster` and `lint`, whose own requirements rule out the lowest NumPy and SciPy.
LOWEST := build/lower-bounds
LOWEST_EXTRAS := workflow,data,s3,test
# The packaging tests install the pinned versions, and expect the bytes that those write.
LOWEST_TESTS := --numprocesses 2 --dist loadfile --ignore tests/workflow/test_packaging.py

# Old libraries warn of each other's deprecations, so warnings are no errors here.
test-lower-bounds:
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11) and "The lower bounds are those of Python 3.11: make test-lower-bounds PYTHON=python3.11")'
	@"$(PYTHON)" scripts/supported.py
	@mkdir -p $(LOWEST)
	"$(PYTHON)" scripts/lower_bounds.py $(LOWEST_EXTRAS) > $(LOWEST)/bounds.txt
	@$(SET_UP) $(LOWEST) --torch $(TORCH:auto=pypi) --constraints $(LOWEST)/bounds.txt \
		--extras $(LOWEST_EXTRAS)
	@$(LOWEST)/bin/python $(COMPILE) $(LOWEST)/lib src || true
	PATH="$$PWD/$(LOWEST)/bin:$$PATH" $(LOWEST)/bin/python -m pytest -W default $(or $(ONLY),$(LOWEST_TESTS))
