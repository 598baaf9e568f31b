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

impl LearnOptions {
    fn open(&self, input: Input, graph: Option<&Graph>, only_start: bool) -> Result<(Table, LogColumns)> {
        let Self { user, item, time, referrer, dayfirst, time_format, encoding, progress, .. } = self.clone();
        let reading = ReadOptions { encoding, ..GraphOptions::default().progress(progress).into() };
        let columns = LogColumns { user, item, time, referrer, dayfirst, time_format };
        Ok((Table::open_part(input, graph, &reading, only_start)?, columns))
    }
}

impl Log {
    /// Reads a log as it was exported: a table of user, item, time and perhaps referrer, a column for each item, or an
    /// item on each line. The columns are found by their names and by what they hold, unless `options` name them.
    ///
    /// Rows that cannot be used are left out and counted, and each doubt is among the [`warnings`](Self::warnings).
    ///
    /// # Errors
    ///
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, [`Error::Input`](crate::Error::Input) if an option
    /// names no column, and [`Error::Format`](crate::Error::Format) if the columns or the times cannot be made out.
    ///
    /// # Examples
    ///
    /// ```no_run
    /// let graph = mrim::read_graph("followers.csv", &Default::default())?;
    /// let options = mrim::LearnOptions::default().time("Paid at").referrer("Invited by");
    /// let log = mrim::Log::read("orders.csv", &graph, &options)?;
    /// # Ok::<(), mrim::Error>(())
    /// ```
    pub fn read(path: impl AsRef<Path>, graph: &Graph, options: &LearnOptions) -> Result<Self> {
        Self::from_input(Input::File(path.as_ref().into()), graph, options)
    }

    #[doc(hidden)]
    pub fn from_input(input: Input, graph: &Graph, options: &LearnOptions) -> Result<Self> {
        let (table, columns) = options.open(input, Some(graph), false)?;
        table.log(&columns)
    }

    /// Fails unless the start of a table shows, with no graph to go by, that it is a log.
    #[doc(hidden)]
    pub fn recognise(input: Input, options: &LearnOptions) -> Result<()> {
        let (table, columns) = options.open(input, None, true)?;
        table.check_log(&columns)
    }

    /// A summary as JSON.
    #[doc(hidden)]
    pub fn describe(input: Input, graph: Option<&Graph>, options: &LearnOptions) -> Result<String> {
        let (table, columns) = options.open(input, graph, false)?;
        Ok(table.describe_log(&columns)?.to_string())
    }
}
