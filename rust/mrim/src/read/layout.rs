//! Works out the shape of an edge list from its first rows: delimiter, title, header, size line and columns.

use super::ReadOptions;
use super::columns::{Columns, is_header, is_undirected};
use super::headers::simplify;
use super::numbers::{decimal_mark, is_number};
use super::preamble::{Family, Preamble, counts};
use super::records::{Record, Records, WHITESPACE, check_delimiter};
use super::row_names::{corner, lacks_corner};
use super::size::Size;
use super::times::unix_unit;
use super::times::{Style, Written};
use crate::error::{bail, quote};
use crate::graph::labels::plain_integer;
use crate::{Report, Result};

const SAMPLE: usize = 200;
/// How far down a header may stand.
const MOST_TITLE_ROWS: usize = 20;
const DELIMITERS: [(u8, &str); 5] =
    [(b'\t', "tabs"), (b';', "semicolons"), (b',', "commas"), (b'|', "bars"), (WHITESPACE, "spaces")];
/// Words that head a column of nodes, and that hardly name one.
const NODE_WORDS: [&str; 10] =
    ["node", "user", "vertex", "id", "follower", "followee", "friend", "influencer", "source", "target"];

pub struct Layout {
    pub preamble: Preamble,
    /// The bytes and lines before the rows.
    pub body: usize,
    pub body_line: usize,
    pub delimiter: u8,
    pub header: Option<Record>,
    /// The most fields that a row may have.
    pub width: usize,
    pub columns: Columns,
    pub decimal: Option<u8>,
    /// Whether lines that start with `#` or `%` are comments, if the options say.
    pub comments: Option<bool>,
    pub size: Option<Size>,
}

impl Layout {
    /// `head` is the start of the text, in whole lines.
    pub fn detect(head: &[u8], options: &ReadOptions, report: &mut Report) -> Result<Self> {
        let preamble = Preamble::read(head, options.comments != Some(false))?;
        let text = &head[preamble.length..];
        let sample = |delimiter: u8| -> Vec<Record> {
            let mut records = Records::new(head, delimiter);
            (records.position, records.line) = (preamble.length, preamble.lines);
            let is_row = |record: &Record| record.len() > 0 && (!record.is_marked || options.comments == Some(false));
            records.filter(is_row).take(SAMPLE).collect()
        };
        let delimiter = match options.delimiter.map(check_delimiter).transpose()?.or(preamble.delimiter) {
            Some(delimiter) => delimiter,
            None => guess_delimiter(head, &sample, options, report),
        };
        let name = DELIMITERS
            .iter()
            .find(|(known, _)| *known == delimiter)
            .map_or(quote([delimiter]), |(_, name)| name.to_string());
        report.notes.push(format!("fields are separated by {name}"));
        report.format = match preamble.family {
            Family::MatrixMarket => "Matrix Market",
            Family::Konect => "KONECT",
            Family::Other => "edge list",
        }
        .into();

        let mut sample = sample(delimiter);
        if let Some(first) = sample.first_mut().filter(|first| first.len() == 1) {
            // A size line need not use the rows' delimiter.
            let mut spaced = Record::of(&head[first.span.clone()], WHITESPACE);
            (spaced.line, spaced.span) = (first.line, first.span.clone());
            if spaced.len() > 1 && counts(&spaced).is_some() {
                *first = spaced;
            }
        }
        let (mut skipped, mut header) = match preamble.family {
            Family::Other => find_header(head, &sample, delimiter, options, report),
            _ => (0, None),
        };
        let size = match header {
            None => Size::detect(&preamble, &sample[skipped..], options.size_line)?,
            Some(_) => None,
        };
        skipped += usize::from(size.as_ref().is_some_and(|size| size.row.is_some()));
        let rows = &sample[skipped..];
        let widest = rows.iter().map(Record::len).max().unwrap_or(0).max(2);
        if header.is_none() && options.header != Some(false) && !text.is_empty() {
            header = read_header(&preamble.last_comment, delimiter, options).filter(|header| header.len() == widest);
        }
        let width = header.as_ref().map_or(widest, Record::len);
        let mut columns = choose_columns(header.as_ref(), rows, width, options, report)?;
        if preamble.counting(options).is_some() && width > 2 {
            columns.number = Some(2);
        }
        let decimal =
            decimal_mark(options.decimal, rows.iter().filter_map(|row| Some(row.field(columns.number?))), delimiter)?;
        let (body, body_line) = match skipped.checked_sub(1).map(|last| &sample[last]) {
            Some(last) => (last.span.end, last.line + Records::new(&head[last.span.clone()], WHITESPACE).count()),
            None => (preamble.length, preamble.lines),
        };
        Ok(Self {
            preamble,
            body,
            body_line,
            delimiter,
            header,
            width,
            columns,
            decimal,
            comments: options.comments,
            size,
        })
    }

    /// In a table with a header, `#rust,#python` is a row of hashtags rather than a comment.
    pub fn keeps_marked_rows(&self) -> bool {
        self.comments.is_none()
            && self.header.is_some()
            && self.body > self.preamble.length
            && self.delimiter != WHITESPACE
    }
}

