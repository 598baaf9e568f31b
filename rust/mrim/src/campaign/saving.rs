//! A live campaign in its file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::live::Campaign;
use super::state::{State, damaged};
use super::{Revision, file};
use crate::diffusion::ModelRecord;
use crate::error::bail;
use crate::{Algorithm, Error, Graph, Learned, Progress, Result, Triggering};

impl Campaign {
    /// Writes the state as JSON, atomically. Nothing in the file is lost: see [`save_beside`](Self::save_beside).
    ///
    /// # Errors
    ///
    /// [`Error::Campaign`] if the file holds a step of this campaign that this copy lacks, and this copy one that the
    /// file lacks. The file is then left as it is.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_beside(path).map(drop)
    }

    /// Like [`save`](Self::save), and tells where the file's old content went. If that was another campaign that had
    /// begun, or one that this release cannot read, it is kept beside the file, as `launch.replaced-1.json`.
    ///
    /// # Errors
    ///
    /// Those of [`save`](Self::save).
    pub fn save_beside(&self, path: impl AsRef<Path>) -> Result<Option<PathBuf>> {
        file::write(&self.state, path.as_ref())
    }

    /// Opens a saved campaign. The graph must be the one it started on, or was last revised to.
    ///
    /// # Errors
    ///
    /// [`Error::Format`] for a file that is damaged or of a later version, and [`Error::Campaign`] for another graph,
    /// or for a campaign that needs its model or its prior.
    pub fn load(path: impl AsRef<Path>, graph: &Graph) -> Result<Self> {
        Self::open(path.as_ref(), graph, None, None)
    }

    /// Opens a campaign that was started [from a prior](Self::from_prior), which its file does not hold.
    ///
    /// # Errors
    ///
    /// Those of [`load`](Self::load).
    pub fn load_with_prior(path: impl AsRef<Path>, prior: &Learned) -> Result<Self> {
        Self::open(path.as_ref(), prior.graph(), Some(Arc::new(prior.clone())), None)
    }

    /// Opens a campaign that was started with a [`Triggering`] model of your own, which no file can hold.
    ///
    /// # Errors
    ///
    /// Those of [`load`](Self::load).
    pub fn load_with_model(path: impl AsRef<Path>, graph: &Graph, model: impl Triggering) -> Result<Self> {
        Self::open(path.as_ref(), graph, None, Some(Arc::new(model)))
    }

    /// Opens a saved campaign and revises it at once, which needs only the new graph.
    ///
    /// # Errors
    ///
    /// Those of [`load`](Self::load) and of [`revise`](Self::revise).
    pub fn load_revised(path: impl AsRef<Path>, graph: &Graph, revision: &Revision) -> Result<Self> {
        let mut state = with_model(file::read(path.as_ref())?, None)?;
        let revision = revision.clone().graph(graph);
        let graph = revision.new_graph().unwrap_or(graph);
        graph.guarded(|| {
            state.revise(&revision, graph)?;
            Self::resume(state, graph, revision.prior.clone(), &Progress::default())
        })
    }

    fn open(
        path: &Path,
        graph: &Graph,
        prior: Option<Arc<Learned>>,
        model: Option<Arc<dyn Triggering>>,
    ) -> Result<Self> {
        Self::reopen(with_model(file::read(path)?, model)?, graph, prior).map_err(|error| error.in_file(path))
    }

    fn reopen(mut state: State, graph: &Graph, prior: Option<Arc<Learned>>) -> Result<Self> {
        graph.guarded(|| {
            if state.graph.fingerprint != graph.fingerprint() {
                bail!(
                    Campaign,
                    "the campaign was started on another graph ({} nodes, {} edges), or with other probabilities, than \
                     this one ({} nodes, {} edges): read the same file with the same options, or revise the campaign",
                    state.graph.nodes,
                    state.graph.edges,
                    graph.num_nodes(),
                    graph.num_edges()
                );
            }
            if state.graph.has_prior && prior.is_none() && state.algorithm == Algorithm::AdaLearn {
                bail!(
                    Campaign,
                    "the campaign started from learned probabilities, and their graph alone does not say how sure they \
                     are: open it with the `Learned` itself, or with its file"
                );
            }
            // An older file has no caveats.
            if state.graph.caveats.is_empty() {
                state.graph.caveats = graph.origin().caveats();
            }
            let prior = prior.filter(|_| state.graph.has_prior);
            Self::resume(state, graph, prior, &Progress::default()).map_err(|error| match error {
                Error::Input(_) | Error::UnknownLabel(_) => damaged(error),
                other => other,
            })
        })
    }

    #[doc(hidden)]
    pub fn to_json(&self) -> String {
        self.state.to_json()
    }

    #[doc(hidden)]
    pub fn from_json(bytes: &[u8], graph: &Graph, prior: Option<Arc<Learned>>) -> Result<Self> {
        Self::reopen(with_model(file::parse(bytes)?, None)?, graph, prior)
    }

    /// The stored note of where the graph came from.
    #[doc(hidden)]
    pub fn graph_source(bytes: &[u8]) -> Result<serde_json::Value> {
        Ok(file::parse(bytes)?.graph.source)
    }

    #[doc(hidden)]
    pub fn set_graph_source(&mut self, source: serde_json::Value) {
        self.state.graph.source = source;
    }
}

/// The state with the caller's own model in the place of the file's note that there is one.
fn with_model(mut state: State, model: Option<Arc<dyn Triggering>>) -> Result<State> {
    let stored = state.problem.model.as_ref().map_or(ModelRecord::Ic, |model| model.record());
    let fits = model.as_ref().map_or(stored != ModelRecord::Custom, |model| model.record() == stored);
    if !fits {
        bail!(Campaign, "the campaign was started with another model: open it with that one");
    }
    state.problem.model = model.or(state.problem.model);
    Ok(state)
}
