//! Files, and the parts of the reader that frames and small tables share.

use std::path::PathBuf;

use mrim::internal::{self, Adopters, Columns, Input, Table};
use mrim::{GraphOptions, LearnOptions, Log, Progress, Report};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::convert::{Listing, Rules, json, parse};
use crate::errors::to_exception;
use crate::graph::Graph;
use crate::task::Task;

#[pyfunction]
pub fn read_graph(py: Python<'_>, path: PathBuf, rules: Rules, task: Task) -> PyResult<Graph> {
    task.run(py, move |progress| mrim::read_graph(path, &rules.read_options(progress)?)).map(Graph)
}

#[pyfunction]
pub fn read_bytes(py: Python<'_>, content: &[u8], rules: Rules, task: Task) -> PyResult<Graph> {
    let content = content.to_vec();
    task.run(py, move |progress| mrim::read_graph_from(content.as_slice(), &rules.read_options(progress)?)).map(Graph)
}

/// The content of a file, or of each part file in a folder.
#[pyfunction]
pub fn unpack(py: Python<'_>, path: PathBuf, task: Task) -> PyResult<Vec<Vec<u8>>> {
    task.run(py, move |progress| {
        let files = if path.is_dir() { internal::part_files(&path)? } else { vec![path] };
        files.iter().map(|file| internal::unpacked(file, &progress)).collect()
    })
}

/// A path; or bytes, what to call them, and whether they are a frame written as CSV.
#[derive(FromPyObject)]
pub enum Source {
    Bytes(PyBackedBytes, String, bool),
    File(PathBuf),
}

impl From<Source> for Input {
    fn from(source: Source) -> Self {
        match source {
            Source::File(path) => Self::File(path),
            Source::Bytes(bytes, name, false) => Self::Bytes(bytes.to_vec(), name),
            Source::Bytes(csv, name, true) => Self::Frame(csv.to_vec(), name),
        }
    }
}

#[derive(FromPyObject)]
pub enum Column {
    Name(String),
    Position(usize),
}

impl From<Column> for mrim::Column {
    fn from(column: Column) -> Self {
        match column {
            Column::Name(name) => Self::Name(name),
            Column::Position(position) => Self::Position(position),
        }
    }
}

fn open(input: Input, graph: &mrim::Graph, progress: Progress) -> mrim::Result<Table> {
    Table::open(input, graph, &GraphOptions::default().progress(progress).into())
}

/// `kind` is "labels", "adopters" (labels, strangers too), "seeds", "groups", or the option whose numbers these are.
/// `column` names the column of the numbers or the groups.
#[pyfunction]
#[pyo3(signature = (source, graph, kind, task, keep_strangers=false, column=None))]
pub fn read_table(
    py: Python<'_>,
    source: Source,
    graph: &Graph,
    kind: String,
    task: Task,
    keep_strangers: bool,
    column: Option<Column>,
) -> PyResult<Listing> {
    let graph = graph.0.clone();
    let input = source.into();
    let column = column.map(mrim::Column::from);
    task.run(py, move |progress| {
        let table = open(input, &graph, progress)?.keep_strangers(keep_strangers || kind == "adopters");
        match kind.as_str() {
            "labels" | "adopters" => table.labels(),
            "seeds" => table.seeds(),
            "groups" => table.groups(column.as_ref()),
            option => table.numbers(option, column.as_ref()),
        }
    })
    .map(Listing)
}

/// A round's labels, times, referrers and warnings, as JSON.
#[pyfunction]
pub fn read_adopters(py: Python<'_>, source: Source, graph: &Graph, task: Task) -> PyResult<String> {
    let graph = graph.0.clone();
    let input = source.into();
    task.run(py, move |progress| {
        let Adopters { labels, times, referrers, warnings } = open(input, &graph, progress)?.adopters()?;
        Ok(json(&(labels, times, referrers, warnings)))
    })
}

/// A summary of a log as JSON. With `only_check` it is empty, and only says that the table's start is a log's.
#[pyfunction]
pub fn describe_log(
    py: Python<'_>,
    source: Source,
    graph: Option<&Graph>,
    options: String,
    only_check: bool,
    task: Task,
) -> PyResult<String> {
    let graph = graph.map(|graph| graph.0.clone());
    let input = source.into();
    task.run(py, move |progress| {
        let options = parse::<LearnOptions>(&options)?.progress(progress);
        match only_check {
            true => Log::recognise(input, &options).map(|()| String::new()),
            false => Log::describe(input, graph.as_ref(), &options),
        }
    })
}

#[pyfunction]
pub fn parse_numbers(
    column: Vec<(String, String)>,
    decimal: Option<char>,
    delimiter: char,
) -> PyResult<(Vec<f64>, bool)> {
    internal::parse_numbers(&column, decimal, delimiter).map_err(to_exception)
}

/// What each of Gephi's `Type` values says, if it says anything.
#[pyfunction]
pub fn undirected_rows(types: Vec<String>) -> Vec<Option<bool>> {
    types.iter().map(|text| internal::is_undirected(text.as_bytes())).collect()
}

#[pyfunction]
pub fn choose_columns(names: Vec<String>, numeric: Vec<bool>, rules: Rules) -> PyResult<String> {
    let mut report = Report::default();
    let options = rules.read_options(Progress::default()).map_err(to_exception)?;
    let columns = Columns::choose(&names, &numeric, &options, &mut report).map_err(to_exception)?;
    Ok(json(&(columns, report)))
}

#[pyfunction]
pub fn write_file(py: Python<'_>, path: PathBuf, content: &[u8]) -> PyResult<()> {
    py.detach(|| mrim::internal::write_atomically(&path, |file| file.write_all(content))).map_err(to_exception)
}
