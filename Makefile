# Every target makes the virtual environment that it needs, and builds the kernels when they change.
#
#   make run             solve a small shop on several islands, and write a report
#   make extras          add the libraries for workbooks, plots, proofs and statistics
#   make test            the tests (TEST_ARGS goes to pytest; TEST_WORKERS=0 runs them in one process)
#   make test-openmpi    the MPI tests again, under Debian's Open MPI
#   make test-slurm      the cluster scripts on a real SLURM (as root; see docs/cluster.md)
#   make test-packaging  install a wheel, an sdist and a git URL, and run each
#   make lint            ruff, cython-lint, import-linter and mypy
#   make bench           the benchmarks (BENCH_ARGS goes to them)
#
# MPI=auto takes the machine's MPI if it works, and else installs the mpich wheel. MPI=mpich always does.

PYTHON ?= python3
VENV ?= .venv
MPI ?= auto
SHOP ?= data/lot_streaming.yaml
RANKS ?= 2
TEST_WORKERS ?= 2
RUN_ARGS ?= --time-limit 5

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
READY := $(VENV)/.mpi-$(MPI) bytecode
KERNEL_SOURCES := $(shell find cython_ext -type f -not -name '.*')

.PHONY: run extras test test-openmpi test-slurm test-packaging lint bench clean bytecode
.PRECIOUS: $(VENV)/.extra-%
.NOTPARALLEL:

run: $(READY) $(VENV)/.extra-report
	$(BIN)/fjsp-mpi solve "$(SHOP)" -n $(RANKS) -o runs/demo.h5 --overwrite --schedule runs/demo.csv $(RUN_ARGS)
	$(BIN)/fjsp-mpi report runs/demo.h5 -o runs/demo.html

extras: $(READY) $(VENV)/.extra-all

test: $(READY) $(VENV)/.extra-dev
	$(BIN)/python -m pytest --numprocesses=$(TEST_WORKERS) --dist=loadfile $(TEST_ARGS)

test-openmpi: $(READY) $(VENV)/.extra-dev
	MPI4PY_LIBMPI=libmpi.so.40 FJSP_MPIEXEC=mpiexec.openmpi $(BIN)/python -m pytest -m mpi $(TEST_ARGS)

test-slurm: $(READY) $(VENV)/.extra-dev
	$(BIN)/python -m pytest -m slurm tests/slurm $(TEST_ARGS)

test-packaging: $(VENV)/.extra-dev
	$(BIN)/python -m pytest -m packaging tests/test_packaging.py $(TEST_ARGS)

lint: $(VENV)/.extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter %.pyx %.pxd,$(KERNEL_SOURCES))
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: $(READY) $(VENV)/.extra-bench
	$(BIN)/python -m benchmarks $(BENCH_ARGS)

clean:
	rm -rf "$(VENV)" build dist *.egg-info
	find fjsp_mpi/_kernels -name '*.so' -delete

# Where PYTHONDONTWRITEBYTECODE is set, every rank of every run would compile the source again.
bytecode: | $(BIN)/python
	@$(BIN)/python -m compileall -q fjsp_mpi

$(BIN)/python:
	$(PYTHON) -m venv "$(VENV)"

$(VENV)/.built: pyproject.toml setup.py $(KERNEL_SOURCES) | $(BIN)/python
	@echo "Installing fjsp-mpi into $(VENV) and compiling its kernels. This takes a few minutes."
	$(INSTALL) --editable .
	@touch $@

# By name, pip adds an extra to the installed copy, where by path it would compile the kernels again.
$(VENV)/.extra-%: $(VENV)/.built
	$(BIN)/python -m pip show --quiet fjsp-mpi && $(INSTALL) "fjsp-mpi[$*]"
	@touch $@

$(VENV)/.mpi-auto: $(VENV)/.built
	$(BIN)/fjsp-mpi doctor 2>/dev/null | grep '^match *yes' || $(MAKE) $(VENV)/.extra-mpich
	@touch $@

$(VENV)/.mpi-mpich: $(VENV)/.extra-mpich
	@touch $@
