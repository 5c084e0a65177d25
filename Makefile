# make [SCALE=smoke|quick|paper] [CONFIG=overrides.yaml] [RESULTS=folder]
include scripts/environment.mk

PUBLISHED := $(shell sed -n 's/^scale: *//p' params.yaml)
PUBLISHED_DATA := $(addprefix results/$(PUBLISHED)/,channels labels models data recipes)
OPTIONS := $(strip $(SCALE:%=scale=%) $(if $(CONFIG),'study=$(CONFIG)') $(if $(RESULTS),'results=$(RESULTS)'))

.PHONY: all test lint pull figures publish bench test-cluster test-install

all: $(READY)
	"$(BIN)/snakemake" $(if $(OPTIONS),--config $(OPTIONS))

test: lint pull
	"$(BIN)/pytest" --numprocesses 2 --dist loadfile
	"$(BIN)/squintless" verify --scale $(PUBLISHED)

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/snakefmt" --check Snakefile workflow
	"$(BIN)/mypy"

# The data alone: figures redrawn on another machine would stop a full pull as unsaved changes.
pull: $(READY)
	"$(BIN)/dvc" pull $(PUBLISHED_DATA)

figures: pull
	"$(BIN)/python" -m squintless._pipeline.redraw $(PUBLISHED)

publish: $(READY)
	"$(BIN)/snakemake" --config scale=$(PUBLISHED)
	"$(BIN)/squintless" verify --scale $(PUBLISHED)
	cp results/$(PUBLISHED)/reproduction.md docs/reproduction.md
	cp results/$(PUBLISHED)/figures/se_vs_snr.png docs/se_vs_snr.png
	"$(BIN)/dvc" commit --force
	"$(BIN)/dvc" push
	@echo "Now commit dvc.lock, dvc-store, docs and results/$(PUBLISHED)/*.json."

bench: $(READY)
	"$(BIN)/python" -m benchmarks $(ONLY)

test-cluster: $(READY)
	"$(BIN)/pytest" -m cluster

test-install: $(READY)
	"$(BIN)/pytest" -m install
