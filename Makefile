# `make demo` and `make test` do all their own set-up, in .venv. They need Python 3.11 or later, and
# a C++ compiler.

PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find seqdb -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
PYTEST := $(BIN)/python -m pytest -n auto

.PHONY: demo test test-portable lint check-package clean

demo: .venv/compiled
	rm -rf work/lambda.seqdb
	$(BIN)/seqdb build examples/lambda.fa.gz -o work/lambda.seqdb
	$(BIN)/seqdb query work/lambda.seqdb examples/patterns.csv

test: .venv/compiled .venv/dev
	$(PYTEST)

# The kernels that have a vector build, with the baseline build forced.
test-portable: .venv/compiled .venv/dev
	SEQDB_PORTABLE=1 $(PYTEST) tests/search

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Builds the sdist and a wheel from it, and uses that wheel outside the checkout.
check-package: .venv/dev
	rm -rf dist
	$(BIN)/python -m build
	sh tools/check_install.sh dist/*.whl

clean:
	rm -rf .venv build dist *.egg-info
	find seqdb -name '*.so' -delete

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'setuptools>=77' 'Cython>=3.1' wheel
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@ .venv/compiled

.venv/compiled: .venv/installed $(KERNELS)
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

# Asked for by its requirements, because installing the extra would compile everything again.
.venv/dev: .venv/installed
	$(BIN)/python -c 'import tomllib; \
		extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]; \
		print(*(r for rs in extras.values() for r in rs if not r.startswith("seqdb")), sep="\n")' \
		> $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@
