//! Learning from a log.

use std::path::PathBuf;

use mrim::{LearnOptions, Log};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{Label, Settings, array, json, parse, rounds};
use crate::errors::to_exception;
use crate::graph::Graph;
use crate::reading::Source;
use crate::task::Task;

#[pyclass(frozen, module = "mrim._native")]
pub struct Learned(pub std::sync::Arc<mrim::Learned>);

#[pymethods]
impl Learned {
    fn graph(&self) -> Graph {
        Graph(self.0.graph().clone())
    }

    fn summary(&self) -> String {
        self.0.summary_json()
    }

    /// For each edge: low, high and trials, as float64.
    fn edges<'py>(&self, py: Python<'py>, task: Task) -> PyResult<Bound<'py, PyBytes>> {
        let learned = self.0.clone();
        let columns = move |_| {
            Ok(learned.edges().iter().map(|edge| [edge.interval.0, edge.interval.1, edge.trials]).collect::<Vec<_>>())
        };
        Ok(array(py, &task.run(py, columns)?))
    }

    /// For each node: persuasiveness, then influence with its low and high, as float64.
    fn persuasiveness<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let row = |(persuasiveness, (influence, (low, high)))| [persuasiveness, influence, low, high];
        array(
            py,
            &py.detach(|| {
                self.0.persuasiveness().into_iter().zip(self.0.influence()).map(row).collect::<Vec<[f64; 4]>>()
            }),
        )
    }

    fn forecast(&self, py: Python<'_>, seeds: Vec<Vec<Label>>, settings: Settings, task: Task) -> PyResult<String> {
        let learned = self.0.clone();
        task.run(py, move |progress| Ok(json(&learned.forecast(&rounds(seeds), &settings.options(progress)?)?)))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(to_exception)
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let mut bytes = Vec::new();
        py.detach(|| self.0.write_to(&mut bytes))?;
        Ok(array(py, &bytes))
    }
}

#[pyfunction]
pub fn learn(py: Python<'_>, graph: &Graph, log: Source, options: String, task: Task) -> PyResult<Learned> {
    let graph = graph.0.clone();
    let input = log.into();
    task.run(py, move |progress| {
        let options = parse::<LearnOptions>(&options)?.progress(progress);
        Ok(Learned(mrim::learn(&graph, &Log::from_input(input, &graph, &options)?, &options)?.into()))
    })
}

#[pyfunction]
pub fn load_learned(py: Python<'_>, content: Vec<u8>, task: Task) -> PyResult<Learned> {
    task.run(py, move |_| Ok(Learned(mrim::Learned::read_from(content.as_slice())?.into())))
}
