//! KONECT files whose third column counts edges, instead of weighing them.

use super::preamble::Counting;
use crate::Result;
use crate::error::bail;
use crate::graph::{EdgeRows, MAX_EDGES, Node};
use crate::support::memory;

/// Replaces the rows by the edges that they add up to.
pub fn count_edges(rows: &mut EdgeRows, counting: Counting) -> Result<()> {
    let Some(numbers) = rows.numbers.take_if(|numbers| numbers.values.iter().all(|count| count.fract() == 0.0)) else {
        return Ok(());
    };
    let mut counts = indexmap::IndexMap::<[Node; 2], f64, foldhash::fast::RandomState>::default();
    for (row, (&[source, target], &count)) in rows.ends.iter().zip(&numbers.values).enumerate() {
        if count < 0.0 && counting == Counting::Repeats {
            bail!(Format, "{}: an edge cannot be there {count} times: correct the row", rows.place(row));
        }
        let pair = if rows.direction.mirrors(row) && source > target { [target, source] } else { [source, target] };
        *counts.entry(pair).or_default() += count;
    }
    let total: f64 = counts.values().map(|count| count.max(0.0)).sum();
    if total > MAX_EDGES as f64 {
        bail!(
            Format,
            "the rows stand for {total} edges, above the limit of {MAX_EDGES}: use `probability=\"normalized\"`"
        );
    }
    memory::ensure_room(24.0 * total, "the repeated edges", "use `probability=\"normalized\"`")?;
    rows.ends = counts.into_iter().flat_map(|(pair, count)| std::iter::repeat_n(pair, count as usize)).collect();
    rows.lines.clear();
    rows.report.notes.push(match counting {
        Counting::Repeats => "the third column says how many times an edge is there".into(),
        Counting::Changes => "rows add (1) and remove (-1) edges; those that are left at the end were kept".into(),
    });
    Ok(())
}
