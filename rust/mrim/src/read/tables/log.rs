//! Reading the events of a log. A row that cannot be used is left out and counted.

use unicode_normalization::UnicodeNormalization;

use super::Table;
use super::events::{Log, Names};
use super::lines::Adoption;
use super::log_layout::{Events, LogColumns, LogLayout};
use super::piles;
use super::table::Tally;
use crate::error::quote;
use crate::read::blanks::{is_null, is_placeholder};
use crate::read::records::Record;
use crate::read::times::{self, Written};
use crate::read::totals::may_be_total;
use crate::support::memory::Need;
use crate::{Error, Node, Result};

const EVENTS: Need = Need { what: "the log's events", way_out: "use a part of the log" };
/// Rows that lack something get a warning when they are more than this share.
const MANY: f64 = 0.05;
/// What is read of a log: the log itself, and what its summary needs.
#[derive(Default)]
pub struct NamedLog {
    pub log: Log,
    pub items: Names<Box<[u8]>>,
    /// The users, if there is no graph to number them.
    pub users: Names<Box<[u8]>>,
    pub has_dates: bool,
}

/// Why a row was left out.
#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    SaysNo,
    Total,
    NoUser,
    NoItem,
    Placeholder,
    NoTime,
    BadTime,
    BadAnswer,
    TooWide,
}

const FLAWS: [(Flaw, &str); 9] = [
    (Flaw::SaysNo, "marked as not adopted"),
    (Flaw::Total, "of totals"),
    (Flaw::NoUser, "with no user"),
    (Flaw::NoItem, "with no item"),
    (Flaw::Placeholder, "with only a placeholder for a user or an item"),
    (Flaw::NoTime, "with no time"),
    (Flaw::BadTime, "whose time cannot be read"),
    (Flaw::BadAnswer, "marked neither yes nor no"),
    (Flaw::TooWide, "with too many fields, perhaps for lack of quotes,"),
];

/// What it takes to read a row of a table.
struct Rules {
    layout: LogLayout,
    /// The most fields that a row may have.
    width: usize,
    /// The columns in which a cell such as `(not set)` is no name.
    with_placeholders: Vec<usize>,
}

struct Event {
    item: u32,
    /// `None` for a stranger, whose time still helps to settle how times are written.
    user: Option<Node>,
    referrer: Option<Node>,
}

/// The events of one piece of text.
#[derive(Default)]
struct Piece {
    events: Vec<Event>,
    times: Vec<Written>,
    items: Names<Box<[u8]>>,
    users: Names<Box<[u8]>>,
    stranger: Option<Vec<u8>>,
    /// How many referrers are not in the graph.
    outsiders: usize,
    left_out: [Tally; FLAWS.len()],
    bad_time: Option<String>,
    placeholder: Option<String>,
}

fn number(names: &mut Names<Box<[u8]>>, name: &[u8]) -> u32 {
    names.get_index_of(name).unwrap_or_else(|| names.insert_full(name.into()).0) as u32
}

impl Piece {
    fn leave_out(&mut self, flaw: Flaw, row: &Record) -> Result<()> {
        self.left_out[flaw as usize].add(row.line);
        Ok(())
    }

    fn leave_out_placeholder(&mut self, cell: &[u8], row: &Record) -> Result<()> {
        self.placeholder.get_or_insert_with(|| quote(cell));
        self.leave_out(Flaw::Placeholder, row)
    }

    fn find(&mut self, table: &Table, name: &[u8]) -> Option<Node> {
        if table.graph.is_some() { table.find(name) } else { Some(number(&mut self.users, name)) }
    }

    fn add(&mut self, table: &Table, row: &Record, item: &[u8], (user, time, referrer): Adoption) -> Result<()> {
        let time = match time {
            None => return self.leave_out(Flaw::BadTime, row),
            Some(Written::Blank) => return self.leave_out(Flaw::NoTime, row),
            Some(time) => time,
        };
        let Some(node) = self.find(table, user) else {
            self.stranger.get_or_insert_with(|| user.into());
            EVENTS.push(&mut self.events, Event { item: 0, user: None, referrer: None })?;
            return EVENTS.push(&mut self.times, time);
        };
        let referrer = (!table.names_nobody(referrer)).then(|| self.find(table, referrer));
        self.outsiders += usize::from(referrer == Some(None));
        let event = Event { item: number(&mut self.items, item), user: Some(node), referrer: referrer.flatten() };
        EVENTS.push(&mut self.events, event)?;
        EVENTS.push(&mut self.times, time)
    }

