//! Logs of who adopted what and when: a row for each event, or a line for each item.

use super::Table;
use super::events::{Log, Names};
use super::table::NODES;
use super::times::{self, Time};
use crate::error::{bail, quote};
use crate::read::headers::{self, TIMES};
use crate::read::numbers::{decimal_mark, is_number};
use crate::read::records::{Record, Records, WHITESPACE};
use crate::{Column, Node, Result};

const ITEMS: &str =
    "item product cascade content post tweet story article topic tag hashtag url movie artist action sku campaign";

/// Where a log keeps what, as far as the caller says.
pub struct LogColumns {
    /// User, item and time.
    pub columns: [Option<Column>; 3],
    pub referrer: Option<Column>,
    pub dayfirst: Option<bool>,
}

/// The events of one piece of text.
#[derive(Default)]
struct Piece {
    items: Names<Box<[u8]>>,
    /// Times as numbers, or as dates with the day first.
    events: Vec<(u32, f64, Node)>,
    referrers: Vec<Option<Node>>,
    /// The events that read otherwise with the month first, and that reading.
    month_first: Vec<(usize, f64)>,
    strangers: (usize, Option<String>),
    kinds: Kinds,
}

/// An example of each kind of time that was met.
#[derive(Default)]
struct Kinds([Option<String>; 5]);

const NUMBER: usize = 0;
const DATE: usize = 1;
const DAY_FIRST: usize = 2;
const MONTH_FIRST: usize = 3;
const AMBIGUOUS: usize = 4;

impl Piece {
    fn add(&mut self, table: &Table, [user, item, time]: [&[u8]; 3], decimal: Option<u8>) -> Result<()> {
        if user.is_empty() || item.is_empty() {
            bail!(Format, "a user or an item is missing: complete or remove the row");
        }
        let (kind, moment, other) = match times::parse(time, decimal) {
            Some(Time::Number(number)) => (NUMBER, number, None),
            Some(Time::Date([Some(one), Some(other)])) if one == other => (DATE, one, None),
            Some(Time::Date([Some(one), other @ Some(_)])) => (AMBIGUOUS, one, other),
            Some(Time::Date([Some(one), None])) => (DAY_FIRST, one, None),
            Some(Time::Date([None, Some(other)])) => (MONTH_FIRST, other, None),
            _ => bail!(
                Format,
                "{} is not a time: write a number, or a date such as 2024-03-31 18:00; `time` chooses another column",
                quote(time)
            ),
        };
        self.kinds.0[kind].get_or_insert_with(|| quote(time));
        let Some(node) = table.find(user) else {
            self.strangers.0 += 1;
            self.strangers.1.get_or_insert_with(|| quote(user));
            return Ok(());
        };
        let item = self.items.get_index_of(item).unwrap_or_else(|| self.items.insert_full(item.into()).0);
        self.month_first.extend(other.map(|other| (self.events.len(), other)));
        self.events.push((item as u32, moment, node));
        Ok(())
    }
}

impl Table {
    pub(crate) fn log(mut self, asked: &LogColumns) -> Result<Log> {
        let (pieces, note) = match self.has_an_item_on_each_line() && asked.columns == [None, None, None] {
            true => (vec![self.read_lines()?], "each line is one item".into()),
            false => self.read_events(asked)?,
        };
        let example = |kind: usize| pieces.iter().find_map(|piece| piece.kinds.0[kind].as_deref());
        let is_month_first = match (asked.dayfirst, example(DAY_FIRST), example(MONTH_FIRST), example(AMBIGUOUS)) {
            (_, Some(one), Some(other), _) => {
                Err(format!("{one} has the day first, and {other} the month: write all dates alike"))
            }
            (Some(false), Some(date), ..) | (Some(true), _, Some(date), _) => {
                Err(format!("{date} does not fit `dayfirst`: leave that out"))
            }
            (None, None, None, Some(date)) => Err(format!(
                "{date} may have the day or the month first: settle it with `dayfirst=True` or `dayfirst=False`"
            )),
            (asked, _, month_first, _) => Ok(asked == Some(false) || month_first.is_some()),
        };
        let is_month_first = is_month_first.map_err(|fault| self.fault(&fault))?;
        if let (Some(number), Some(date)) = (example(NUMBER), (DATE..=AMBIGUOUS).find_map(example)) {
            return Err(self.fault(&format!(
                "the times mix numbers, such as {number}, and dates, such as {date}: write all alike"
            )));
        }

        let (mut log, mut items) = (
            Log { columns: note.clone(), notes: vec![note], warnings: self.warnings, ..Log::default() },
            Names::default(),
        );
        log.events.reserve(pieces.iter().map(|piece| piece.events.len()).sum());
        for mut piece in pieces {
            piece.month_first.iter().filter(|_| is_month_first).for_each(|&(event, time)| piece.events[event].1 = time);
            let numbers: Vec<u32> = piece.items.into_iter().map(|item| items.insert_full(item).0 as u32).collect();
            log.events.extend(piece.events.iter().map(|&(item, time, user)| (numbers[item as usize], time, user)));
            log.referrers.append(&mut piece.referrers);
            log.strangers = (log.strangers.0 + piece.strangers.0, log.strangers.1.or(piece.strangers.1));
        }
        read_compact_dates(&mut log);
        log.complete();
        Ok(log)
    }

