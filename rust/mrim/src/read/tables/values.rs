//! A number for each node: fees, values, or chances of accepting.

use super::contents::NUMBERS;
use super::lists::NAME_IT_NODE;
use super::table::Tally;
use super::{Listing, Table};
use crate::error::{bail, quote};
use crate::read::amounts::{Amount, currency};
use crate::read::blanks::is_unanswered;
use crate::read::headers::{is_among, mentions, words};
use crate::read::numbers::{Reading, is_number};
use crate::read::records::Record;
use crate::{Column, Error, Label, Result};

const TOTALS: &str = "total sum subtotal average mean median";
const VAGUE_FEES: &str = "amount quote rate";
const UNITS: &str = "unit per basis period frequency";
const SCALES: &str = "cent thousand million";
const NAME_THE_COLUMN: &str = "rename the column that you mean, or give its name to `read_values` as `column`";

/// What the numbers are for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Costs,
    Acceptance,
    Values,
}

impl Meaning {
    fn names(self) -> &'static str {
        match self {
            Self::Costs => "cost fee price",
            Self::Acceptance => "acceptance probability rate",
            Self::Values => "value worth weight score",
        }
    }

    fn plural(self) -> &'static str {
        match self {
            Self::Costs => "fees",
            Self::Acceptance => "chances of accepting",
            Self::Values => "values",
        }
    }
}

/// Whether a name says no more than one of some words, a currency, and what it is for: `Fee per post (USD)`.
fn is_plainly(name: &str, wanted: &str) -> bool {
    let is_plain =
        |word: &String| is_among(word, wanted) || is_among(word, "in total flat") || currency(word).is_some();
    is_among(name, wanted) || words(name).iter().take_while(|&word| word != "per").all(is_plain)
}

struct Entry {
    line: usize,
    /// An error is kept for later, since a total looks like a stranger.
    label: Result<Label>,
    is_node: bool,
    amount: Amount,
}

impl Table {
    /// A number for each node. `option` says what they are: "costs", "acceptance" or "values".
    pub fn numbers(mut self, option: &str, asked: Option<&Column>) -> Result<Listing> {
        let meaning = match option {
            "costs" => Meaning::Costs,
            "acceptance" => Meaning::Acceptance,
            _ => Meaning::Values,
        };
        self.lay_out(NUMBERS, &[asked])?;
        if self.sample.is_empty() {
            return Ok(Listing { warnings: self.warnings, ..Listing::default() });
        }
        let [node, number] = self.number_columns(meaning, asked)?;
        let mut entries = self.entries(node, number)?;
        self.check_units(&entries, &[node, number])?;
        self.warn_of_split_amounts(number);
        if let [one, other, ..] = self.formatted_currencies[..] {
            self.warn(&format!("the workbook shows amounts in {one} and in {other}, but only their numbers were read; convert all to one unit"));
        }
        if let Some(entry) = entries.iter().find(|entry| meaning == Meaning::Costs && entry.amount.exponent < 0) {
            return Err(self.at_line(entry.line, Error::Format("a percentage is no fee: write the amount".into())));
        }
        let decimal = self.decimal(&entries, meaning)?;
        self.drop_total(&mut entries, decimal);

        let is_in_percent = meaning == Meaning::Acceptance
            && (self.name(number).contains('%') || mentions(self.name(number), "percent pct"))
            && entries.iter().any(|entry| entry.amount.value(decimal) > 1.0);
        let mut listing = Listing::default();
        for Entry { line, label, amount, .. } in entries {
            listing.labels.push(label.map_err(|error| self.at_line(line, error))?);
            listing
                .numbers
                .push(amount.value(decimal) / if is_in_percent && amount.exponent == 0 { 100.0 } else { 1.0 });
        }
        Ok(Listing { warnings: self.warnings, ..listing })
    }

    fn holds_amounts(&self, column: usize) -> bool {
        self.holds(column, |cell| Amount::parse(cell).is_some() || is_unanswered(cell))
    }

    fn holds_money(&self, column: usize) -> bool {
        self.cells(column).any(|cell| Amount::parse(cell).is_some_and(|amount| amount.is_money()))
            && self.holds_amounts(column)
    }

