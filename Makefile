SHELL := bash
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
SOURCES := pyproject.toml Cargo.toml Cargo.lock \
	$(shell find rust/mrim rust/bindings python -type f -not -name '*.pyc' -not -name '*.so')

# Builds from an sdist or a git URL happen elsewhere, and can then share the compiled dependencies.
export CARGO_TARGET_DIR ?= $(CURDIR)/target
export PYO3_PYTHON := $(BIN)/python

# Debug information and incremental caches take much of a first build's time.
export CARGO_PROFILE_DEV_DEBUG := false
export CARGO_INCREMENTAL := 0

# Python compiles what it imports, once. Without that cache, each process that a test starts takes seconds.
unexport PYTHONDONTWRITEBYTECODE
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile

# Before a command, prints how long it took. Stages overlap under -j, so their CPU time says more.
timed = TIMEFORMAT='$@, $(1): %0R s (CPU: %0U s user, %0S s system)'; time

.PHONY: demo test test-python test-rust lint lint-rust lint-python installs minimums bench site

demo: .venv/installed
	$(BIN)/mrim demo

test: test-python test-rust lint site

test-python: .venv/with-dev
	@$(call timed,docstrings) $(BIN)/pytest --doctest-modules --pyargs mrim -p no:cacheprovider
	@$(call timed,tests) $(BIN)/pytest --numprocesses auto --dist worksteal --durations 15

test-rust:
	@$(call timed,build) cargo test --locked --no-run
	@$(call timed,tests) cargo test --locked
	@$(call timed,example) cargo run --locked --profile test --example plan

lint: lint-python lint-rust

lint-rust: $(BIN)/maturin
	cargo fmt --all --check
	rustfmt --check --edition 2024 rust/fuzz/fuzz_targets/*.rs
	@$(call timed,clippy) cargo clippy --locked --workspace --all-targets -- --deny warnings

lint-python: .venv/with-dev
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	@$(call timed,mypy) $(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache
	@cd .venv && $(call timed,stubtest) $(BIN)/python -m mypy.stubtest mrim._native --allowlist <(echo mrim._native.__all__)

site: .venv/with-dev
	@$(call timed,sphinx) $(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs site

# After the wheel, whose compiled dependencies it uses.
installs: .venv/installed
	@$(call timed,all) bash tests/installs.sh

# The tests on the oldest versions that pyproject.toml allows.
minimums: .venv/with-dev
	$(PIP) uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/minimums
	$(BIN)/uv pip install --quiet --python .venv/minimums --resolution lowest-direct -r pyproject.toml --extra test
	$(BIN)/uv pip install --quiet --python .venv/minimums --no-deps dist/*.whl
	.venv/minimums/bin/python -m pytest --numprocesses auto --ignore tests/test_reference.py

bench: .venv/with-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

$(BIN)/maturin:
	$(PYTHON) -m venv .venv
	$(PIP) 'maturin>=1.16,<2'

# Everything runs from the installed wheel, as it will for users.
.venv/installed: $(SOURCES) $(BIN)/maturin
	rm -rf dist
	@$(call timed,wheel) $(BIN)/maturin build --release --locked --out dist
	$(PIP) --force-reinstall --no-deps dist/*.whl
	$(PIP) dist/*.whl
	touch $@

.PRECIOUS: .venv/with-%
.venv/with-%: .venv/installed
	@$(call timed,pip) $(PIP) "$$(echo dist/*.whl)[$*]"
	touch $@
