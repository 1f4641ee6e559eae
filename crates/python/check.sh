#!/bin/sh
# Installs the package in a virtual environment under target/, then lints and tests it.
set -eu
cd "$(dirname "$0")"
venv=../../target/python-venv
[ -d "$venv" ] || python3 -m venv "$venv"
. "$venv/bin/activate"

# The dev profile is optimised enough for the tests, and shares its build with `cargo test`.
MATURIN_PEP517_ARGS="--profile dev" pip install --quiet --no-compile '.[dev]'
[ "${1-}" != --install-only ] || exit 0

# This is the repository's only Python environment, so the other crates' scripts are linted too.
ruff check ../..
ruff format --check ../..
mypy
python -m mypy.stubtest --mypy-config-file pyproject.toml crnopt._native
mypy ../../xtask/baseline ../problems/data
pytest --quiet
