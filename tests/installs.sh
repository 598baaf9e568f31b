#!/usr/bin/env bash
# Installs the sdist and the committed git URL outside the checkout with no extras, and builds a separate
# Rust project on the crate.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv venv
venv/bin/pip install --quiet --no-compile 'maturin>=1.16,<2'
(cd "$checkout" && "$scratch/venv/bin/maturin" sdist --out "$scratch")

for source in "$scratch"/mrim-*.tar.gz "git+file://$checkout"; do
  # Unoptimised, since it is the packaging that is checked.
  MATURIN_PEP517_ARGS="--profile dev" venv/bin/pip install --quiet --no-compile --no-cache-dir "$source"
  printf 'a b\nb c\n' | venv/bin/mrim compare - --rounds 2 --budget 1 --campaigns 10
  venv/bin/python -c '
from importlib.resources import files
assert all(files("mrim").joinpath(name).is_file() for name in
    ["py.typed", "_native.pyi", "harness/pages/base.html.jinja", "harness/studies/paper.toml"])'
  venv/bin/pip uninstall --quiet --yes mrim
done

# The crate as it would be published: with its licence and README, and doctests that build from the package alone.
(cd "$checkout" && cargo package --quiet --locked --allow-dirty --no-verify --package mrim)
tar -xf "${CARGO_TARGET_DIR:-$checkout/target}"/package/mrim-*.crate
(cd mrim-*/ && test -s LICENSE && test -s README.md && cargo test --quiet --doc Manual)

cargo new --quiet --vcs none user
cd user
cp "$checkout/rust/mrim/examples/plan.rs" src/main.rs
cp "$checkout/Cargo.lock" .
cargo add --quiet mrim --path "$checkout/rust/mrim"
printf 'a b\nb c\n' > edges.txt
cargo run --quiet edges.txt
