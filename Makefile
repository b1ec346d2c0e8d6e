# `make demo` and `make test` install what they need into .venv and .workspace, and nowhere else.
PYTHON ?= python3
ROBOT ?= hexapod
RUN := tools/run
SOURCES := $(shell find ite_ros config launch maps urdf msg srv action -type f ! -path '*/__pycache__/*')

.PHONY: demo test lint install clean

demo: install
	@$(RUN) python -m ite_ros.nodes.bringup.demo --robot $(ROBOT) $(ARGS)

test: install lint
	OPENBLAS_NUM_THREADS=1 $(RUN) python -m pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: .venv/installed
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache

install: .workspace/built

.venv/installed: pyproject.toml $(wildcard requirements/*.txt) tools/install
	PYTHON=$(PYTHON) tools/install
	@touch $@

.workspace/built: .venv/installed CMakeLists.txt package.xml $(SOURCES)
	tools/build
	@$(RUN) python tools/compile_model.py
	@touch $@

clean:
	rm -rf .venv .workspace build dist *.egg-info
