//! `harness/` enters the wheel through a link. Where links are not checked out, a wheel would silently lack it.

fn main() {
    let harness = "../../python/mrim/harness/__init__.py";
    println!("cargo::rerun-if-changed={harness}");
    if !std::path::Path::new(harness).is_file() {
        println!(
            "cargo::error=python/mrim/harness must be a link to harness/: clone again with \
             `git clone -c core.symlinks=true`, or replace it with a copy of that folder"
        );
    }
}
