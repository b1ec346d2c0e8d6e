# `make demo` and `make test` install what they need into .venv and .workspace, and nowhere else.
PYTHON ?= python3
ROBOT ?= hexapod
# The ROS 2 of the wheels, and the folder that holds their .venv and .workspace.
export ITE_WHEELS ?= kilted
export ITE_ENV ?= .
VENV := $(ITE_ENV)/.venv
BUILT := $(ITE_ENV)/.workspace/built
RUN := tools/run
SOURCES := $(shell find ite_ros config launch maps urdf msg srv action -type f ! -path '*/__pycache__/*')
# A node test waits for about half of its time, so three workers keep two cores busy.
WORKERS ?= 3
# Without bytecode, every process that a test starts would compile the package again.
# Most nodes lower their priority. From 16 they cannot go so low that another test starves them.
PYTEST := env -u PYTHONDONTWRITEBYTECODE nice -n 16 \
	python -m pytest --numprocesses $(WORKERS) --dist worksteal
# MuJoCo comes with the test tools.
FOR_DEMO := $(BUILT) $(if $(findstring mujoco,$(ARGS)),$(VENV)/has-test-tools)

.PHONY: demo test quick benchmarks test-jazzy test-python310 test-arm lint install clean

demo:
	@$(MAKE) --question --no-print-directory $(FOR_DEMO) || \
		tools/quietly "Setting up, once" $(MAKE) --silent $(FOR_DEMO)
	@$(RUN) python tools/demo.py --robot $(ROBOT) $(ARGS)

test: install lint
	OPENBLAS_NUM_THREADS=1 $(RUN) $(PYTEST) $(ARGS)

# It needs no build. The three folders run whole robots, and the first also needs ROS.
quick: lint
	PATH=$(abspath $(VENV))/bin:$$PATH OPENBLAS_NUM_THREADS=1 $(PYTEST) -m "not slow" \
		--ignore test/nodes --ignore test/cli --ignore test/simulation $(ARGS)

# The README's figures, except those that need a robot's URDF from elsewhere.
benchmarks: install
	$(RUN) python benchmarks/way.py --parts one
	$(RUN) python benchmarks/ground.py --sensors laser
	$(RUN) python benchmarks/not_damage.py --sensors laser
	$(RUN) python benchmarks/following.py --speed 4 --parts eight
	$(RUN) python benchmarks/arm.py

test-jazzy:
	$(MAKE) install ITE_WHEELS=jazzy ITE_ENV=.workspace/jazzy
	ITE_ENV=.workspace/jazzy OPENBLAS_NUM_THREADS=1 $(RUN) $(PYTEST) $(ARGS)

test-python310: .workspace/python310/installed
	PATH=$(abspath $(<D))/bin:$$PATH OPENBLAS_NUM_THREADS=1 $(PYTEST) --ignore test/nodes $(ARGS)

test-arm: .workspace/arm64/installed
	OPENBLAS_NUM_THREADS=1 nice -n 19 $(<D)/aarch64/bin/python-qemu -m pytest --ignore test/nodes $(ARGS)

lint: $(VENV)/has-test-tools
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports --no-cache

install: $(VENV)/has-test-tools $(BUILT)

$(VENV)/installed: pyproject.toml $(wildcard requirements/ros-*.txt) tools/install
	PYTHON=$(PYTHON) tools/install
	@touch $@

$(VENV)/has-test-tools: $(VENV)/installed requirements/dev.txt requirements/test.txt
	PYTHON=$(PYTHON) tools/install --requirement requirements/dev.txt
	@touch $@

$(BUILT): $(VENV)/installed CMakeLists.txt package.xml tools/executable.in $(SOURCES)
	tools/build
	@$(RUN) ite robot compile hexapod --for-maps
	@touch $@

PYTHON310 ?= python3.10
.workspace/python310/installed: pyproject.toml requirements/ubuntu-22.04.txt requirements/test.txt
	$(PYTHON310) -m venv $(@D)
	@# The pip that comes with it searches without end among old versions.
	$(@D)/bin/python -m pip install --quiet --upgrade pip
	$(@D)/bin/python -m pip install --quiet --editable ".[camera,dynamixel,feetech]" \
		--requirement requirements/ubuntu-22.04.txt --requirement requirements/test.txt
	@touch $@

.workspace/arm64/installed: pyproject.toml requirements/ubuntu-22.04.txt requirements/test.txt tools/install_arm64
	PYTHON=$(PYTHON) tools/install_arm64 $(@D)
	@touch $@

clean:
	rm -rf .venv .workspace build dist *.egg-info
