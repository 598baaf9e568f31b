//! A worker that does its part of a job for another machine.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::Settings;
use crate::graph::Graph;
use crate::task::Task;

#[pyclass(frozen, module = "mrim._native")]
pub struct Worker(std::sync::Arc<mrim::internal::Worker>, mrim::Progress);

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
        let worker = self.0.clone();
        let job = job.to_vec();
        // Python throws a worker away after any error, so an interrupt may stop it for good.
        let result = task.run(py, move |_| worker.run(&job, part, parts)).inspect_err(|_| self.1.cancel())?;
        Ok(PyBytes::new(py, &result))
    }
}

#[pyfunction]
pub fn start_worker(py: Python<'_>, graph: &Graph, settings: Settings, task: Task) -> PyResult<Worker> {
    let graph = graph.0.clone();
    task.run(py, move |progress| {
        let worker = mrim::internal::Worker::new(&graph, &settings.options(progress.clone())?)?;
        Ok(Worker(worker.into(), progress))
    })
}
