# make [SCALE=smoke|quick|paper] [CONFIG=overrides.yaml] [RESULTS=folder]
include scripts/environment.mk

PUBLISHED := $(shell sed -n 's/^scale: *//p' params.yaml)
FOLDER := results/$(PUBLISHED)
DRAWINGS := plot tabulate claims report article
OPTIONS := $(strip $(SCALE:%=scale=%) $(if $(CONFIG),"study=$(CONFIG)") $(if $(RESULTS),"results=$(RESULTS)"))
# The arithmetic of a processor without fused multiply-add stands in for other people's machines.
VERIFY_ON_OLDER_CPU = env $$(cat scripts/older_cpu.env) "$(BIN)/squintless" verify --scale $(PUBLISHED)

.PHONY: all test lint docs pull figures publish rulegraph bench test-slow test-cluster test-install

all: $(READY)
	"$(BIN)/snakemake" $(if $(OPTIONS),--config $(OPTIONS))

test: lint docs pull
	"$(BIN)/pytest" --numprocesses 2 --dist loadfile
	"$(BIN)/squintless" verify --scale $(PUBLISHED)

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/snakefmt" --check Snakefile workflow
	"$(BIN)/snakemake" --lint
	"$(BIN)/mypy" --num-workers 2

# From scratch, since Sphinx does not repeat the warnings of a page that has not changed.
docs: $(READY)
	rm -rf build/docs build/doctrees
	"$(BIN)/sphinx-build" --quiet --fail-on-warning --doctree-dir build/doctrees docs build/docs
	@echo "Open build/docs/index.html."

# Figures that were redrawn on another machine are kept: DVC takes them for unsaved changes.
pull: $(READY)
	@test -e .git || "$(BIN)/dvc" config --local core.no_scm true
	"$(BIN)/dvc" pull $(addprefix $(FOLDER)/,channels labels models data)
	"$(BIN)/dvc" pull --quiet $(addprefix $(FOLDER)/,figures tables article.pdf) || echo "Kept the figures drawn here."

figures: pull
	"$(BIN)/snakemake" --config scale=$(PUBLISHED) --forcerun $(DRAWINGS) --allowed-rules all $(DRAWINGS)

publish: $(READY)
	"$(BIN)/snakemake" --config scale=$(PUBLISHED) --forcerun timing
	"$(BIN)/squintless" verify --scale $(PUBLISHED) --full --only-accepted
	"$(BIN)/squintless" verify --scale $(PUBLISHED)
	$(VERIFY_ON_OLDER_CPU)
	cp $(FOLDER)/reproduction.md docs/reproduction.md
	cp $(patsubst docs/%,$(FOLDER)/%,$(wildcard docs/figures/*.png)) docs/figures/
	cp $(FOLDER)/models/selector.npz src/squintless/_learning/selector.npz
	"$(BIN)/dvc" commit --force
	"$(BIN)/dvc" push
	@echo "Now commit dvc.lock, dvc-store, docs, $(FOLDER) and the packaged selector.npz."

# Needs Graphviz.
rulegraph: $(READY)
	"$(BIN)/snakemake" --rulegraph --config scale=$(PUBLISHED) | dot -Tpng -Gdpi=80 -o docs/rulegraph.png

bench: $(READY)
	"$(BIN)/python" -m benchmarks $(ONLY)

test-slow: pull
	"$(BIN)/pytest" -m slow --numprocesses 2
	$(VERIFY_ON_OLDER_CPU)

test-cluster: $(READY)
	"$(BIN)/pytest" -m cluster

test-install: $(READY)
	"$(BIN)/pytest" -m install
