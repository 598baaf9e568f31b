//! The crate's errors as the exceptions of `mrim._errors`.

use std::io::ErrorKind;

use mrim::Error;
use pyo3::prelude::*;

pub fn to_exception(error: Error) -> PyErr {
    let class = match &error {
        Error::Input(_) => "InputError",
        Error::UnknownLabel(_) => "UnknownLabelError",
        Error::Format(_) => "FormatError",
        Error::ForeignFormat(_) => "ForeignFormatError",
        Error::Memory(_) => "TooLargeError",
        Error::Campaign(_) => "CampaignError",
        Error::Io { source, .. } if source.kind() == ErrorKind::NotFound => "MissingFileError",
        Error::Io { .. } => "FileError",
        _ => "MrimError",
    };
    let message = if let Error::ForeignFormat(format) = error { format.to_owned() } else { error.to_string() };
    Python::attach(|py| {
        let exception = py.import("mrim._errors").and_then(|errors| errors.getattr(class)?.call1((message,)));
        exception.map_or_else(|failure| failure, PyErr::from_value)
    })
}
