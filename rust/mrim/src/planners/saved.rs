//! The plan file, described in `docs/formats.md`. Python reads and writes the same.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Options, Plan, Problem};
use crate::error::bail;
use crate::support::file::write_atomically;
use crate::{Error, Label, Result};

const FORMAT: &str = "mrim-plan";
const VERSION: u64 = 3;

/// What it takes to judge a plan that was saved as JSON, from Rust or from Python.
///
/// ```
/// use mrim::{Graph, Options, SavedPlan};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("plan.json");
/// let graph = Graph::scale_free(300, 2, 1, &Default::default())?;
/// mrim::plan(&graph, &Options::new(2, 3).acceptance(0.3).seed(1))?.save(&path)?;
///
/// let plan = SavedPlan::load(&path)?;
/// let result = mrim::evaluate(&graph, &plan.seeds, &plan.options().seed(2))?;
/// assert!((result.spread / plan.spread - 1.0).abs() < 0.1);
/// # Ok::<(), mrim::Error>(())
/// ```
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct SavedPlan {
    /// The seeds of each round.
    pub seeds: Vec<Vec<Label>>,
    /// What they were expected to reach.
    pub spread: f64,
    /// The terms that it was made under. A file of an earlier release has only its model and `acceptance`.
    pub problem: Problem,
    /// What was assumed or doubted about the probabilities.
    #[serde(default)]
    pub caveats: Vec<String>,
}

impl Plan {
    /// Writes the plan with its problem as JSON, atomically. [`SavedPlan::load`] and Python's `Plan.load` open it.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let mut document = json!(self);
        document["format"] = FORMAT.into();
        document["version"] = VERSION.into();
        document["mrim"] = env!("CARGO_PKG_VERSION").into();
        write_atomically(path.as_ref(), |file| writeln!(file, "{document:#}"))
    }
}

impl SavedPlan {
    /// Opens a plan's JSON file.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if it cannot be read, and [`Error::Format`] if it is no plan, is damaged, or is of a newer version.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&std::fs::read(path).map_err(Error::io(path))?).map_err(|error| error.in_file(path))
    }

    /// Options that judge this plan under its own terms. A further call overrides one term.
    pub fn options(&self) -> Options {
        self.problem.clone().into()
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let damaged = |cause| Error::Format(format!("the plan is damaged ({cause}): restore it from a copy"));
        let mut document: Value = serde_json::from_str(&encoding_rs::UTF_8.decode(bytes).0).map_err(damaged)?;
        if document["format"] != FORMAT {
            bail!(Format, "this is not a plan that mrim saved");
        }
        match document["version"].as_u64() {
            Some(1 | 2) => {
                let model = Some(&document["model"]).filter(|&model| model != "table");
                let acceptance = document["acceptance"].as_f64().unwrap_or(1.0);
                document["problem"] = json!({"model": model, "acceptance": acceptance});
            }
            Some(VERSION) | None => {}
            Some(version) => {
                bail!(
                    Format,
                    "the plan has format version {version}, and this mrim reads up to {VERSION}: upgrade mrim"
                )
            }
        }
        serde_json::from_value(document).map_err(damaged)
    }
}
