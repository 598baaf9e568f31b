//! Which column holds what.

use super::headers::{self, STRENGTHS, find, find_any, find_endpoints, is_probability, simplify};
use super::{Column, ReadOptions};
use crate::error::{bail, quote};
use crate::{Report, Result};

/// Whether a row names the columns: those asked for by name if there are any, and else a known pair.
pub fn is_header(names: &[String], options: &ReadOptions) -> bool {
    let mut asked = [&options.source, &options.target, &options.column].into_iter().filter_map(|column| match column {
        Some(Column::Name(name)) => Some(name),
        _ => None,
    });
    let is_lopsided = find_any(names, &["source", "target"]).is_some() && names.iter().any(|name| is_probability(name));
    names.len() >= 2
        && (asked.any(|name| find(names, name).is_some())
            || find_endpoints(names).or(headers::find_roles(names)).is_some()
            || is_lopsided)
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
        let is_aside = |column: usize| {
            let is_index = |name: &String| headers::is_index(name) && (column == 0 || !name.is_empty());
            width > 2 && names.get(column).is_some_and(|name| is_index(name) || headers::is_time(name))
        };
        let named = find_endpoints(names);
        let roles = headers::find_roles(names).filter(|_| named.is_none());
        let in_order = roles.map(|[one, other]| [one.min(other), one.max(other)]);
        let mut free = named.or(in_order).into_iter().flatten().chain(0..width).filter(|&column| {
            !asked.contains(&Some(column)) && asked_number != Some(column) && !is_aside(column) && !is_measure(column)
        });
        let [Some(mut source), Some(mut target)] = asked.map(|column| column.or_else(|| free.next())) else {
            bail!(
                Input,
                "an edge needs two columns, for its source and its target: name them with `source` and `target`"
            );
        };
        if source == target {
            bail!(Input, "`source` and `target` are the same column");
        }
        let name = |column: usize| names.get(column).map_or("", String::as_str);
        let first_leads = headers::first_influences(name(source), name(target)).filter(|_| asked == [None; 2]);
        if first_leads == Some(false) && options.graph.reverse.is_none() {
            (source, target) = (target, source);
        }
        let ends = format!("edges run from {} to {}", describe(source), describe(target));
        match (first_leads, options.graph.reverse) {
            (Some(_), None) => report.notes.push(format!(
                "{ends}, since by their names the first influences the second; `source` and `target` say otherwise"
            )),
            (Some(leads), Some(reverse)) if leads == reverse => report.warnings.push(format!(
                "as asked, influence runs against what the names {} and {} say; leave out `reverse` to follow them",
                describe(source),
                describe(target)
            )),
            (None, _) if !names.is_empty() && named.is_none() && asked.contains(&None) && width > 2 => {
                report.warnings.push(format!("{ends}, going by their order; settle it with `source` and `target`"));
            }
            _ => report.notes.push(ends),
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
                named(&is_probability)
                    .or_else(|| {
                        find_any(names, &STRENGTHS).filter(|&column| {
                            others().any(|other| other == column) && (numeric[column] || is_measure(column))
                        })
                    })
                    .or_else(|| {
                        others().find(|&column| {
                            numeric[column] && names.get(column).is_some_and(|name| !headers::is_bookkeeping(name))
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