    /// The columns of the nodes and of their numbers.
    fn number_columns(&mut self, meaning: Meaning, asked: Option<&Column>) -> Result<[usize; 2]> {
        let asked = self.locate(asked, "column")?;
        let mut named = self.mentioning(meaning.names(), &[]);
        named.retain(|&column| self.holds_amounts(column) || is_among(self.name(column), meaning.names()));
        // These name a fee only when they stand alone, unlike "engagement rate".
        let is_vague = |column: usize| meaning == Meaning::Costs && is_plainly(self.name(column), VAGUE_FEES);
        let vague = self.mentioning(VAGUE_FEES, &named).into_iter();
        named.extend(vague.filter(|&column| is_vague(column) && self.holds_amounts(column)));
        let is_plain =
            |&column: &usize| asked.is_some() || is_plainly(self.name(column), meaning.names()) || is_vague(column);
        named.sort_by_key(|column| (!is_plain(column), mentions(self.name(*column), "per")));
        let plain: Vec<usize> = named.iter().copied().chain(asked).filter(is_plain).collect();
        let known = asked.or(named.first().copied());
        let node = match (known, &self.other_columns(&[])[..]) {
            // With nothing to tell two columns of numbers apart, the nodes come first.
            (None, &[first, second])
                if self.has_numbered_nodes() && self.named(super::people::NODES, &[first]) != [second] =>
            {
                first
            }
            _ => self.node_column(known.as_slice(), NAME_IT_NODE)?,
        };

        let others = self.other_columns(&[node]);
        let only = |fits: &dyn Fn(usize) -> bool| match others
            .iter()
            .filter(|&&column| fits(column))
            .collect::<Vec<_>>()[..]
        {
            [&only] => Some(only),
            _ => None,
        };
        let money = only(&|column| meaning != Meaning::Acceptance && self.holds_money(column));
        let numeric = || only(&|column| self.holds_amounts(column) && !self.is_flag(column)).or(only(&|_| true));
        let plural = meaning.plural();
        // "Cost centre" and "price tier" only mention a fee, and a column of money is likelier to hold it.
        let is_plain = |column: &usize| plain.contains(column);
        let Some(number) = known.filter(is_plain).or(money).or(known).or_else(numeric) else {
            let name = meaning.names().split(' ').next().unwrap_or_default();
            return Err(self.fault(&match others[..] {
                [] => format!("there are no {plural} beside the nodes: add a column named {name}"),
                _ => format!(
                    "cannot tell which of {} holds the {plural}: name it {name}, or give its name to `read_values` as `column`",
                    self.describe_all(&others)
                ),
            }));
        };

        let taken_from = format!("the {plural} were taken from {}", self.describe(number));
        let is_rival = |&&column: &&usize| column != number && column != node && self.holds_amounts(column);
        let is_sure = is_plain(&number) || money == Some(number) || known.is_none();
        let rivals: Vec<usize> = if is_sure { &named } else { &others }.iter().filter(is_rival).copied().collect();
        // Anything can be what a person is worth, and a plain "value" can be anything.
        let name = self.name(number);
        let is_neutral = is_among(name, "value amount") || name.is_empty() || is_number(name.as_bytes());
        let is_evident = known.or(money).is_some() || others.len() == 1 && (is_neutral || meaning == Meaning::Values);
        if asked.is_none() && !rivals.is_empty() {
            self.warn(&format!("{taken_from}, and not from {}; {NAME_THE_COLUMN}", self.describe_all(&rivals)));
        } else if !is_evident {
            self.warn(&format!("{taken_from}, though its name does not say that it holds them; {NAME_THE_COLUMN}"));
        }
        if mentions(self.name(number), SCALES) || self.name(number).contains("000") {
            self.warn(&format!("{taken_from} as they stand; give every other amount in the same unit"));
        }
        let is_unit = |&&column: &&usize| is_among(self.name(column), UNITS) && self.distinct(column) > 1;
        if let Some(&column) = others.iter().filter(|&&column| column != number).find(is_unit) {
            self.warn(&format!(
                "the rows differ in {}, which was not used; convert all to one unit",
                self.describe(column)
            ));
        }
        let flags = self.flags_with_noes(&[node, number]);
        if !flags.is_empty() {
            let flags = self.describe_all(&flags);
            self.warn(&format!("yes and no in {flags} made no difference to the {plural}; to leave out the noes, give this table as `candidates` too"));
        }
        Ok([node, number])
    }

