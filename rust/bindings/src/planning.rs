//! Planning, certifying and evaluating.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{Label, Settings, json, large_array, rounds};
use crate::graph::Graph;
use crate::task::Task;

/// Each algorithm's name, whether it is adaptive, and a line about it.
#[pyfunction]
pub fn algorithms() -> Vec<(String, bool, &'static str)> {
    mrim::Algorithm::all()
        .map(|algorithm| (algorithm.to_string(), algorithm.is_adaptive(), algorithm.description()))
        .collect()
}

#[pyfunction]
pub fn draw_seed() -> u64 {
    mrim::internal::draw_seed()
}

#[pyfunction]
pub fn plan(py: Python<'_>, graph: &Graph, settings: Settings, task: Task) -> PyResult<String> {
    let graph = graph.0.clone();
    task.run(py, move |progress| {
        let mut plan = mrim::plan(&graph, &settings.options(progress)?)?;
        // Python has the problem already, and its lists may be long.
        plan.problem = mrim::Problem::default();
        Ok(json(&plan))
    })
}

#[pyfunction]
pub fn certify(
    py: Python<'_>,
    graph: &Graph,
    seeds: Vec<Vec<Label>>,
    settings: Settings,
    task: Task,
) -> PyResult<String> {
    let graph = graph.0.clone();
    task.run(py, move |progress| Ok(json(&mrim::certify(&graph, &rounds(seeds), &settings.options(progress)?)?)))
}

#[pyfunction]
pub fn evaluate(
    py: Python<'_>,
    graph: &Graph,
    seeds: Vec<Vec<Label>>,
    settings: Settings,
    task: Task,
) -> PyResult<(String, Option<Vec<f64>>)> {
    let graph = graph.0.clone();
    task.run(py, move |progress| {
        mrim::evaluate(&graph, &rounds(seeds), &settings.options(progress)?)
            .map(|result| (json(&result), result.by_node))
    })
}

#[pyfunction]
pub fn sample_rr_sets(
    py: Python<'_>,
    graph: &Graph,
    count: usize,
    settings: Settings,
    task: Task,
) -> PyResult<(usize, usize)> {
    let graph = graph.0.clone();
    task.run(py, move |progress| mrim::internal::sample_rr_sets(&graph, &settings.options(progress)?, count))
}

/// For each activation: campaign, round, step, node, and source or -1, as int64.
#[pyfunction]
pub fn trace<'py>(
    py: Python<'py>,
    graph: &Graph,
    seeds: Vec<Vec<Label>>,
    campaigns: (usize, usize),
    settings: Settings,
    task: Task,
) -> PyResult<Bound<'py, PyBytes>> {
    let graph = graph.0.clone();
    let row = |each: &mrim::Activation| {
        [each.campaign as i64, each.round as i64, each.step as i64, each.node.into(), each.source.map_or(-1, i64::from)]
    };
    let activations = task.run(py, move |progress| {
        mrim::trace(&graph, &rounds(seeds), campaigns.0..campaigns.1, &settings.options(progress)?)
    })?;
    large_array(py, activations.iter().map(row))
}

/// The roots, the sets' sizes and their members, as uint32.
#[pyfunction]
pub fn rr_sets<'py>(
    py: Python<'py>,
    graph: &Graph,
    count: usize,
    settings: Settings,
    task: Task,
) -> PyResult<Vec<Bound<'py, PyBytes>>> {
    let graph = graph.0.clone();
    let sets = task.run(py, move |progress| mrim::rr_sets(&graph, count, &settings.options(progress)?))?;
    [sets.roots, sets.sizes, sets.members].into_iter().map(|column| large_array(py, column.into_iter())).collect()
}

#[pyfunction]
pub fn reach_curve(py: Python<'_>, graph: &Graph, settings: Settings, task: Task) -> PyResult<String> {
    let graph = graph.0.clone();
    task.run(py, move |progress| Ok(json(&mrim::reach_curve(&graph, &settings.options(progress)?)?)))
}