    fn read_events(&mut self, asked: &LogColumns) -> Result<(Vec<Piece>, String)> {
        let named = asked.columns.iter().chain([&asked.referrer]).filter_map(|column| match column {
            Some(Column::Name(name)) => Some(headers::simplify(name)),
            _ => None,
        });
        self.lay_out(&format!("{ITEMS} {TIMES} step {}", named.collect::<Vec<_>>().join(" ")))?;
        if self.sample.is_empty() {
            return Ok((Vec::new(), String::new()));
        }
        let names = self.header.clone().unwrap_or_default();
        let mut found = [None; 3];
        for (slot, (column, option)) in found.iter_mut().zip(asked.columns.iter().zip(["user", "item", "time"])) {
            *slot = self.locate(column.as_ref(), option)?;
        }
        let referrer = self.locate(asked.referrer.as_ref(), "referrer")?.or(self.column("referrer", &[]));
        let taken = |found: &[Option<usize>; 3]| found.iter().flatten().copied().chain(referrer).collect::<Vec<_>>();
        found[2] = found[2].or_else(|| {
            self.column(TIMES, &taken(&found))
                .or(names.iter().position(|name| headers::is_time(name)))
                .or(self.column("step", &[]))
        });
        found[1] = found[1].or_else(|| self.column(ITEMS, &taken(&found)));
        found[0] = found[0].or_else(|| self.column(NODES, &taken(&found)));
        let (others, missing) =
            (self.other_columns(&taken(&found)), found.iter().filter(|column| column.is_none()).count());
        if missing > 0 && others.len() != missing {
            return Err(self.fault("cannot tell which columns hold the user, the item and the time: name them so, or give `user`, `item` and `time`"));
        }
        let mut others = others.into_iter();
        let columns = found.map(|column| column.or_else(|| others.next()).unwrap_or_default());
        let [user, item, time] = columns.map(|column| names.get(column).map_or(format!("column {column}"), quote));
        let note = format!("users are in {user}, items in {item}, and times in {time}");
        if missing > 1 {
            self.warn(&format!("{note}, going by their order; settle it with `user`, `item` and `time`"));
        }
        let decimal =
            decimal_mark(self.options.decimal, self.sample.iter().map(|row| row.field(columns[2])), self.delimiter)?;
        let pieces = self.scan(|piece: &mut Piece, row| {
            if self.header.is_none() && row.len() > self.sample[0].len() {
                bail!(Format, "there are more fields than in the first row: check the quotes");
            }
            piece.add(self, columns.map(|column| row.field(column)), decimal)?;
            if let Some(column) = referrer {
                piece.referrers.resize(piece.events.len(), self.find(row.field(column)));
            }
            Ok(())
        })?;
        Ok((pieces, note))
    }

    /// `user,time user,time …`, or `user user time,user time,…` where the first user has no time.
    fn has_an_item_on_each_line(&self) -> bool {
        let is_all = |delimiter: u8, inner: u8| {
            let rows = self.first_rows(delimiter);
            let is_event = |(position, cell): (usize, &[u8])| {
                let parts = Record::of(cell, inner);
                let starts = position == 0 && inner == WHITESPACE;
                starts && parts.len() == 1
                    || (parts.len() == 2 || starts && parts.len() == 3) && is_number(parts.field(parts.len() - 1))
            };
            rows.iter().any(|row| row.len() > 1) && rows.iter().all(|row| row.fields().enumerate().all(is_event))
        };
        self.options.delimiter.is_none() && (is_all(WHITESPACE, b',') || is_all(b',', WHITESPACE))
    }

    fn read_lines(&self) -> Result<Piece> {
        let mut piece = Piece::default();
        for line in Records::new(&self.text, b'\n').filter(|line| line.len() > 0 && !line.is_marked) {
            self.options.graph.progress.check()?;
            let words: Vec<&[u8]> =
                line.field(0).split(|byte| b" \t,".contains(byte)).filter(|word| !word.is_empty()).collect();
            let (starter, events) = words.split_at(words.len() % 2);
            let item = line.line.to_le_bytes();
            let place = |error| self.at_line(line.line, error);
            let first = piece.events.len();
            for event in events.chunks(2) {
                piece.add(self, [event[0], &item, event[1]], Some(b'.')).map_err(place)?;
            }
            // The starter comes before the first adopter, by as much as that one comes before the next.
            let mut times: Vec<f64> = piece.events[first..].iter().map(|event| event.1).collect();
            times.sort_by(f64::total_cmp);
            times.dedup();
            if let (&[starter], Some(&earliest)) = (starter, times.first()) {
                let start = earliest - times.get(1).map_or(1.0, |next| next - earliest);
                piece.add(self, [starter, &item, start.to_string().as_bytes()], Some(b'.')).map_err(place)?;
            }
        }
        Ok(piece)
    }
}

/// As numbers, dates such as 20240131 would leave gaps between the months.
fn read_compact_dates(log: &mut Log) {
    let as_date = |time: f64| {
        let number =
            Some(time as i64).filter(|&number| number as f64 == time && (19_700_101..21_000_101).contains(&number))?;
        times::midnight(number / 10_000, number / 100 % 100, number % 100)
    };
    if !log.events.is_empty() && log.events.iter().all(|event| as_date(event.1).is_some()) {
        log.events.iter_mut().for_each(|event| event.1 = as_date(event.1).unwrap_or_default());
        log.notes.push("times such as 20240131 were read as dates".into());
    }
}
