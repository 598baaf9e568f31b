//! Cutting text into records and fields. Lines may end in LF, CRLF or CR.

use std::ops::Range;

use csv_core::ReadFieldResult;

use crate::Result;
use crate::error::bail;

pub const MAX_LINE: usize = 1 << 20;

/// The delimiter that stands for any run of spaces and tabs.
pub const WHITESPACE: u8 = b' ';

/// A line, or several if a quoted field runs over them. Fields are trimmed, and empty ones at the end dropped.
#[derive(Clone, Default)]
pub struct Record {
    /// The lines before it, and its bytes with the line end.
    pub line: usize,
    pub span: Range<usize>,
    /// It starts with `#` or `%`.
    pub is_marked: bool,
    /// A quote is still open at its end.
    pub is_unclosed: bool,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Record {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// A field, or nothing if the record is shorter.
    pub fn field(&self, column: usize) -> &[u8] {
        let start = column.checked_sub(1).and_then(|before| self.ends.get(before)).map_or(0, |&end| end);
        self.ends.get(column).map_or(&[], |&end| &self.bytes[start..end])
    }

    pub fn fields(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|column| self.field(column))
    }

    pub fn filled(&self) -> usize {
        self.fields().filter(|field| !field.is_empty()).count()
    }

    /// A record of the same line with other fields.
    pub fn with_fields<'a>(&self, fields: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut record = Self { bytes: Vec::new(), ends: Vec::new(), span: self.span.clone(), ..*self };
        for field in fields {
            record.bytes.extend(field);
            record.ends.push(record.bytes.len());
        }
        record
    }

    pub fn texts(&self) -> Vec<String> {
        self.fields().map(|field| super::encoding::to_string(field.to_vec()).unwrap_or_else(|legacy| legacy)).collect()
    }

    /// The first record of a piece of text.
    pub fn of(text: &[u8], delimiter: u8) -> Self {
        Records::new(text, delimiter).next().unwrap_or_default()
    }
}

pub struct Records<'a> {
    pub text: &'a [u8],
    pub position: usize,
    pub line: usize,
    delimiter: u8,
    unquoter: Option<Box<csv_core::Reader>>,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a [u8], delimiter: u8) -> Self {
        Self { text, position: 0, line: 0, delimiter, unquoter: None }
    }

    /// Reads the next record into reused memory, and tells whether there was one.
    pub fn read(&mut self, record: &mut Record) -> bool {
        let text = self.text;
        let start = self.position;
        let delimiter = self.delimiter;
        if start >= text.len() {
            return false;
        }
        record.bytes.clear();
        record.ends.clear();
        let line_end =
            |from: usize| memchr::memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |length| from + length);
        let is_blank = |byte: u8| matches!(byte, b' ' | b'\t') && (delimiter == WHITESPACE || byte != delimiter);
        let mut at = start;
        let mut end = line_end(start);
        (record.line, record.is_unclosed) = (self.line, false);
        record.is_marked = matches!(trim(&text[start..end]).first(), Some(b'#' | b'%'));
        while at < end {
            at += text[at..end].iter().take_while(|&&byte| is_blank(byte)).count();
            let rest = &text[at..end];
            if rest.first() == Some(&b'"') {
                let limit = if record.is_marked || delimiter == WHITESPACE { end } else { text.len() };
                let after = at + self.unquote(&text[at..limit], record);
                if after > end {
                    self.line += count_lines(&text[end..after]);
                    end = line_end(after);
                }
                at = after;
            } else if delimiter == WHITESPACE && record.len() >= 2 && matches!(rest.first(), Some(b'#' | b'%')) {
                break; // A comment after the row.
            } else if record.len() == 2
                && rest.starts_with(b"{")
                && (delimiter == WHITESPACE || trim(rest).ends_with(b"}"))
            {
                record.bytes.extend(trim(rest)); // The attributes, as networkx writes them.
                at = end;
            } else {
                let length = rest
                    .iter()
                    .take_while(|&&byte| byte != delimiter && (delimiter != WHITESPACE || byte != b'\t'))
                    .count();
                record.bytes.extend(trim(&rest[..length]));
                at += length;
            }
            record.ends.push(record.bytes.len());
            at += 1;
        }
        while record.len() > 0 && record.field(record.len() - 1).is_empty() {
            record.ends.pop();
        }
        self.position = text.len().min(end + if text[end..].starts_with(b"\r\n") { 2 } else { 1 });
        self.line += 1;
        record.span = start..self.position;
        true
    }

    /// Appends the quoted field that `text` starts with, and returns its length up to what follows it.
    fn unquote(&mut self, text: &[u8], record: &mut Record) -> usize {
        let delimiter = self.delimiter;
        let reader =
            self.unquoter.get_or_insert_with(|| Box::new(csv_core::ReaderBuilder::new().delimiter(delimiter).build()));
        reader.reset();
        // Between spaces, a tab ends a field too; the library knows one delimiter only.
        let tab = (delimiter == WHITESPACE).then(|| memchr::memmem::find(&text[1..], b"\"\t")).flatten();
        let text = &text[..tab.map_or(text.len(), |quote| quote + 2)];
        let mut used = 0;
        let mut output = [0; 128];
        while used < text.len() {
            let (result, read, written) = reader.read_field(&text[used..], &mut output);
            record.bytes.extend(&output[..written]);
            used += read;
            if matches!(result, ReadFieldResult::Field { .. }) {
                used -= 1;
                break;
            }
        }
        record.is_unclosed |= memchr::memchr_iter(b'"', &text[..used]).count() % 2 == 1;
        if !record.is_unclosed {
            record.bytes.truncate(record.bytes.len() - (used - text[..used].trim_ascii_end().len()));
        }
        used
    }
}

