//! Live and simulated campaigns.

use std::path::PathBuf;
use std::time::Instant;

use mrim::{Revision, Simulator};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{Label, Settings, array, each, json, parse, rounds};
use crate::errors::to_exception;
use crate::graph::Graph;
use crate::task::Task;

/// Each step returns a new campaign, so one that fails or is interrupted changes nothing.
#[pyclass(frozen, module = "mrim._native")]
pub struct Campaign(mrim::Campaign);

impl Campaign {
    fn step(
        &self,
        py: Python<'_>,
        task: Task,
        step: impl FnOnce(&mut mrim::Campaign) -> mrim::Result<()> + Send + 'static,
    ) -> PyResult<Self> {
        let mut campaign = self.0.clone();
        task.run(py, move |progress| {
            campaign.set_progress(progress);
            step(&mut campaign).map(|()| Self(campaign))
        })
    }
}

#[pymethods]
impl Campaign {
    fn next_seeds(&self, py: Python<'_>, task: Task) -> PyResult<(Self, Vec<Label>)> {
        let mut campaign = self.0.clone();
        task.run(py, move |progress| {
            campaign.set_progress(progress);
            campaign.next_seeds().map(|seeds| (Self(campaign), each(seeds)))
        })
    }

    fn observe(&self, py: Python<'_>, activated: Vec<Label>, observation: &str, task: Task) -> PyResult<Self> {
        let observation = parse(observation).map_err(to_exception)?;
        self.step(py, task, move |campaign| campaign.observe_with(&each(activated), &observation))
    }

    fn undo(&self, py: Python<'_>, rounds: usize, task: Task) -> PyResult<Self> {
        self.step(py, task, move |campaign| campaign.undo(rounds))
    }

    fn revise(
        &self,
        py: Python<'_>,
        graph: &Graph,
        source: Option<String>,
        revision: &str,
        task: Task,
    ) -> PyResult<Self> {
        let revision = parse::<Revision>(revision).map_err(to_exception)?.graph(&graph.0);
        Ok(with_source(self.step(py, task, move |campaign| campaign.revise(&revision))?.0, source))
    }

    fn status(&self) -> String {
        json(&self.0.status())
    }

    fn reached(&self) -> Vec<Label> {
        each(self.0.reached())
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(to_exception)
    }
}

fn with_source(mut campaign: mrim::Campaign, source: Option<String>) -> Campaign {
    if let Some(source) = source.and_then(|source| serde_json::from_str(&source).ok()) {
        campaign.set_graph_source(source);
    }
    Campaign(campaign)
}

#[pyfunction]
pub fn start_campaign(
    py: Python<'_>,
    graph: &Graph,
    source: Option<String>,
    settings: Settings,
    task: Task,
) -> PyResult<Campaign> {
    let graph = graph.0.clone();
    task.run(py, move |progress| Ok(with_source(mrim::Campaign::new(&graph, &settings.options(progress)?)?, source)))
}

#[pyfunction]
pub fn load_campaign(
    py: Python<'_>,
    graph: &Graph,
    source: Option<String>,
    state: Vec<u8>,
    task: Task,
) -> PyResult<Campaign> {
    let graph = graph.0.clone();
    task.run(py, move |_| Ok(with_source(mrim::Campaign::from_json(&state, &graph, None)?, source)))
}

#[pyfunction]
pub fn load_revised_campaign(
    py: Python<'_>,
    path: PathBuf,
    graph: &Graph,
    source: Option<String>,
    revision: &str,
    task: Task,
) -> PyResult<Campaign> {
    let (graph, revision) = (graph.0.clone(), parse(revision).map_err(to_exception)?);
    task.run(py, move |_| Ok(with_source(mrim::Campaign::load_revised(path, &graph, &revision)?, source)))
}

#[pyfunction]
pub fn campaign_status(path: PathBuf) -> PyResult<String> {
    mrim::Status::load(path).map(|status| json(&status)).map_err(to_exception)
}

#[pyfunction]
pub fn campaign_source(state: &[u8]) -> PyResult<String> {
    mrim::Campaign::graph_source(state).map(|source| json(&source)).map_err(to_exception)
}

type Bytes<'py> = Bound<'py, PyBytes>;
/// The true graph, if it is another, and the organic adopters in a round.
type Reality<'py> = (Option<PyRef<'py, Graph>>, f64);

/// Returns the spreads (float64), each round's seeds end to end and their counts (uint32), and the seconds
/// of planning, of simulation, and of the part of planning that came before the first campaign.
#[pyfunction]
pub fn simulate<'py>(
    py: Python<'py>,
    graph: &Graph,
    seeds: Option<Vec<Vec<Label>>>,
    campaigns: (usize, usize),
    reality: Reality<'py>,
    settings: Settings,
    task: Task,
) -> PyResult<(Bytes<'py>, Bytes<'py>, Bytes<'py>, [f64; 3])> {
    let truth = reality.0.map(|truth| truth.0.clone());
    let organic = reality.1;
    let graph = graph.0.clone();
    let (outcomes, preparation) = task.run(py, move |progress| {
        let (options, started) = (settings.options(progress)?, Instant::now());
        let (simulator, preparation) = match seeds {
            Some(seeds) => (Simulator::of_plan(&graph, &rounds(seeds), &options)?, 0.0),
            None => (Simulator::new(&graph, &options)?, started.elapsed().as_secs_f64()),
        };
        let simulator = truth.iter().try_fold(simulator, Simulator::truth)?.organic(organic)?;
        Ok((simulator.run(campaigns.0..campaigns.1)?, preparation))
    })?;
    let nodes: Vec<u32> = outcomes.seeds.iter().flatten().flatten().copied().collect();
    let counts: Vec<u32> = outcomes.seeds.iter().flatten().map(|round| round.len() as u32).collect();
    let seconds = [preparation + outcomes.planning_seconds, outcomes.simulation_seconds, preparation];
    Ok((array(py, &outcomes.spreads), array(py, &nodes), array(py, &counts), seconds))
}

#[pyclass(module = "mrim._native")]
pub struct Worlds(mrim::Worlds);

#[pymethods]
impl Worlds {
    fn start(&mut self, campaign: usize) {
        self.0.start(campaign);
    }

    /// Returns who was active, and the campaign's spread so far.
    fn play(&mut self, py: Python<'_>, seeds: Vec<Label>) -> PyResult<(Vec<Label>, f64)> {
        let active = py.detach(|| self.0.play(&each(seeds))).map_err(to_exception)?;
        Ok((each(active), self.0.spread()))
    }
}

#[pyfunction]
pub fn start_worlds(
    py: Python<'_>,
    graph: &Graph,
    reality: Reality<'_>,
    settings: Settings,
    task: Task,
) -> PyResult<Worlds> {
    let truth = reality.0.map(|truth| truth.0.clone());
    let organic = reality.1;
    let graph = graph.0.clone();
    task.run(py, move |progress| {
        let worlds = mrim::Worlds::new(&graph, &settings.options(progress)?)?;
        truth.iter().try_fold(worlds, mrim::Worlds::truth)?.organic(organic).map(Worlds)
    })
}
