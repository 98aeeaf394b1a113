# Each target first creates .venv from the lock. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN = .venv/bin
# Two workers of one thread each. Bytecode is kept, or each process would compile edited files again.
PYTEST = OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: paper audit beyond toolkit quick test examples lint types loops bench stress lock

paper: .venv/installed  # the paper's table and figures, and report.html
	$(BIN)/python -m snakemake --cores 8

audit beyond: .venv/installed  # the checks of the paper and of our fit; the studies past the paper
	$(BIN)/python -m snakemake --cores 8 $@

toolkit: .venv/installed  # the toolkit's own run on the shipped tables
	cd toolkit && ../$(BIN)/python -m snakemake --cores 8

quick: lint  # ruff, mypy, and the tests that start no workflow and simulate little
	$(PYTEST) -m "not workflow and not slow"

test: lint  # the same, and the statistical tests, both workflows, the notebooks and the tutorial
	$(PYTEST) -m "not examples"

examples: loops  # the toolkit's workflow on each example of its config and docs
	$(PYTEST) -m examples --dist load

# mypy uses one core. The other compiles the simulator, for which both workers would else wait.
lint: .venv/installed
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(MAKE) --no-print-directory --jobs 2 types loops

types: .venv/installed
	$(BIN)/python -m mypy

loops: .venv/installed
	$(BIN)/python -m liverqueue.workflow.precompile

bench: .venv/installed
	cd toolkit && ../$(BIN)/python -m benchmarks.run

stress: .venv/installed  # twenty fresh runs of the toolkit's small workflow
	bash toolkit/benchmarks/stress.sh $(BIN)/python

lock:  # needs uv
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

# Bytecode halves each notebook's start-up. It is compiled on all cores, but for libraries' tests.
.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: set PYTHON" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --no-compile --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	-$(BIN)/python -m compileall -qq -j 0 -x '/(tests|typeshed|third_party)/' src toolkit/liverqueue .venv/lib
	touch $@