pub fn guess_delimiter(
    head: &[u8],
    sample: &dyn Fn(u8) -> Vec<Record>,
    options: &ReadOptions,
    report: &mut Report,
) -> u8 {
    let mut plausible = Vec::new();
    for (delimiter, name) in &DELIMITERS[..DELIMITERS.len() - 1] {
        let rows = sample(*delimiter);
        let splits = |row: &Record| {
            row.filled() >= 2 && !is_split_by_spaces(row, &Record::of(&head[row.span.clone()], WHITESPACE), *delimiter)
        };
        let header = rows.iter().take(MOST_TITLE_ROWS).position(|row| is_header(&row.texts(), options));
        if header.is_some_and(|header| rows.get(header + 1).is_none_or(|row| row.filled() >= 2)) {
            return *delimiter;
        }
        if 2 * rows.iter().filter(|row| splits(row)).count() > rows.len() {
            plausible.push((*delimiter, name, rows.last().map(Record::len)));
        }
    }
    if let [(_, chosen, fields), (_, other, other_fields), ..] = plausible[..]
        && other_fields >= fields
    {
        report
            .warnings
            .push(format!("the rows were split at {chosen}, though {other} would do too; settle it with `delimiter`"));
    }
    plausible.first().map_or(WHITESPACE, |&(delimiter, ..)| delimiter)
}

/// Whether a row that `delimiter` splits is really spaced: `a b 0,25`, or spaces and tabs mixed.
fn is_split_by_spaces(row: &Record, words: &Record, delimiter: u8) -> bool {
    let has_space = row.fields().take(2).any(|field| field.contains(&b' '));
    let ends = || words.fields().take(2);
    let third = words.field(2);
    let has_measure =
        third.starts_with(b"{") || is_number(third) && (plain_integer(third).is_none() || ends().all(is_number));
    has_space && has_measure && ends().all(|word| !word.contains(&delimiter))
}

/// A line as column names, if it names the endpoints. It need not use the rows' delimiter.
fn read_header(line: &[u8], delimiter: u8, options: &ReadOptions) -> Option<Record> {
    // A title's words are no names.
    let others = [b',', b';', b'\t'].into_iter().filter(|_| delimiter == WHITESPACE);
    std::iter::once(delimiter)
        .chain(others)
        .map(|delimiter| Record::of(line, delimiter))
        .find(|names| is_header(&names.texts(), options))
}

/// How many rows are title or header, and the header.
fn find_header(
    head: &[u8],
    rows: &[Record],
    delimiter: u8,
    options: &ReadOptions,
    report: &mut Report,
) -> (usize, Option<Record>) {
    let (Some(last), false) = (rows.last(), options.header == Some(false)) else { return (0, None) };
    if rows[0].len() > 1 && lacks_corner(head, rows, delimiter, |row| is_header(&row.texts(), options)) {
        report
            .notes
            .push(format!("line {} names the columns, and each row starts with its own name", rows[0].line + 1));
        let mut header = Record::of(&[&corner(delimiter), &head[rows[0].span.clone()]].concat(), delimiter);
        header.line = rows[0].line;
        header.span = rows[0].span.clone();
        return (1, Some(header));
    }
    let top = &rows[..rows.len().min(MOST_TITLE_ROWS)];
    let named = top
        .iter()
        .enumerate()
        .filter_map(|(row, record)| Some((row, read_header(&head[record.span.clone()], delimiter, options)?)));
    // A title in words may mention "from" and "to" as well, but is unlikely to be as wide as the rows.
    if let Some((row, header)) = named.min_by_key(|(_, header)| delimiter == WHITESPACE && header.len() != last.len()) {
        note_title(&rows[..row], header.len(), report);
        report.notes.push(format!("line {} names the columns", rows[row].line + 1));
        return (row + 1, Some(header));
    }

    let has_numeric_ends = |row: &Record| row.fields().take(2).all(is_number);
    let is_wordy =
        |row: &Record| !has_numeric_ends(row) && (row.len() != last.len() || !row.fields().take(2).any(is_number));
    let wordy = top.iter().take_while(|row| row.filled() < 2 || is_wordy(row)).count();
    let (titles, is_header) =
        if wordy < rows.len() && rows[wordy..].iter().all(has_numeric_ends) && wordy > 0 && 2 * wordy <= rows.len() + 1
        {
            let is_header = rows[wordy - 1].len() == last.len();
            (wordy - usize::from(is_header), is_header)
        } else {
            // Words that are wider than every row under them are a title too.
            let is_title = |(position, row): &(usize, &Record)| {
                let rest = &rows[position + 1..];
                let is_wider =
                    rest.len() >= 2 && rest.iter().all(|other| other.len() == last.len() && other.len() < row.len());
                row.filled() < 2
                    || *position == 0 && delimiter == WHITESPACE && is_wider && !is_number(row.field(last.len()))
            };
            let titles = top.iter().enumerate().take_while(is_title).count() % rows.len();
            (titles, stands_apart(&rows[titles], &rows[titles + 1..]))
        };
    let is_header = is_header || options.header == Some(true);
    note_title(&rows[..titles], 0, report);
    let header = is_header.then(|| rows[titles].clone());
    if let Some(header) = header.as_ref().filter(|_| options.header.is_none()) {
        let line = header.line + 1;
        let names = quote(head[header.span.clone()].trim_ascii());
        report.warnings.push(format!(
            "line {line} ({names}) was read as a header; settle it with `header=True` or `header=False`"
        ));
    }
    (titles + usize::from(is_header), header)
}