impl Iterator for Records<'_> {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        let mut record = Record::default();
        self.read(&mut record).then_some(record)
    }
}

pub fn count_lines(text: &[u8]) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', text).count() - memchr::memmem::find_iter(text, b"\r\n").count()
}

/// Strips spaces, and the invisible things that editors leave: no-break and zero-width spaces, byte-order
/// marks, and the DOS end-of-file mark.
fn trim(mut field: &[u8]) -> &[u8] {
    loop {
        field = match field.trim_ascii() {
            [0xc2, 0xa0, rest @ ..] | [rest @ .., 0xc2, 0xa0] | [0xef, 0xbb, 0xbf, rest @ ..] | [rest @ .., 0x1a] => {
                rest
            }
            [0xe2, 0x80, 0x8b, rest @ ..] | [rest @ .., 0xe2, 0x80, 0x8b] => rest,
            trimmed => return trimmed,
        };
    }
}

/// The length of the whole records in `text`, which more text follows.
pub fn whole_records(text: &[u8], delimiter: u8) -> usize {
    // A final CR may be half of a CRLF.
    let text = text.strip_suffix(b"\r").unwrap_or(text);
    let lines = &text[..memchr::memrchr2(b'\n', b'\r', text).map_or(0, |last| last + 1)];
    if delimiter == WHITESPACE || memchr::memchr(b'"', lines).is_none() {
        return lines.len();
    }
    let mut records = Records::new(lines, delimiter);
    let mut record = Record::default();
    while records.read(&mut record) {}
    if record.is_unclosed { record.span.start } else { lines.len() }
}

/// Appends a cell and a comma. Quotes keep its spaces, and keep it from starting a comment.
pub fn push_cell(csv: &mut Vec<u8>, text: &str) {
    if !text.is_empty() {
        csv.extend(format!("\"{}\"", text.replace('"', "\"\"")).bytes());
    }
    csv.push(b',');
}

pub fn check_delimiter(delimiter: char) -> Result<u8> {
    if !(delimiter.is_ascii_punctuation() && delimiter != '"' || delimiter == ' ' || delimiter == '\t') {
        bail!(Input, "`delimiter` must be a punctuation mark, a space or a tab, not {delimiter:?}");
    }
    Ok(delimiter as u8)
}
