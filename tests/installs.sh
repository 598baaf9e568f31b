#!/usr/bin/env bash
# Run by `make installs`. Installs the committed git URL and the sdist outside the checkout with no extras, and builds
# a separate Rust project on the packaged crate.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
tools=$checkout/.venv/bin
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# The same interpreter and profile as the checkout's wheel, so that no dependency is compiled again. mrim's own crates
# are left unoptimised, since it is the packaging that is checked.
export MATURIN_PEP517_ARGS="--config profile.release.package.mrim.opt-level=0
  --config profile.release.package.mrim-bindings.opt-level=0"

install_from() {
  rm -rf wheels
  # Git checks a link out as a plain file, as it does on Windows.
  GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=core.symlinks GIT_CONFIG_VALUE_0=false \
    "$tools/pip" wheel --quiet --no-deps --no-cache-dir --wheel-dir wheels "$1"
  venv/bin/pip install --quiet --no-compile wheels/mrim-*.whl
  printf 'a b\nb c\n' | venv/bin/mrim compare - --rounds 2 --budget 1 --campaigns 10
  venv/bin/python -c '
from importlib.resources import files
assert all(files("mrim").joinpath(name).is_file() for name in
    ["py.typed", "_native.pyi", "harness/pages/base.html.jinja", "harness/studies/paper.toml"])'
  venv/bin/pip uninstall --quiet --yes mrim
}

# The crate as it would be published: with its licence, and a README whose examples run on the package alone. The
# project turns the default features off, which no other build does.
build_on_the_crate() {
  (cd "$checkout" && cargo package --quiet --locked --allow-dirty --no-verify --package mrim)
  mkdir package
  tar --extract --touch --strip-components 1 --directory package --file "$CARGO_TARGET_DIR"/package/mrim-*.crate
  test -s package/LICENSE
  cargo new --quiet --vcs none user
  cd user
  cp ../package/examples/plan.rs src/main.rs
  echo '#![doc = include_str!("../../package/README.md")]' > src/lib.rs
  cp "$checkout/Cargo.lock" .
  cargo add --quiet mrim --path ../package --no-default-features
  printf 'a b\nb c\n' > edges.txt
  cargo run --quiet edges.txt
  cargo test --quiet --doc
}

stage() {
  local TIMEFORMAT="installs, $1: %0R s (CPU: %0U s user, %0S s system)"
  time ("${@:2}")
}

"$tools/python" -m venv venv
(cd "$checkout" && "$tools/maturin" sdist --out "$scratch")
stage "git URL" install_from "git+file://$checkout"
# If the sdist has every source file that the clone had, cargo finds nothing left to compile.
stage sdist install_from "$scratch"/mrim-*.tar.gz
stage crate build_on_the_crate
