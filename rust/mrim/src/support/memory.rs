//! Refusing a request before it is allocated, since a failed allocation ends the process.
//!
//! A list whose length depends on the input is made and grown through a [`Need`]. Work that knows its whole size
//! ahead asks [`ensure_room`] first, so that it is refused before it starts.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sysinfo::System;

use crate::{Error, Result};

/// Requests below this size are granted without asking the system.
const SMALL: f64 = (64 << 20) as f64;

/// Growing lists ask the system again each time they have taken this much between them, and leave as much free.
const STEP: usize = 16 << 20;

/// What growing lists have taken since the system was last asked.
static UNCHECKED: AtomicUsize = AtomicUsize::new(0);

/// The bytes that this process can still get: from the machine, its control groups, and its own limits.
pub fn available() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    // A platform that does not say gives 0.
    let machine = Some(system.available_memory() as f64).filter(|&bytes| bytes > 0.0);
    let groups = read("/proc/self/cgroup").and_then(|listing| left_in_groups(&listing, Path::new("/sys/fs/cgroup")));
    [machine, groups, left_by_limit("Max address space", "VmSize:"), left_by_limit("Max data size", "VmData:")]
        .into_iter()
        .flatten()
        .fold(f64::INFINITY, f64::min)
        .max(0.0)
}

fn read(path: impl AsRef<Path>) -> Option<String> {
    std::fs::read_to_string(path).ok()
}

/// The number after `key` on the first line that starts with it. Words such as "max" and "unlimited" give none.
fn number(text: &str, key: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// What `ulimit` leaves. The allocator reserves address space ahead for each thread, so some is kept back.
fn left_by_limit(limit: &str, usage: &str) -> Option<f64> {
    let limit = number(&read("/proc/self/limits")?, limit)?;
    Some(0.8 * (limit - 1024.0 * number(&read("/proc/self/status")?, usage)?))
}

/// The least that any of the process's control groups, or their ancestors, leave. Cached files can be dropped,
/// so they do not count as used.
fn left_in_groups(listing: &str, root: &Path) -> Option<f64> {
    let left_in = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limit, used) = match controllers {
            "" => (root.to_owned(), "memory.max", "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes", "total_rss ")
            }
            _ => return None,
        };
        let left = |folder: &Path| {
            let used = read(folder.join("memory.stat")).and_then(|stat| number(&stat, used));
            Some(number(&read(folder.join(limit))?, "")? - used.unwrap_or(0.0))
        };
        let folder = root.join(group.trim_start_matches('/'));
        folder.ancestors().take_while(|folder| folder.starts_with(&root)).filter_map(left).reduce(f64::min)
    };
    listing.lines().filter_map(left_in).reduce(f64::min)
}

pub fn ensure_room(bytes: f64, what: &str, way_out: &str) -> Result<()> {
    if bytes > SMALL && bytes > available() {
        return Err(refusal(&format!("about {} of memory", describe(bytes)), what, way_out));
    }
    Ok(())
}

fn refusal(amount: &str, what: &str, way_out: &str) -> Error {
    Error::Memory(format!("{what} would take {amount}, and {} is available: {way_out}", describe(available())))
}

/// What some memory is for, and what the user can do if there is not enough. Its methods are those of `Vec`, but
/// return an error where those would end the process.
#[derive(Clone, Copy)]
pub struct Need {
    pub what: &'static str,
    pub way_out: &'static str,
}

#[allow(dead_code)]
impl Need {
    /// Makes room for `more` items after the end.
    #[inline]
    pub fn reserve<T>(self, list: &mut Vec<T>, more: usize) -> Result<()> {
        if list.capacity() - list.len() >= more { Ok(()) } else { self.grow(list, more) }
    }

    #[cold]
    fn grow<T>(self, list: &mut Vec<T>, more: usize) -> Result<()> {
        // Growing by half keeps pushes cheap, and asks for less than doubling near the limit.
        let more = more.max(list.len() / 2).max(4);
        let bytes = more.saturating_mul(size_of::<T>());
        let is_due = UNCHECKED.fetch_add(bytes.min(STEP), Relaxed) + bytes.min(STEP) >= STEP;
        if is_due {
            UNCHECKED.store(0, Relaxed);
        }
        if (is_due && bytes as f64 + STEP as f64 > available()) || list.try_reserve_exact(more).is_err() {
            let amount = format!("at least {} more memory", describe(bytes.max(STEP) as f64));
            return Err(refusal(&amount, self.what, self.way_out));
        }
        Ok(())
    }

    #[inline]
    pub fn push<T>(self, list: &mut Vec<T>, item: T) -> Result<()> {
        self.reserve(list, 1).map(|()| list.push(item))
    }

    pub fn extend<T>(self, list: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Result<()> {
        let mut items = items.into_iter();
        let (fewest, most) = items.size_hint();
        self.reserve(list, fewest)?;
        if most == Some(fewest) {
            list.extend(items);
            return Ok(());
        }
        items.try_for_each(|item| self.push(list, item))
    }

    pub fn collect<T>(self, items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
        let mut list = Vec::new();
        self.extend(&mut list, items).map(|()| list)
    }

    /// `vec![item; count]`.
    pub fn filled<T: Clone>(self, item: T, count: usize) -> Result<Vec<T>> {
        self.collect(std::iter::repeat_n(item, count))
    }
}

pub fn describe(bytes: f64) -> String {
    const UNITS: [&str; 7] = ["bytes", "kB", "MB", "GB", "TB", "PB", "EB"];
    let power = (bytes.max(1.0).log10() / 3.0) as usize;
    match UNITS.get(power) {
        Some(unit) => format!("{:.1} {unit}", bytes / 1000f64.powi(power as i32)),
        None => format!("{bytes:.1e} bytes"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_that_cannot_fit_is_an_error_and_keeps_its_items() {
        let need = Need { what: "the list", way_out: "shorten it" };
        let mut list = need.collect((0..100u64).filter(|number| number % 2 == 0)).unwrap();
        for more in [1 << 50, usize::MAX] {
            let message = need.reserve(&mut list, more).unwrap_err().to_string();
            assert!(message.starts_with("the list would take at least") && message.ends_with(": shorten it"));
        }
        assert_eq!(list, (0..100).step_by(2).collect::<Vec<_>>());
        assert!(matches!(need.filled(0u8, 1 << 55), Err(Error::Memory(_))));
    }

    #[test]
    fn a_limit_on_any_ancestor_of_a_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, content) in [
            ("slurm/memory.max", "1000\n"),
            ("slurm/memory.stat", "anon 300\nfile 600\n"),
            ("slurm/job/memory.max", "max\n"),
            ("memory/job/memory.limit_in_bytes", "500\n"),
            ("memory/job/memory.stat", "rss 1\ntotal_rss 100\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        assert_eq!(left_in_groups("0::/slurm/job\n", root.path()), Some(700.0));
        assert_eq!(left_in_groups("5:cpu:/slurm\n4:memory:/job\n0::/\n", root.path()), Some(400.0));
        assert_eq!(left_in_groups("0::/other\n", root.path()), None);
    }
}