/// Whether a first row reads like names for the rows under it.
fn stands_apart(first: &Record, rest: &[Record]) -> bool {
    let names_nodes = |name: &String| {
        let name = simplify(name);
        NODE_WORDS
            .iter()
            .any(|word| name.strip_prefix(word).is_some_and(|rest| ["", "id", "a", "b", "1", "2"].contains(&rest)))
    };
    let recurs = |name: &[u8]| rest.iter().any(|row| row.fields().any(|field| field == name));
    let heads_values = |column: usize| {
        let name = first.field(column);
        let is_name = name.iter().any(u8::is_ascii_alphabetic)
            && !["na", "null", "none"].contains(&&*simplify(&String::from_utf8_lossy(name)));
        // Numbers at an edge's ends are labels.
        let is_date = |cell: &[u8]| matches!(Style::default().parse(cell), Some(Written::Date(..)));
        let is_value = |cell: &[u8]| column >= 2 && is_number(cell) || first.len() > 2 && is_date(cell);
        is_name && !is_value(name) && rest.iter().all(|row| is_value(row.field(column)))
    };
    let is_index = first.field(0).is_empty() && first.len() > 2;
    let has_twin_words = rest.iter().any(|row| row.texts().iter().take(2).any(names_nodes));
    let is_named =
        (first.texts().iter().take(2).all(names_nodes) && !has_twin_words) || (0..first.len()).any(heads_values);
    !rest.is_empty() && (is_index || is_named && !first.fields().take(2).any(recurs))
}

/// Reports skipped rows; as a warning unless a header of another width vouches for them being a title.
fn note_title(titles: &[Record], header_width: usize, report: &mut Report) {
    let Some(last) = titles.last() else { return };
    let skipped = format!("the text down to line {} was skipped as a title", last.line + 1);
    match header_width == 0 || titles.iter().any(|row| row.filled() == header_width) {
        true => report.warnings.push(format!("{skipped}; `header=False` reads it as rows")),
        false => report.notes.push(skipped),
    }
}

fn choose_columns(
    header: Option<&Record>,
    rows: &[Record],
    width: usize,
    options: &ReadOptions,
    report: &mut Report,
) -> Result<Columns> {
    const MOST_COLUMNS: usize = 10_000;
    if width > MOST_COLUMNS {
        bail!(
            Format,
            "a row has {width} fields, above the limit of {MOST_COLUMNS}: an edge list has one edge on each line"
        );
    }
    let filled = |column: usize| rows.iter().map(move |row| row.field(column)).filter(|field| !field.is_empty());
    let mut numeric: Vec<bool> = (0..width)
        .map(|column| 2 * filled(column).filter(|field| is_number(field)).count() >= filled(column).count().max(1))
        .collect();
    if header.is_none() && width > 2 && options.column.is_none() && options.source.is_none() {
        let is_time =
            |field: &[u8]| plain_integer(field).is_some_and(|time| matches!(unix_unit(time as f64), Some(1.0 | 1e3)));
        let doubt = if rows.iter().any(|row| row.len() == 2) && !(numeric[2] && options.graph.reads_numbers()) {
            Some(
                "some rows have more fields than others, and only the first two were read; put names with spaces in quotes",
            )
        } else if !options.graph.reads_numbers() {
            None
        } else if filled(2).all(is_time) && numeric[2] && options.graph.probability.is_none() {
            numeric[2] = false;
            Some("the third column looks like Unix times and was not used; `column=2` reads it as strengths")
        } else if !numeric[2] && filled(2).any(|field| field != b"{}") {
            Some("the third column is not numbers and was not used; `source`, `target` and `column` choose others")
        } else {
            None
        };
        report.warnings.extend(doubt.map(String::from));
    }
    let mut columns = Columns::choose(&header.map(Record::texts).unwrap_or_default(), &numeric, options, report)?;
    let is_dated = |column: usize| {
        let is_date = |cell: &[u8]| matches!(Style::default().parse(cell), Some(Written::Date(..)));
        column != columns.source && column != columns.target && filled(column).next().is_some_and(is_date)
    };
    if (0..width).any(is_dated) {
        report.notes.push(
            "the rows have dates; if they are referrals and not a graph, they are a log, whose columns `user` and `referrer` name"
                .into(),
        );
    }
    columns.direction = columns.direction.filter(|&column| filled(column).any(|field| is_undirected(field).is_some()));
    Ok(columns)
}
