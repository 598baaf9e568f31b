//! Refusing a request before it is allocated.

use sysinfo::System;

use crate::Result;
use crate::error::bail;

/// Requests below this size are granted without asking the system.
const SMALL: f64 = (64 << 20) as f64;

/// The bytes that the machine, or the container, can still supply.
pub fn available() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    let container = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    match system.available_memory() {
        0 => f64::INFINITY, // A platform that does not say.
        machine => machine.min(container) as f64,
    }
}

pub fn ensure_room(bytes: f64, what: &str, way_out: &str) -> Result<()> {
    if bytes > SMALL && bytes > available() {
        let (needed, free) = (describe(bytes), describe(available()));
        bail!(Memory, "{what} would take about {needed} of memory, and {free} is available: {way_out}");
    }
    Ok(())
}

pub fn describe(bytes: f64) -> String {
    const UNITS: [&str; 7] = ["bytes", "kB", "MB", "GB", "TB", "PB", "EB"];
    let power = (bytes.max(1.0).log10() / 3.0) as usize;
    match UNITS.get(power) {
        Some(unit) => format!("{:.1} {unit}", bytes / 1000f64.powi(power as i32)),
        None => format!("{bytes:.1e} bytes"),
    }
}
