//! The options of learning.

use std::path::Path;
use std::sync::Arc;

use crate::read::tables::{Input, Log, LogColumns, Table};
use crate::support::options::options;
use crate::{Column, Graph, GraphOptions, IndependentCascade, Progress, ReadOptions, Result, Triggering};

options! {
    /// How to read a log, and what to learn from it. Whatever is not set is detected.
    pub struct LearnOptions {
        /// [`IndependentCascade`], the default, or [`LinearThreshold`](crate::LinearThreshold).
        #[serde(with = "crate::diffusion::stored")]
        model: Arc<dyn Triggering> = Arc::new(IndependentCascade), impl Triggering => Arc::new(model);
        /// The column of who adopted.
        user: Option<Column> = None, impl Into<Column> => Some(user.into());
        /// The column of what they adopted.
        item: Option<Column> = None, impl Into<Column> => Some(item.into());
        /// The column of when.
        time: Option<Column> = None, impl Into<Column> => Some(time.into());
        /// The column of who caused each adoption. It may be blank in any row.
        referrer: Option<Column> = None, impl Into<Column> => Some(referrer.into());
        /// How the times are written, as a `strptime` pattern such as `%y-%m-%d`.
        time_format: Option<String> = None, impl Into<String> => Some(time_format.into());
        /// Whether a date such as 01/02/2024 has the day first.
        dayfirst: Option<bool> = None, bool => Some(dayfirst);
        /// The encoding of a log that is neither UTF-8 nor UTF-16.
        encoding: Option<String> = None, impl Into<String> => Some(encoding.into());
        /// Decides which items the checks hold out. Without it a seed is drawn, and recorded in the result.
        seed: Option<u64> = None, u64 => Some(seed);
        /// A handle for watching or cancelling the work.
        #[serde(skip)]
        progress: Progress = Progress::default(), Progress => progress;
    }
}

impl Log {
    /// Reads a table of user, item and time, or a file with an item on each line.
    pub fn read(path: impl AsRef<Path>, graph: &Graph, options: &LearnOptions) -> Result<Self> {
        Self::from_input(Input::File(path.as_ref().into()), graph, options)
    }

    #[doc(hidden)]
    pub fn from_input(input: Input, graph: &Graph, options: &LearnOptions) -> Result<Self> {
        let LearnOptions { user, item, time, referrer, dayfirst, encoding, progress, .. } = options.clone();
        let reading = ReadOptions { encoding, ..GraphOptions::default().progress(progress).into() };
        Table::open(input, graph, &reading)?.log(&LogColumns { columns: [user, item, time], referrer, dayfirst })
    }
}
