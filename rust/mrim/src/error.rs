use std::path::Path;

/// The result of an mrim operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What can go wrong. Each message names the cause and the way out, with options in backticks.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range or contradicts another.
    #[error("{0}")]
    Input(String),
    /// A label names no node of the graph.
    #[error("{0}")]
    UnknownLabel(String),
    /// A file is damaged, ambiguous or past a limit.
    #[error("{0}")]
    Format(String),
    /// The file is in a format that only the Python package reads.
    #[error("this is a {0} file: turn it into a graph file with the command `mrim convert`")]
    ForeignFormat(&'static str),
    /// The request would not fit in memory. Nothing was allocated for it.
    #[error("{0}")]
    Memory(String),
    /// A live campaign cannot take this step.
    #[error("{0}")]
    Campaign(String),
    /// The operating system refused to read or write a file.
    #[error("{path}: {source}")]
    Io {
        /// The file.
        path: String,
        /// The system's reason.
        source: std::io::Error,
    },
    /// [`Progress::cancel`](crate::Progress::cancel) was called.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn io(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |source| Self::Io { path: path.display().to_string(), source }
    }

    /// Names the file that an error in its content is about.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        match self {
            Self::Format(message) => Self::Format(format!("{}: {message}", path.display())),
            Self::UnknownLabel(message) => Self::UnknownLabel(format!("{}: {message}", path.display())),
            other => other,
        }
    }
}

/// Returns an error of the given kind with a formatted message.
macro_rules! bail {
    ($kind:ident, $($message:tt)+) => { return Err($crate::Error::$kind(format!($($message)+))) };
}
pub(crate) use bail;

/// Quotes a row or a field for a message, shortened.
pub(crate) fn quote(text: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(text.as_ref());
    let shown: String = text.chars().take(80).collect();
    quote_whole(&shown) + if shown.len() < text.len() { "…" } else { "" }
}

/// Quotes a label as it is spelt, so that it can be searched for. Only what would end the quotation or steer a
/// terminal is escaped.
pub(crate) fn quote_whole(text: &str) -> String {
    let escape = |letter: char| match letter.is_control() || matches!(letter, '"' | '\\') {
        true => letter.escape_default().to_string(),
        false => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