    /// The rows that have a node and a number, and are not called a total.
    fn entries(&mut self, node: usize, number: usize) -> Result<Vec<Entry>> {
        let width = self.header.as_ref().map_or(self.sample[0].len().max(2), Vec::len);
        let pieces = self.scan(|(entries, blank): &mut (Vec<Entry>, Tally), row: &Record| {
            let [name, cell] = [node, number].map(|column| row.field(column));
            if row.len() > width {
                bail!(Format, "there are more fields than in the first row: check the quotes");
            }
            let is_node = self.find(name).is_some();
            let is_total = || String::from_utf8_lossy(name).split(' ').any(|word| is_among(word, TOTALS));
            match Amount::parse(cell).filter(|amount| !amount.value(b'.').is_nan()) {
                _ if !is_node && is_total() => {}
                _ if self.names_nobody(name) => blank.add(row.line),
                Some(amount) => entries.push(Entry { line: row.line, label: self.label(name), is_node, amount }),
                None if is_unanswered(cell) => blank.add(row.line),
                None => bail!(Format, "{} is not a number: write one, or leave the cell blank", quote(cell)),
            }
            Ok(())
        })?;
        let mut blank = Tally::default();
        pieces.iter().for_each(|(_, tally)| blank.merge(tally));
        if let Some(warning) = blank.describe(self, "with no node or no number") {
            if pieces.iter().all(|(entries, _)| entries.is_empty()) {
                let columns = self.describe_all(&[node, number]);
                return Err(self.fault(&format!("no row has both a node and a number, in {columns}: fill them in")));
            }
            self.warn(&warning);
        }
        Ok(pieces.into_iter().flat_map(|(entries, _)| entries).collect())
    }

    /// Without quotes, `1,200` is two cells. That goes unnoticed in a row that has left out its last cell.
    fn warn_of_split_amounts(&mut self, number: usize) {
        let digits = |cell: &[u8]| cell.iter().filter(|byte| byte.is_ascii_digit()).count();
        let is_split = |row: &&Record| {
            let [head, tail] = [number, number + 1].map(|column| row.field(column));
            let is_group = tail.iter().take_while(|byte| byte.is_ascii_digit()).count() == 3 && is_number(tail);
            is_group
                && (1..=3).contains(&digits(head))
                && head.last().is_some_and(u8::is_ascii_digit)
                && !head.contains(&b'.')
        };
        let Some(row) = self.sample.iter().find(is_split).filter(|_| self.delimiter == b',' && !self.is_frame) else {
            return;
        };
        let is_number_elsewhere = self.sample.iter().any(|row| !is_split(&row) && is_number(row.field(number + 1)));
        let is_odd = !is_number_elsewhere && self.sample.iter().any(|row| !is_split(&row));
        if is_odd {
            let written = quote([row.field(number), row.field(number + 1)].join(&b','));
            self.warn(&format!(
                "{written} at {} was read as two cells; if it is one amount, put it in quotes",
                self.place(row.line)
            ));
        }
    }

    /// Amounts in different units cannot be compared, whether those stand in the cells or in a column of their own.
    fn check_units(&self, entries: &[Entry], used: &[usize]) -> Result<()> {
        const WAY_OUT: &str = "convert all to one unit";
        if let Some(first) = entries.iter().find(|entry| entry.amount.unit.is_some()) {
            // A bare number is taken to be in the currency of the others, but not in any other unit.
            let is_bare =
                |amount: &Amount| amount.unit.is_none() && (first.amount.is_money() || amount.value(b'.') == 0.0);
            let differs = |entry: &&Entry| entry.amount.unit != first.amount.unit && !is_bare(&entry.amount);
            if let Some(other) = entries.iter().find(differs) {
                let [one, another] = [first, other].map(|entry| {
                    format!("{} at {}", entry.amount.unit.as_ref().map_or("none".into(), quote), self.place(entry.line))
                });
                return Err(self.fault(&format!("the amounts have different units, {one} and {another}: {WAY_OUT}")));
            }
        }
        let code = |cell: &[u8]| currency(&String::from_utf8_lossy(cell));
        for column in self.columns(used) {
            if mentions(self.name(column), "currency ccy") || self.holds(column, |cell| code(cell).is_some()) {
                let unit = |cell: &[u8]| code(cell).map_or_else(|| quote(cell.to_ascii_uppercase()), quote);
                let Some(first) = self.cells(column).next().map(unit) else { continue };
                self.scan(|(), row| match row.field(column) {
                    cell if is_unanswered(cell) || unit(cell) == first => Ok(()),
                    cell => {
                        bail!(Format, "the amounts are in different currencies, {first} and {}: {WAY_OUT}", unit(cell))
                    }
                })?;
            }
        }
        Ok(())
    }

