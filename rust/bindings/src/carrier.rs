//! Sampling on other machines. Python carries the jobs, as bytes.

use mrim::internal::Cluster;
use mrim::{Error, Progress};
use pyo3::prelude::*;

/// A function from a job and its number of tasks to the results of its parts.
pub struct Carrier(pub Py<PyAny>);

impl Cluster for Carrier {
    fn run(&self, job: &[u8], tasks: usize, _: &Progress) -> mrim::Result<Vec<Vec<u8>>> {
        let parts = Python::attach(|py| self.0.call1(py, (job, tasks))?.extract(py));
        // The caller keeps the exception, and raises that in place of this.
        parts.map_err(|error: PyErr| Error::Input(error.to_string()))
    }
}
