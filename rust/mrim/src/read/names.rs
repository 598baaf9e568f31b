//! Labels that are text. They stay as typed, but those that look like slips are pointed out.

use std::hash::BuildHasher;

use rayon::prelude::*;
use unicode_normalization::UnicodeNormalization;

use super::encoding::to_string;
use super::numbers::is_number;
use crate::Report;
use crate::error::quote;
use crate::graph::Labels;
use crate::graph::labels::plain_integer;

/// Integers if every label is a plainly written one, and text otherwise.
pub fn infer_labels(texts: Vec<String>) -> Labels {
    texts
        .iter()
        .map(|text| plain_integer(text.as_bytes()))
        .collect::<Option<_>>()
        .map_or(Labels::Text(texts), Labels::Int)
}

/// An integer, perhaps as a frame with a gap in it writes one: `2.0`. Past 2^53 those are no longer exact.
pub fn whole_number(text: &str) -> Option<i64> {
    match text.strip_suffix(".0") {
        Some(whole) => plain_integer(whole.as_bytes()).filter(|id| id.unsigned_abs() < 1 << 53),
        None => plain_integer(text.as_bytes()),
    }
}

pub fn decode_names(names: impl Iterator<Item = Box<[u8]>>, report: &mut Report) -> Labels {
    let mut legacy = None;
    let decode = |name: Box<[u8]>| {
        to_string(name.into()).unwrap_or_else(|text| {
            legacy.get_or_insert_with(|| quote(&text));
            text.trim_matches('\u{a0}').into()
        })
    };
    let mut labels = infer_labels(names.map(decode).collect());
    if let Labels::Text(texts) = &labels
        && let Some(ids) = texts.iter().map(|text| whole_number(text)).collect()
    {
        report.notes.push("ids that end in .0 were read as integers".into());
        labels = Labels::Int(ids);
    }
    if let Some(example) = legacy {
        report.warnings.push(format!(
            "the text is not UTF-8 and was read as Windows-1252, as in {example}; settle it with `encoding`"
        ));
    }
    if let Labels::Text(texts) = &labels {
        report.warnings.extend([broken(texts), nearly_integers(texts), look_alikes(texts)].into_iter().flatten());
    }
    labels
}

fn broken(texts: &[String]) -> Option<String> {
    let label = quote(texts.iter().find(|text| text.contains(['\n', '\r', '\u{fffd}']))?);
    Some(format!("the label {label} holds a line break or a broken letter: check its quotes, and `encoding`"))
}

fn nearly_integers(texts: &[String]) -> Option<String> {
    let others = || texts.iter().filter(|text| plain_integer(text.as_bytes()).is_none());
    let example = quote(others().next()?);
    let count = others().count();
    if count < 5 && 4 * count <= texts.len() {
        return Some(format!(
            "the labels are text because of {example}, though most are integers; if it names a column, say `header=True`"
        ));
    }
    let is_float = |text: &String| text.contains(['.', ',', 'E', 'e']) && is_number(text.as_bytes());
    others().all(is_float).then(|| {
        format!("labels such as {example} are not plain integers and were kept as text; `source` and `target` choose other columns")
    })
}

/// Two labels that differ only in letter case, spacing, a final point, or how their letters are encoded.
fn look_alikes(texts: &[String]) -> Option<String> {
    let hasher = foldhash::quality::FixedState::default();
    let outline = |text: &String| {
        let lower =
            if text.is_ascii() { text.to_ascii_lowercase() } else { text.nfkc().collect::<String>().to_lowercase() };
        hasher.hash_one(lower.trim_end_matches('.').split_whitespace().collect::<Vec<_>>())
    };
    let mut outlines: Vec<(u64, usize)> = texts.par_iter().map(outline).zip(0..texts.len()).collect();
    outlines.par_sort_unstable();
    let pair = outlines.windows(2).find(|pair| pair[0].0 == pair[1].0 && texts[pair[0].1] != texts[pair[1].1])?;
    let [first, second] = [0, 1].map(|side| quote(&texts[pair[side].1]));
    Some(format!(
        "the labels {first} and {second} look alike but are different nodes; if they are one, spell them the same"
    ))
}
