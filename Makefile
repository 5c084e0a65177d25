# make [SCALE=smoke|quick|paper] [CONFIG=overrides.yaml] [RESULTS=folder]
PYTHON ?= python3
VENV ?= .venv
READY := $(VENV)/.ready
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
# Every job is a new interpreter, and without cached bytecode each takes twice as long.
unexport PYTHONDONTWRITEBYTECODE

PUBLISHED := $(shell sed -n 's/^scale: *//p' params.yaml)
PUBLISHED_DATA := $(addprefix results/$(PUBLISHED)/,channels labels models data recipes)
OPTIONS := $(strip $(SCALE:%=scale=%) $(if $(CONFIG),'study=$(CONFIG)') $(if $(RESULTS),'results=$(RESULTS)'))

.PHONY: all test lint pull figures publish bench test-cluster test-install

all: $(READY)
	$(BIN)/snakemake $(if $(OPTIONS),--config $(OPTIONS))

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[workflow,data,s3,cluster,test]'
	@# On all cores, where pip would use one. Some packages hold files that are not meant to compile.
	$(BIN)/python -m compileall -qq -j 0 -x '/tests?/' $(VENV)/lib src || true
	touch $@

test: lint pull
	$(BIN)/pytest --numprocesses 2 --dist loadfile
	$(BIN)/squintless verify --scale $(PUBLISHED)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy

# The data alone: figures redrawn on another machine would stop a full pull as unsaved changes.
pull: $(READY)
	$(BIN)/dvc pull $(PUBLISHED_DATA)

figures: pull
	$(BIN)/python -m squintless._pipeline.redraw $(PUBLISHED)

publish: $(READY)
	$(BIN)/snakemake --config scale=$(PUBLISHED)
	$(BIN)/squintless verify --scale $(PUBLISHED)
	cp results/$(PUBLISHED)/reproduction.md docs/reproduction.md
	cp results/$(PUBLISHED)/figures/se_vs_snr.png docs/se_vs_snr.png
	$(BIN)/dvc commit --force
	$(BIN)/dvc push
	@echo "Now commit dvc.lock, dvc-store, docs and results/$(PUBLISHED)/*.json."

bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)

test-cluster: $(READY)
	$(BIN)/pytest -m cluster

test-install: $(READY)
	$(BIN)/pytest -m install
