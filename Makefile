PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
SOURCES := pyproject.toml Cargo.toml Cargo.lock \
	$(shell find rust/mrim rust/bindings python harness -type f -not -name '*.pyc' -not -name '*.so')

# Builds from an sdist or a git URL happen elsewhere, and can then share the compiled dependencies.
export CARGO_TARGET_DIR ?= $(CURDIR)/target
export PYO3_PYTHON := $(BIN)/python

.PHONY: demo test lint installs bench

demo: .venv/installed
	$(BIN)/mrim demo

test: lint
	cargo test --locked
	cargo run --locked --profile test --example plan
	$(BIN)/pytest --doctest-modules --pyargs mrim -p no:cacheprovider
	$(BIN)/pytest --numprocesses auto --durations 10

lint: .venv/with-dev
	cargo fmt --all --check
	rustfmt --check --edition 2024 rust/fuzz/fuzz_targets/*.rs
	cargo clippy --locked --workspace --all-targets -- --deny warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	cd .venv && $(BIN)/python -m mypy.stubtest mrim._native

installs:
	PYTHON=$(PYTHON) bash tests/installs.sh

bench: .venv/with-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

$(BIN)/maturin:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'maturin>=1.16,<2'

# Everything runs from the installed wheel, as it will for users.
.venv/installed: $(SOURCES) $(BIN)/maturin
	rm -rf dist
	$(BIN)/maturin build --release --locked --out dist
	$(BIN)/pip install --quiet --force-reinstall --no-deps dist/*.whl
	$(BIN)/pip install --quiet dist/*.whl
	touch $@

.PRECIOUS: .venv/with-%
.venv/with-%: .venv/installed
	$(BIN)/pip install --quiet "$$(echo dist/*.whl)[$*]"
	touch $@
