//! Values on their way in and out.

use std::time::Duration;

use mrim::internal::ModelRecord;
use mrim::{Column, GraphOptions, Options, Progress, ReadOptions};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

#[derive(FromPyObject, IntoPyObject)]
pub enum Label {
    Text(String),
    Int(i64),
}

impl From<Label> for mrim::Label {
    fn from(label: Label) -> Self {
        match label {
            Label::Int(number) => Self::Int(number),
            Label::Text(text) => Self::Text(text),
        }
    }
}

impl From<mrim::Label> for Label {
    fn from(label: mrim::Label) -> Self {
        match label {
            mrim::Label::Int(number) => Self::Int(number),
            mrim::Label::Text(text) => Self::Text(text),
        }
    }
}

pub fn each<A, B: From<A>>(items: Vec<A>) -> Vec<B> {
    items.into_iter().map(B::from).collect()
}

pub fn rounds(seeds: Vec<Vec<Label>>) -> Vec<Vec<mrim::Label>> {
    seeds.into_iter().map(each).collect()
}

pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("results hold only what JSON can")
}

pub fn array<'py, T: bytemuck::Pod>(py: Python<'py>, items: &[T]) -> Bound<'py, PyBytes> {
    PyBytes::new(py, bytemuck::cast_slice(items))
}

/// Applies each setter whose argument was given.
macro_rules! set_given {
    ($options:expr; $($setter:ident: $given:expr),+ $(,)?) => {{
        let mut options = $options;
        $(if let Some(value) = $given { options = options.$setter(value); })+
        options
    }};
}

type Choices = Vec<(Vec<Label>, f64)>;

/// The fields of `mrim._settings.Settings`.
#[derive(FromPyObject)]
pub struct Settings {
    budgets: Vec<usize>,
    model: String,
    table: Vec<(Label, Choices)>,
    values: Option<Vec<(Label, f64)>>,
    default_value: f64,
    candidates: Option<Vec<Label>>,
    algorithm: Option<String>,
    epsilon: f64,
    simulations: usize,
    reuse: Option<bool>,
    time_limit: Option<f64>,
    memory_limit: Option<u64>,
    seed: u64,
}

impl Settings {
    pub fn options(self, progress: Progress) -> mrim::Result<Options> {
        let choices =
            |choices: Choices| choices.into_iter().map(|(subset, probability)| (each(subset), probability)).collect();
        let record = match self.model.as_str() {
            "ic" => ModelRecord::Ic,
            "lt" => ModelRecord::Lt,
            _ => ModelRecord::Table(self.table.into_iter().map(|(node, sets)| (node.into(), choices(sets))).collect()),
        };
        let options = Options::with_budgets(self.budgets)
            .default_value(self.default_value)
            .epsilon(self.epsilon)
            .simulations(self.simulations)
            .seed(self.seed)
            .progress(progress);
        Ok(set_given!(options;
            shared_model: record.model(),
            values: self.values,
            candidates: self.candidates,
            algorithm: self.algorithm.map(|name| name.parse()).transpose()?,
            reuse: self.reuse,
            time_limit: self.time_limit.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
            memory_limit: self.memory_limit,
        ))
    }
}

#[derive(Clone, FromPyObject)]
enum ColumnChoice {
    Name(String),
    Position(usize),
}

impl From<ColumnChoice> for Column {
    fn from(column: ColumnChoice) -> Self {
        match column {
            ColumnChoice::Name(name) => Self::Name(name),
            ColumnChoice::Position(position) => Self::Position(position),
        }
    }
}

/// The fields of `mrim._rules.Rules`.
#[derive(FromPyObject)]
pub struct Rules {
    directed: Option<bool>,
    scheme: Option<String>,
    repeats: String,
    seed: u64,
    source: Option<ColumnChoice>,
    target: Option<ColumnChoice>,
    column: Option<ColumnChoice>,
    delimiter: Option<char>,
    decimal: Option<char>,
    header: Option<bool>,
    size_line: Option<bool>,
    comments: Option<bool>,
    encoding: Option<String>,
    edge_list: bool,
}

impl Rules {
    pub fn graph_options(&self, progress: Progress) -> mrim::Result<GraphOptions> {
        let options = GraphOptions::default().repeats(self.repeats.parse()?).seed(self.seed).progress(progress);
        Ok(
            set_given!(options; directed: self.directed, probability: self.scheme.as_deref().map(str::parse).transpose()?),
        )
    }

    pub fn read_options(self, progress: Progress) -> mrim::Result<ReadOptions> {
        Ok(set_given!(ReadOptions::from(self.graph_options(progress)?).edge_list(self.edge_list);
            source: self.source,
            target: self.target,
            column: self.column,
            delimiter: self.delimiter,
            decimal: self.decimal,
            header: self.header,
            size_line: self.size_line,
            comments: self.comments,
            encoding: self.encoding,
        ))
    }
}
