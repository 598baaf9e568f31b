//! Live and simulated campaigns.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use mrim::{Revision, Simulator};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{Label, Settings, array, each, json, parse, rounds};
use crate::errors::to_exception;
use crate::graph::Graph;
use crate::learn::Learned;
use crate::task::Task;

/// The graph, what it was learned as, and the JSON of where it came from, as `mrim._campaign.start` prepares them.
#[derive(FromPyObject)]
pub struct Start(Py<Graph>, Option<Py<Learned>>, Option<String>);

impl Start {
    fn graph(&self) -> &mrim::Graph {
        &self.0.get().0
    }

    fn prior(&self) -> Option<&Arc<mrim::Learned>> {
        self.1.as_ref().map(|learned| &learned.get().0)
    }

    fn revision(&self, revision: Revision) -> Revision {
        match self.prior() {
            Some(prior) => revision.prior(prior),
            None => revision.graph(self.graph()),
        }
    }

    fn note_source(&self, mut campaign: mrim::Campaign) -> Campaign {
        if let Some(source) = self.2.as_ref().and_then(|source| serde_json::from_str(source).ok()) {
            campaign.set_graph_source(source);
        }
        Campaign(campaign)
    }
}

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

    fn amend(&self, py: Python<'_>, round: usize, late: Vec<Label>, observation: &str, task: Task) -> PyResult<Self> {
        let observation = parse(observation).map_err(to_exception)?;
        self.step(py, task, move |campaign| campaign.amend_with(round, &each(late), &observation))
    }

    fn undo(&self, py: Python<'_>, rounds: usize, task: Task) -> PyResult<Self> {
        self.step(py, task, move |campaign| campaign.undo(rounds))
    }

    fn revise(&self, py: Python<'_>, start: Option<Start>, revision: &str, task: Task) -> PyResult<Self> {
        let revision = start.iter().fold(parse(revision).map_err(to_exception)?, |terms, start| start.revision(terms));
        let revised = self.step(py, task, move |campaign| campaign.revise(&revision))?;
        Ok(start.iter().fold(revised, |revised, start| start.note_source(revised.0)))
    }

    fn learned(&self, py: Python<'_>, task: Task) -> PyResult<Learned> {
        let mut campaign = self.0.clone();
        task.run(py, move |progress| {
            campaign.set_progress(progress);
            campaign.learned().map(|learned| Learned(learned.into()))
        })
    }

    fn problem(&self) -> String {
        json(self.0.problem())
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

    /// Returns where the file's old content was kept, if it was. The graph may have been saved since the start.
    fn save(&self, py: Python<'_>, path: PathBuf, start: Start) -> PyResult<Option<PathBuf>> {
        let campaign = start.note_source(self.0.clone());
        py.detach(|| campaign.0.save_beside(path)).map_err(to_exception)
    }
}

#[pyfunction]
pub fn start_campaign(py: Python<'_>, start: Start, settings: Settings, task: Task) -> PyResult<Campaign> {
    task.run(py, move |progress| {
        let options = settings.options(progress)?;
        let campaign = match start.prior() {
            Some(prior) => mrim::Campaign::from_prior(prior, &options),
            None => mrim::Campaign::new(start.graph(), &options),
        };
        Ok(start.note_source(campaign?))
    })
}

#[pyfunction]
pub fn load_campaign(py: Python<'_>, start: Start, state: Vec<u8>, task: Task) -> PyResult<Campaign> {
    task.run(py, move |_| {
        Ok(start.note_source(mrim::Campaign::from_json(&state, start.graph(), start.prior().cloned())?))
    })
}

#[pyfunction]
pub fn load_revised_campaign(
    py: Python<'_>,
    path: PathBuf,
    start: Start,
    revision: &str,
    task: Task,
) -> PyResult<Campaign> {
    let revision = start.revision(parse(revision).map_err(to_exception)?);
    task.run(py, move |_| Ok(start.note_source(mrim::Campaign::load_revised(path, start.graph(), &revision)?)))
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
    start: Start,
    seeds: Option<Vec<Vec<Label>>>,
    campaigns: (usize, usize),
    reality: Reality<'py>,
    settings: Settings,
    task: Task,
) -> PyResult<(Bytes<'py>, Bytes<'py>, Bytes<'py>, [f64; 3])> {
    let truth = reality.0.map(|truth| truth.0.clone());
    let organic = reality.1;
    let (outcomes, preparation) = task.run(py, move |progress| {
        let options = settings.options(progress)?;
        let started = Instant::now();
        let (simulator, preparation) = match (seeds, start.prior()) {
            (Some(seeds), _) => (Simulator::of_plan(start.graph(), &rounds(seeds), &options)?, 0.0),
            (None, Some(prior)) => (Simulator::from_prior(prior, &options)?, started.elapsed().as_secs_f64()),
            (None, None) => (Simulator::new(start.graph(), &options)?, started.elapsed().as_secs_f64()),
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
