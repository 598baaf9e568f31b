//! Files, and the parts of the reader that frames and small tables share.

use std::path::PathBuf;

use mrim::internal::{self, Columns};
use mrim::{Progress, Report};
use pyo3::prelude::*;

use crate::convert::Rules;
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

#[pyfunction]
pub fn unpack(py: Python<'_>, path: PathBuf, task: Task) -> PyResult<Vec<u8>> {
    task.run(py, move |_| internal::unpack(&path))
}

#[pyfunction]
pub fn read_text(py: Python<'_>, path: PathBuf, encoding: Option<String>, task: Task) -> PyResult<String> {
    task.run(py, move |_| internal::read_text(&path, encoding.as_deref()))
}

#[pyfunction]
pub fn split_records(py: Python<'_>, text: &str, delimiter: char) -> PyResult<Vec<(usize, bool, Vec<String>)>> {
    py.detach(|| internal::split_records(text, delimiter)).map_err(to_exception)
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
    Ok(crate::convert::json(&(columns, report)))
}
