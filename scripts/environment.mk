# The Python environment. The checkout's path may hold spaces: write "$(BIN)/tool" in quotes.
PYTHON ?= python3
VENV ?= .venv

SPACE := $(subst ,, )
READY := $(subst $(SPACE),\ ,$(VENV))/.ready
BIN := $(if $(filter /%,$(firstword $(VENV))),,$(CURDIR)/)$(VENV)/bin
export PATH := $(BIN):$(PATH)
# Every job is a new interpreter, and without cached bytecode each takes twice as long.
unexport PYTHONDONTWRITEBYTECODE

.DEFAULT_GOAL := all

$(READY): pyproject.toml constraints.txt
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	"$(PYTHON)" -m venv "$(VENV)"
	"$(BIN)/python" -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[workflow,data,s3,cluster,test]'
	@# On all cores, where pip would use one. Some packages hold files that are not meant to compile.
	"$(BIN)/python" -m compileall -qq -j 0 -x '/tests?/' "$(VENV)/lib" src || true
	touch "$@"
