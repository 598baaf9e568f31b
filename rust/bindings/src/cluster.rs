//! Sampling on other machines. Python carries the jobs, as bytes.

use mrim::internal::Cluster;
use mrim::{Error, Progress};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::Settings;
use crate::graph::Graph;
use crate::task::Task;

/// A function from a job and its number of tasks to the results of its parts.
pub struct Carrier(pub Py<PyAny>);

impl Cluster for Carrier {
    fn run(&self, job: &[u8], tasks: usize, _: &Progress) -> mrim::Result<Vec<Vec<u8>>> {
        let parts = Python::attach(|py| self.0.call1(py, (job, tasks))?.extract(py));
        // The caller keeps the exception, and raises that in place of this.
        parts.map_err(|error: PyErr| Error::Input(error.to_string()))
    }
}

#[pyclass(frozen, module = "mrim._native")]
pub struct Worker(std::sync::Arc<mrim::internal::Worker>);

#[pymethods]
impl Worker {
    fn run<'py>(
        &self,
        py: Python<'py>,
        job: &[u8],
        part: usize,
        parts: usize,
        task: Task,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let (worker, job) = (self.0.clone(), job.to_vec());
        task.run(py, move |_| worker.run(&job, part, parts)).map(|result| PyBytes::new(py, &result))
    }
}

#[pyfunction]
pub fn start_worker(py: Python<'_>, graph: &Graph, settings: Settings, task: Task) -> PyResult<Worker> {
    let graph = graph.0.clone();
    task.run(py, move |progress| Ok(Worker(mrim::internal::Worker::new(&graph, &settings.options(progress)?)?.into())))
}