    /// The decimal mark of the whole column, which numbers such as `1,200` and `1.200` need.
    fn decimal(&mut self, entries: &[Entry], meaning: Meaning) -> Result<u8> {
        let doubtful = || entries.iter().filter_map(|entry| Some((entry, entry.amount.doubtful_mark()?)));
        let Some((first, mark)) = doubtful().next() else { return Ok(b'.') };
        let as_thousands = if mark == b'.' { b',' } else { b'.' };
        let is_shown = |mark: u8| {
            let shows =
                |entry: &Entry| matches!(entry.amount.reading, Reading::Plain { decimal, .. } if decimal == Some(mark));
            entries.iter().any(shows)
        };
        let [fraction, thousands] = [mark, as_thousands].map(|decimal| first.amount.value(decimal));
        let written = quote(format!("{fraction:.3}").replace('.', &char::from(mark).to_string()));
        let undecided = || {
            let fault = format!(
                "{written} could be a fraction or thousands: write it with no thousands mark, or with another decimal"
            );
            Err(self.at_line(first.line, Error::Format(fault)))
        };
        match (is_shown(mark), is_shown(as_thousands)) {
            (true, false) => return Ok(mark),
            (false, true) => return Ok(as_thousands),
            (true, true) => return undecided(),
            (false, false) if doubtful().any(|(_, other)| other != mark) => return undecided(),
            (false, false) => {}
        }

        // Money has no three decimals, and a program that writes 300 does not write 1.200 for 1.2.
        let is_money = entries.iter().any(|entry| entry.amount.is_money());
        let has_whole =
            entries.iter().any(|entry| entry.amount.doubtful_mark().is_none() && entry.amount.value(mark) >= 10.0);
        let has_final_zero = doubtful().any(|(entry, _)| entry.amount.value(as_thousands) % 10.0 == 0.0);
        // The cells of a sheet or a frame have decimal points.
        let is_typed = self.options.decimal.is_some();
        let decimal = match mark {
            _ if is_money && (mark == b',' || first.amount.unit.as_deref() != Some("USD")) => return Ok(as_thousands),
            b',' if is_typed => return Ok(as_thousands),
            _ if is_money || has_whole && has_final_zero => as_thousands,
            _ if self.delimiter == b';' => return undecided(),
            b',' if meaning == Meaning::Costs => as_thousands,
            b',' => return undecided(),
            _ if is_typed || meaning == Meaning::Acceptance || meaning == Meaning::Values && !has_whole => {
                return Ok(mark);
            }
            _ => mark,
        };
        let [taken, other] = if decimal == mark { [fraction, thousands] } else { [thousands, fraction] };
        self.warn(&format!(
            "{written} was read as {taken}, and the others like it in the same way; if it is {other}, write it so"
        ));
        Ok(decimal)
    }

    /// A last row that is no node and adds up the others is their total, whatever it is called.
    fn drop_total(&mut self, entries: &mut Vec<Entry>, decimal: u8) {
        let [others @ .., last] = &entries[..] else { return };
        let sum: f64 = others.iter().map(|entry| entry.amount.value(decimal)).sum();
        if others.len() >= 2 && !last.is_node && (last.amount.value(decimal) - sum).abs() <= 1e-6 * sum {
            self.warn(&format!("{} adds up the rows above it, and was left out as their total", self.place(last.line)));
            entries.pop();
        }
    }
}