    fn add_row(&mut self, table: &Table, row: &Record, rules: &Rules) -> Result<()> {
        let Rules { layout, width, with_placeholders } = rules;
        let lacks_name = |column: usize| {
            let cell = row.field(column);
            is_placeholder(cell) && !is_null(cell) && with_placeholders.contains(&column) && table.find(cell).is_none()
        };
        let user = row.field(layout.people.user);
        let referrer = layout.people.referrer.filter(|&column| !lacks_name(column));
        let referrer = referrer.map(|column| row.field(column)).unwrap_or_default();
        match layout.adopted.map(|flag| flag.read(row)) {
            _ if row.len() > *width => return self.leave_out(Flaw::TooWide, row),
            Some(Some(false)) => return self.leave_out(Flaw::SaysNo, row),
            Some(None) => return self.leave_out(Flaw::BadAnswer, row),
            _ if lacks_name(layout.people.user) => return self.leave_out_placeholder(user, row),
            _ if table.names_nobody(user) => return self.leave_out(Flaw::NoUser, row),
            _ => {}
        }
        let (item, whens) = match &layout.events {
            Events::Long { item: Some(item), .. } if is_null(row.field(*item)) => {
                return self.leave_out(Flaw::NoItem, row);
            }
            Events::Long { item: Some(item), .. } if lacks_name(*item) => {
                return self.leave_out_placeholder(row.field(*item), row);
            }
            Events::Long { item, when } => {
                (Some(item.map(|item| row.field(item)).unwrap_or_default()), std::slice::from_ref(when))
            }
            Events::Wide(_) if may_be_total(user) && table.find(user).is_none() => {
                return self.leave_out(Flaw::Total, row);
            }
            Events::Wide(whens) => (None, &whens[..]),
        };
        for when in whens {
            let time = when.read(row);
            if time.is_none() {
                self.bad_time.get_or_insert_with(|| quote(when.text(row)));
            }
            match item {
                Some(item) => self.add(table, row, item, (user, time, referrer))?,
                // In a column for each item, most cells are blank.
                None if time == Some(Written::Blank) => {}
                None => self.add(table, row, table.name(when.columns()[0]).as_bytes(), (user, time, referrer))?,
            }
        }
        Ok(())
    }

    /// Adds a later piece, and numbers its items and users after these.
    fn append(&mut self, mut next: Self) -> Result<()> {
        let items: Vec<u32> = next.items.iter().map(|item| number(&mut self.items, item)).collect();
        let users: Vec<Node> = next.users.iter().map(|user| number(&mut self.users, user)).collect();
        let renumbered = |node: Option<Node>| node.map(|node| users.get(node as usize).copied().unwrap_or(node));
        let events = next.events.iter().map(|event| Event {
            item: items.get(event.item as usize).copied().unwrap_or_default(),
            user: renumbered(event.user),
            referrer: renumbered(event.referrer),
        });
        EVENTS.extend(&mut self.events, events)?;
        EVENTS.extend(&mut self.times, next.times)?;
        self.stranger = self.stranger.take().or(next.stranger);
        self.bad_time = self.bad_time.take().or(next.bad_time.take());
        self.placeholder = self.placeholder.take().or(next.placeholder.take());
        self.outsiders += next.outsiders;
        self.left_out.iter_mut().zip(&next.left_out).for_each(|(tally, later)| tally.merge(later));
        Ok(())
    }
}

impl Table {
    /// Fails unless the table is laid out as a log.
    pub(crate) fn check_log(mut self, asked: &LogColumns) -> Result<()> {
        match self.item_lines().is_some() || self.log_layout(asked)?.is_some() {
            true => Ok(()),
            false => Err(self.fault("it has no rows")),
        }
    }

    pub(crate) fn log(mut self, asked: &LogColumns) -> Result<Log> {
        Ok(self.read_log(asked)?.log)
    }

