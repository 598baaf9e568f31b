//! Which column holds what.

use super::{Column, ReadOptions};
use crate::error::{bail, quote};
use crate::{Report, Result};

const ENDPOINTS: [[&str; 2]; 10] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dest"],
    ["src", "tgt"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["node1", "node2"],
];
const SUFFIXES: [&str; 6] = ["", "id", "node", "nodeid", "name", "user"];
const PROBABILITIES: [&str; 6] = ["probability", "probabilities", "prob", "proba", "p", "chance"];
const STRENGTHS: [&str; 6] = ["weight", "weights", "strength", "w", "value", "count"];
/// Endings of the names of numeric columns that do not measure an edge.
const BOOKKEEPING: [&str; 10] =
    ["id", "index", "key", "row", "time", "timestamp", "date", "year", "unnamed0", "number"];

/// A header in lower case, with its letters and digits only.
pub fn simplify(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn find(names: &[String], wanted: &str) -> Option<usize> {
    let simple = simplify(wanted);
    let similar = || names.iter().position(|name| !simple.is_empty() && simplify(name) == simple);
    names.iter().position(|name| name == wanted).or_else(similar)
}

fn find_any(names: &[String], wanted: &[&str]) -> Option<usize> {
    wanted.iter().find_map(|wanted| find(names, wanted))
}

fn find_endpoints(names: &[String]) -> Option<[usize; 2]> {
    let simple: Vec<String> = names.iter().map(|name| simplify(name)).collect();
    let position = |stem: &str, suffix: &str| simple.iter().position(|name| name.strip_prefix(stem) == Some(suffix));
    let mut spellings = SUFFIXES.iter().flat_map(|suffix| ENDPOINTS.iter().map(move |pair| (pair, suffix)));
    spellings.find_map(|([source, target], suffix)| Some([position(source, suffix)?, position(target, suffix)?]))
}

/// Whether a row names the columns: those asked for by name if there are any, and else a known pair.
pub fn is_header(names: &[String], options: &ReadOptions) -> bool {
    let mut asked = [&options.source, &options.target, &options.column].into_iter().filter_map(|column| match column {
        Some(Column::Name(name)) => Some(name),
        _ => None,
    });
    let is_lopsided = find_any(names, &ENDPOINTS[0]).is_some() && names.iter().any(|name| is_probability(name));
    names.len() >= 2
        && (asked.any(|name| find(names, name).is_some()) || find_endpoints(names).is_some() || is_lopsided)
}

/// Whether Gephi's `Type` says that a row is undirected.
pub fn is_undirected(field: &[u8]) -> Option<bool> {
    let kinds = [("directed", false), ("undirected", true), ("mutual", true)];
    kinds
        .into_iter()
        .find(|(name, _)| field.trim_ascii().eq_ignore_ascii_case(name.as_bytes()))
        .map(|(_, undirected)| undirected)
}

#[doc(hidden)]
#[derive(serde::Serialize)]
pub struct Columns {
    pub source: usize,
    pub target: usize,
    pub number: Option<usize>,
    /// A column that may say each row's direction.
    pub direction: Option<usize>,
    /// The header calls the numbers probabilities.
    pub are_probabilities: bool,
    /// The header says that the numbers are percentages.
    pub are_percentages: bool,
}

impl Columns {
    /// Chooses among columns, given their `names` (empty without a header) and which are `numeric`.
    pub fn choose(names: &[String], numeric: &[bool], options: &ReadOptions, report: &mut Report) -> Result<Self> {
        let width = numeric.len();
        let describe = |column: usize| names.get(column).map_or(format!("column {column}"), quote);
        let locate = |asked: &Option<Column>, option: &str| match asked {
            None => Ok(None),
            Some(Column::Position(position)) if *position < width => Ok(Some(*position)),
            Some(Column::Position(position)) => {
                bail!(Input, "`{option}` is {position}, but the {width} columns are counted from 0")
            }
            Some(Column::Name(name)) => match find(names, name) {
                None if names.is_empty() => {
                    bail!(Input, "`{option}` is {}, but no header has that name: give a position", quote(name))
                }
                None => bail!(
                    Input,
                    "`{option}` is {}, but the columns are {}",
                    quote(name),
                    names.iter().map(quote).collect::<Vec<_>>().join(", ")
                ),
                found => Ok(found),
            },
        };
        let asked = [locate(&options.source, "source")?, locate(&options.target, "target")?];
        let asked_number = locate(&options.column, "column")?;
        let is_measure = |column: usize| {
            names.get(column).is_some_and(|name| is_probability(name) || STRENGTHS[..3].contains(&&*simplify(name)))
        };
        // A frame's index is saved under an empty name.
        let is_index = |column: usize| {
            column == 0
                && width > 2
                && names.first().is_some_and(|name| ["", "unnamed0", "index"].contains(&&*simplify(name)))
        };
        let named = find_endpoints(names);
        let mut free = named.into_iter().flatten().chain(0..width).filter(|&column| {
            !asked.contains(&Some(column)) && asked_number != Some(column) && !is_index(column) && !is_measure(column)
        });
        let [Some(source), Some(target)] = asked.map(|column| column.or_else(|| free.next())) else {
            bail!(
                Input,
                "an edge needs two columns, for its source and its target: name them with `source` and `target`"
            );
        };
        if source == target {
            bail!(Input, "`source` and `target` are the same column");
        }
        let by_order = !names.is_empty() && named.is_none() && asked.contains(&None);
        let ends = format!("edges run from {} to {}", describe(source), describe(target));
        match by_order && width > 2 {
            true => report.warnings.push(format!("{ends}, going by their order; settle it with `source` and `target`")),
            false => report.notes.push(ends),
        }

        let others = || (0..width).filter(|&column| column != source && column != target);
        let number = match asked_number {
            _ if !options.graph.reads_numbers() => None,
            Some(column) => Some(column),
            None if names.is_empty() => others().next().filter(|&column| numeric[column]),
            None => {
                let named = |is_it: &dyn Fn(&str) -> bool| {
                    others().find(|&column| names.get(column).is_some_and(|name| is_it(name)))
                };
                let measures = |name: &str| {
                    !["", "no", "nr"].contains(&name) && !BOOKKEEPING.iter().any(|end| name.ends_with(end))
                };
                named(&is_probability)
                    .or_else(|| {
                        find_any(names, &STRENGTHS).filter(|&column| {
                            others().any(|other| other == column) && (numeric[column] || is_measure(column))
                        })
                    })
                    .or_else(|| {
                        others().find(|&column| {
                            numeric[column] && names.get(column).is_some_and(|name| measures(&simplify(name)))
                        })
                    })
            }
        };
        let name = number.and_then(|column| names.get(column));
        report.notes.extend(number.map(|column| format!("the edges' numbers are in {}", describe(column))));
        let direction = find(names, "type").filter(|&column| others().any(|other| other == column));
        let unused: Vec<String> =
            others().filter(|&column| ![number, direction].contains(&Some(column))).take(20).map(describe).collect();
        if !unused.is_empty() {
            report.notes.push(format!("not used: {}; `column` chooses the edges' numbers", unused.join(", ")));
        }
        let are_percentages = name.is_some_and(|name| name.contains('%') || simplify(name).contains("percent"));
        Ok(Self {
            source,
            target,
            number,
            direction,
            are_probabilities: name.is_some_and(|name| is_probability(name)),
            are_percentages,
        })
    }
}

fn is_probability(name: &str) -> bool {
    let name = simplify(name);
    PROBABILITIES.contains(&name.as_str()) || name.contains("probability")
}
