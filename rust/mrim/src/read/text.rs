//! From content to text: a spreadsheet becomes CSV, and anything else is decoded.

use std::io::Read;

use super::formats::detect;
use super::packing::Content;
use super::{ReadOptions, encoding};
use crate::{Report, Result};

pub struct Text<'a> {
    pub reader: Box<dyn Read + 'a>,
    /// It is a sheet, written as CSV with decimal points.
    pub is_sheet: bool,
    /// What was detected on the way.
    pub report: Report,
    /// The currency signs that a workbook shows beside numbers. They are in the cells' formats, and not in the text.
    pub formatted_currencies: Vec<char>,
}

impl<'a> Text<'a> {
    pub fn of(Content { start, whole, layers }: Content<'a>, options: &ReadOptions) -> Result<Self> {
        let mut report = Report::default();
        report.notes.extend(layers.iter().map(|name| format!("unpacked from {name}")));
        detect::refuse_binary(start)?;
        if detect::is_spreadsheet(start) {
            return Self::of_sheet(whole, options, report);
        }
        let (reader, note) = encoding::decode(start, whole, options.encoding.as_deref())?;
        report.notes.extend(note);
        Ok(Self { reader: Box::new(reader), is_sheet: false, report, formatted_currencies: Vec::new() })
    }

    #[cfg(feature = "spreadsheets")]
    fn of_sheet(book: &mut dyn Read, options: &ReadOptions, mut report: Report) -> Result<Self> {
        let book = super::source::read_rest(book, 4.0, Vec::new())?;
        let csv = super::formats::sheet::as_csv(&book, options, &mut report)?;
        let formatted_currencies = super::formats::sheet::formatted_currencies(&book).unwrap_or_default();
        Ok(Self { reader: Box::new(std::io::Cursor::new(csv)), is_sheet: true, report, formatted_currencies })
    }

    #[cfg(not(feature = "spreadsheets"))]
    fn of_sheet(_: &mut dyn Read, _: &ReadOptions, _: Report) -> Result<Self> {
        Err(super::packing::turned_off("spreadsheets", "save the sheet as CSV"))
    }
}
