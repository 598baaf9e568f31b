//! A graph as its file describes it: nodes by id, and edges with named attributes.

use indexmap::{IndexMap, IndexSet};

use crate::error::quote;
use crate::graph::{Direction, EdgeRows, Node, Numbers};
use crate::read::columns::Columns;
use crate::read::names::infer_labels;
use crate::read::numbers::{self, is_number};
use crate::{Error, ReadOptions, Report, Result};

type Hasher = foldhash::fast::RandomState;

#[derive(Default)]
struct Attribute {
    default: Option<String>,
    /// By edge.
    values: Vec<(usize, Box<str>)>,
}

#[derive(Default)]
pub struct Builder {
    ids: IndexSet<String, Hasher>,
    ends: Vec<[Node; 2]>,
    undirected: Vec<bool>,
    attributes: IndexMap<String, Attribute, Hasher>,
    pub report: Report,
}

impl Builder {
    /// The node with this id, which is added if it is new.
    pub fn node(&mut self, id: &str) -> Node {
        self.ids.get_index_of(id).unwrap_or_else(|| self.ids.insert_full(id.into()).0) as Node
    }

    pub fn edge(&mut self, ends: [Node; 2], is_undirected: bool) {
        self.ends.push(ends);
        self.undirected.push(is_undirected);
    }

    /// Gives the last edge an attribute.
    pub fn set(&mut self, name: &str, value: &str) {
        let position = self
            .attributes
            .get_index_of(name)
            .unwrap_or_else(|| self.attributes.insert_full(name.into(), Attribute::default()).0);
        self.attributes[position].values.extend(self.ends.len().checked_sub(1).map(|edge| (edge, value.trim().into())));
    }

    pub fn set_default(&mut self, name: &str, value: &str) {
        self.attributes.entry(name.into()).or_default().default = Some(value.trim().into());
    }

    /// A weight that is left out is 1, in formats that say so. Where all are 1 they mean nothing.
    pub fn weigh_one_by_default(&mut self) {
        let is_one = |value: &str| value.parse() == Ok(1.0);
        match self.attributes.get_mut("weight") {
            Some(weight) if weight.default.is_some() => {}
            Some(weight) if !weight.values.iter().all(|(_, value)| is_one(value)) => weight.default = Some("1".into()),
            _ => _ = self.attributes.shift_remove("weight"),
        }
    }

    pub fn warn_once(&mut self, warning: &str) {
        if !self.report.warnings.iter().any(|earlier| earlier == warning) {
            self.report.warnings.push(warning.into());
        }
    }

    /// Uses the names as labels in place of the ids, if every node has one of its own.
    pub fn rename(&mut self, names: &[(Node, String)]) -> bool {
        let mut labels = vec![""; self.ids.len()];
        names.iter().for_each(|(node, name)| labels[*node as usize] = name);
        let labels: IndexSet<String, Hasher> =
            labels.into_iter().filter(|name| !name.is_empty()).map(String::from).collect();
        let are_distinct = labels.len() == self.ids.len();
        if are_distinct {
            self.ids = labels;
        }
        are_distinct
    }

    /// Chooses the edges' numbers among the attributes, by the rules for the columns of a table.
    pub fn finish(self, format: &str, options: &ReadOptions) -> Result<EdgeRows> {
        let Self { ids, ends, undirected, attributes, report } = self;
        let mut rows = EdgeRows::new(infer_labels(ids.into_iter().collect()), ends, format);
        rows.report = Report { format: format.into(), ..report };
        rows.direction = Direction::per_row(undirected);
        if attributes.is_empty() && options.column.is_none() {
            return Ok(rows);
        }
        let names: Vec<String> =
            ["source", "target"].map(String::from).into_iter().chain(attributes.keys().cloned()).collect();
        let is_numeric = |attribute: &Attribute| {
            let sample = attribute.values.iter().take(200).map(|(_, value)| &**value);
            sample.chain(attribute.default.as_deref()).all(|value| is_number(value.as_bytes()))
        };
        let numeric: Vec<bool> = [false; 2].into_iter().chain(attributes.values().map(is_numeric)).collect();
        let options = options.clone().source(0).target(1);
        let columns = Columns::choose(&names, &numeric, &options, &mut rows.report)?;
        let Some((name, attribute)) = columns.number.and_then(|column| attributes.get_index(column.checked_sub(2)?))
        else {
            return Ok(rows);
        };
        let mut texts = vec![attribute.default.as_deref().unwrap_or_default(); rows.ends.len()];
        attribute.values.iter().for_each(|(edge, value)| texts[*edge] = value);
        let parse = |(edge, text): (usize, &&str)| match numbers::parse(text.as_bytes(), Some(b'.')) {
            Ok((value, is_percent)) => Ok(if columns.are_percentages && !is_percent { value / 100.0 } else { value }),
            Err(fault) => Err(Error::Format(format!(
                "{}: {fault} in {}; `column` chooses other numbers, and `probability=\"weighted-cascade\"` ignores them",
                rows.place(edge),
                quote(name)
            ))),
        };
        let values = texts.iter().enumerate().map(parse).collect::<Result<_>>()?;
        rows.numbers =
            Some(Numbers { values, are_probabilities: columns.are_probabilities || columns.are_percentages });
        Ok(rows)
    }
}

pub fn invalid(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::Format(format!("not a valid {format} file ({cause}): export or copy it again"))
}
