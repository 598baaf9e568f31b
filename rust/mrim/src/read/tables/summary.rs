//! What a log holds, for a look at it before anything is learned.

use serde_json::{Value, json};

use super::Table;
use super::log::NamedLog;
use super::log_layout::LogColumns;
use crate::{Label, Node, Result};

/// The events that show how the log was read.
const EXAMPLES: usize = 5;

impl Table {
    /// The keys are those of the Python package's `describe_log`.
    pub(crate) fn describe_log(mut self, asked: &LogColumns) -> Result<Value> {
        let NamedLog { mut log, items, users, has_dates } = self.read_log(asked)?;
        if let (true, Some(stranger)) = (log.strangers.0 > log.events.len(), &log.strangers.1) {
            log.warnings.push(format!(
                "most users, such as {stranger}, are not in the graph; check that both spell them alike"
            ));
        }
        let text = |name: &[u8]| crate::read::encoding::to_string(name.to_vec()).unwrap_or_else(|legacy| legacy);
        let label = |node: Node| match &self.graph {
            Some(graph) => graph.label(node),
            None => Label::Text(text(&users[node as usize])),
        };
        let example = |(position, &(item, time, user)): (usize, &(u32, f64, Node))| {
            let referrer = log.referrers.get(position).copied().flatten().map(label);
            json!({"user": label(user), "item": text(&items[item as usize]), "time": time, "referrer": referrer})
        };

        let mut sizes = vec![0usize; items.len()];
        log.events.iter().for_each(|event| sizes[event.0 as usize] += 1);
        sizes.retain(|&size| size > 0);
        sizes.sort_unstable();
        let mut adopters: Vec<Node> = log.events.iter().map(|event| event.2).collect();
        adopters.sort_unstable();
        adopters.dedup();
        let times = || log.events.iter().map(|event| event.1);
        Ok(json!({
            "columns": log.columns,
            "events": log.events.len(),
            "users": adopters.len(),
            "items": sizes.len(),
            "events_per_item": {"median": sizes.get(sizes.len() / 2).unwrap_or(&0), "max": sizes.last().unwrap_or(&0)},
            "referred": log.referrers.iter().flatten().count(),
            "strangers": log.strangers.0,
            "skipped": log.skipped,
            "has_dates": has_dates,
            "first": times().reduce(f64::min),
            "last": times().reduce(f64::max),
            "resolution": log.resolution,
            "examples": log.events.iter().enumerate().take(EXAMPLES).map(example).collect::<Vec<_>>(),
            "notes": log.notes.get(1..).unwrap_or_default(),
            "warnings": log.warnings,
        }))
    }
}