    pub(super) fn read_log(&mut self, asked: &LogColumns) -> Result<NamedLog> {
        let lines = if asked.named() == [None; 4] { self.item_lines() } else { None };
        let (columns, pieces) = if let Some(lines) = lines {
            let add_line = |piece: &mut Piece, row: &Record| {
                let item = self.place(row.line);
                let adoptions = lines.adoptions(&self.text[row.span.clone()])?;
                adoptions.into_iter().try_for_each(|adoption| piece.add(self, row, item.as_bytes(), adoption))
            };
            (lines.describe(), self.scan_any(add_line))
        } else if let Some(layout) = self.log_layout(asked)? {
            // Without a header, a last column may be blank in some rows, but few are wider than the rest.
            let mut widths: Vec<usize> = self.sample.iter().map(Record::len).collect();
            widths.sort_unstable();
            let width = self.header.as_ref().map_or(widths[widths.len() * 9 / 10], Vec::len);
            let mut with_placeholders = layout.columns_of_names();
            with_placeholders.retain(|&column| self.may_have_placeholders(column));
            let rules = Rules { layout, width, with_placeholders };
            (rules.layout.describe(self), self.scan_any(|piece: &mut Piece, row| piece.add_row(self, row, &rules)))
        } else {
            if self.text.trim_ascii().split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"#")).count() > 1 {
                self.warn(
                    "every line was taken as a comment; if # starts the items' names, put them in quotes or remove it",
                );
            }
            let log = Log { warnings: std::mem::take(&mut self.warnings), ..Log::default() };
            return Ok(NamedLog { log, ..NamedLog::default() });
        };
        let reading = pieces.and_then(|pieces| self.assemble(pieces, &columns, asked));
        reading.map_err(|error| match error {
            Error::Format(message) => Error::Format(format!("{message} ({columns})")),
            other => other,
        })
    }

    fn assemble(&mut self, pieces: Vec<Piece>, columns: &str, asked: &LogColumns) -> Result<NamedLog> {
        let mut all = Piece::default();
        pieces.into_iter().try_for_each(|piece| all.append(piece))?;
        let mut log = Log { columns: columns.into(), notes: vec![columns.into()], ..Log::default() };
        self.count_left_out(&all, asked, &mut log)?;

        let settled = times::settle(all.times, asked.dayfirst).map_err(|fault| self.fault(&fault))?;
        EVENTS.reserve(&mut log.events, all.events.len())?;
        EVENTS.reserve(&mut log.referrers, all.events.len())?;
        for (event, time) in all.events.into_iter().zip(settled.times) {
            match event.user {
                _ if time.is_nan() => log.skipped += 1,
                None => log.strangers.0 += 1,
                Some(user) => {
                    log.events.push((event.item, time, user));
                    log.referrers.push(event.referrer);
                }
            }
        }
        log.strangers.1 = all.stranger.as_ref().map(quote);
        log.notes.extend(settled.notes);
        settled.warnings.iter().for_each(|warning| self.warn(warning));
        if let Some(share) = settled.are_dates.then(|| piles::round_to_days(&mut log.events)).flatten() {
            self.warn(&format!(
                "{:.0}% of the times lie in the same ten minutes of the day, as bare dates or a nightly batch do, so \
                 all were rounded to whole days; if they are exact, give them as seconds from the first",
                100.0 * share
            ));
        }
        self.warn_of_lookalikes(&all.items);
        self.warn_of_placeholder(&log.referrers);
        if all.outsiders > 0 {
            let note = format!("{} of the referrers are not in the graph, and count as unknown", all.outsiders);
            match all.outsiders > log.referrers.iter().flatten().count() {
                true => self.warn(&format!("{note}; check that both spell them alike")),
                false => log.notes.push(note),
            }
        }
        let mut ids = all.items.iter().chain(&all.users).map(|id| &id[..]).chain(all.stranger.as_deref());
        if let Some(id) = ids.find(|id| is_rounded(id)) {
            self.warn(&format!(
                "ids such as {} were rounded, as spreadsheets do with long numbers, so different ones may have become \
                 the same; export them again as text",
                quote(id)
            ));
        }
        log.warnings = std::mem::take(&mut self.warnings);
        log.complete();
        Ok(NamedLog { log, items: all.items, users: all.users, has_dates: settled.are_dates })
    }

    fn warn_of_lookalikes(&mut self, items: &Names<Box<[u8]>>) {
        let mut seen = foldhash::HashMap::default();
        let pair = items.iter().find_map(|item| Some((seen.insert(as_it_looks(item), item)?, item)));
        if let Some((one, other)) = pair {
            let [one, other] = [one, other].map(quote);
            self.warn(&format!("{one} and {other} count as different items; if they are one, spell them alike"));
        }
    }

    /// Exports write 0 for "nobody", which is also a node of many graphs.
    fn warn_of_placeholder(&mut self, referrers: &[Option<Node>]) {
        const FEWEST: usize = 10;
        let Some(zero) = self.find(b"0") else { return };
        let by_zero = referrers.iter().filter(|&&referrer| referrer == Some(zero)).count();
        if by_zero >= FEWEST && 4 * by_zero >= referrers.iter().flatten().count() {
            self.warn(&format!(
                "{by_zero} rows name the node 0 as their referrer; if it means nobody, leave those blank"
            ));
        }
    }

    /// Blanks are to be expected, but what cannot be read is always a warning, and an error if it is half the log.
    fn count_left_out(&mut self, all: &Piece, asked: &LogColumns, log: &mut Log) -> Result<()> {
        log.skipped = all.left_out.iter().map(|tally| tally.count).sum();
        let rows = log.skipped + all.events.len();
        let bad_times = &all.left_out[Flaw::BadTime as usize];
        let bad_time = all.bad_time.as_ref().map(|cell| match &asked.time_format {
            Some(pattern) => format!("{cell} does not fit the `time_format` {}", quote(pattern)),
            None => format!(
                "{cell} is not a time: write a number or a date such as 2024-03-31 18:00, give its `time_format`, or \
                 choose another column with `time`"
            ),
        });
        if let Some(fault) = bad_time.clone().filter(|_| bad_times.count >= all.events.len()) {
            return Err(self.at_line(bad_times.first, Error::Format(fault)));
        }
        let mut reasons = Vec::new();
        for (tally, (flaw, reason)) in all.left_out.iter().zip(FLAWS) {
            let Some(said) = tally.describe(self, reason) else { continue };
            match flaw {
                Flaw::SaysNo | Flaw::Total => log.notes.push(said.clone()),
                Flaw::NoUser | Flaw::NoItem | Flaw::NoTime if tally.count as f64 <= MANY * rows as f64 => {
                    log.notes.push(said.clone())
                }
                Flaw::NoItem => self.warn(&format!("{said}; if a blank stands for the item above it, fill it in")),
                Flaw::Placeholder => {
                    let example = all.placeholder.as_deref().unwrap_or_default();
                    self.warn(&format!("{said}; if {example} is a real name, write it otherwise"))
                }
                Flaw::BadTime => {
                    self.warn(&bad_time.as_ref().map_or(said.clone(), |fault| format!("{said}, where {fault}")))
                }
                _ => self.warn(&said),
            }
            reasons.push(said);
        }
        match all.events.is_empty() && !reasons.is_empty() {
            true => Err(self.fault(&format!("no row can be used: {}", reasons.join("; ")))),
            false => Ok(()),
        }
    }
}

/// A name without the differences that a reader would overlook: case, Unicode forms, and a full stop.
fn as_it_looks(name: &[u8]) -> String {
    let name = String::from_utf8_lossy(name);
    let name = if name.is_ascii() { name.into_owned() } else { name.nfkc().collect() };
    name.trim_end_matches(['.', ' ']).to_lowercase()
}

/// Whether an id is a long number that has lost its last digits: `1.17007E+18`, or `1170070000000000000`.
fn is_rounded(id: &[u8]) -> bool {
    let is_large = || fast_float2::parse(String::from_utf8_lossy(id).replace(',', ".")).is_ok_and(|id: f64| id >= 1e11);
    let is_scientific =
        matches!(id, [b'1'..=b'9', b'.' | b',', rest @ ..] if rest.iter().any(u8::is_ascii_alphabetic)) && is_large();
    is_scientific || id.len() > 16 && id.ends_with(b"00000000") && id.iter().all(u8::is_ascii_digit)
}
