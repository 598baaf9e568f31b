//! From content to text: a spreadsheet becomes CSV, and anything else is decoded.

use std::io::{Cursor, Read};

use super::formats::{detect, sheet};
use super::source::{Content, read_rest};
use super::{ReadOptions, encoding};
use crate::{Report, Result};

pub struct Text<'a> {
    pub reader: Box<dyn Read + 'a>,
    /// It is a sheet, written as CSV with decimal points.
    pub is_sheet: bool,
    /// What was detected on the way.
    pub report: Report,
}

impl<'a> Text<'a> {
    pub fn of(Content { start, whole, layers }: Content<'a>, options: &ReadOptions) -> Result<Self> {
        let mut report = Report::default();
        report.notes.extend(layers.iter().map(|name| format!("unpacked from {name}")));
        detect::refuse_binary(start)?;
        if detect::is_spreadsheet(start) {
            let book = read_rest(whole, 4.0, Vec::new())?;
            let csv = sheet::as_csv(&book, options, &mut report)?;
            return Ok(Self { reader: Box::new(Cursor::new(csv)), is_sheet: true, report });
        }
        let (reader, note) = encoding::decode(start, whole, options.encoding.as_deref())?;
        report.notes.extend(note);
        Ok(Self { reader: Box::new(reader), is_sheet: false, report })
    }
}
