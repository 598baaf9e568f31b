//! Logs with one item on each line, as the field publishes its cascades.
//!
//! Most are pairs of a user and a time, such as `1,0.5 2,1.5` or `1 0.5 2 1.5`, perhaps after a starter who has no
//! time, or the item's id. A pair may have its time first. NetInf lists the users first. DeepHawkes and CasFlow give the path to each adopter.

use std::collections::HashMap;

use super::Table;
use crate::Result;
use crate::error::{bail, quote};
use crate::graph::labels::plain_integer;
use crate::read::numbers::is_number;
use crate::read::records::{Record, Records};
use crate::read::times::{Style, Written, unix_unit};

const SEPARATORS: &[u8] = b" \t,;:|()[]\r\n";
const STYLE: Style = Style { pattern: None, decimal: Some(b'.') };
/// An id, the first user, the time of the post, and the number of adopters.
const BEFORE_PATHS: usize = 4;
/// In fewer lines of a small graph, ids may well have edges to the first adopters by chance.
const ENOUGH_LINES: usize = 8;
const MAY_BE_ID: &str = "the user who started the item, though it could be its id";

pub struct Lines {
    kind: Kind,
    /// NetInf's name for each id, where the graph knows the names.
    names: HashMap<Vec<u8>, Vec<u8>>,
    is_time_first: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Pairs,
    StarterAndPairs,
    IdAndPairs,
    /// With the number of cells before them.
    Paths(usize),
}

/// A user, their time if it can be read, and their referrer or nothing.
pub type Adoption<'a> = (&'a [u8], Option<Written>, &'a [u8]);

/// A line's words, and what stands between them.
struct Words<'a> {
    words: Vec<&'a [u8]>,
    gaps: Vec<u8>,
}

impl<'a> Words<'a> {
    fn of(mut line: &'a [u8]) -> Self {
        let mut cut = Self { words: Vec::new(), gaps: Vec::new() };
        while let Some(start) = line.iter().position(|byte| !SEPARATORS.contains(byte)) {
            let (gap, rest) = line.split_at(start);
            // An item may be a web address.
            let ends_word = |&at: &usize| SEPARATORS.contains(&rest[at]) && !rest[at..].starts_with(b"://");
            let (word, rest) = rest.split_at((1..rest.len()).find(ends_word).unwrap_or(rest.len()));
            if !cut.words.is_empty() {
                cut.gaps.push(gap.iter().copied().find(|&byte| byte != b' ').unwrap_or(b' '));
            }
            cut.words.push(word);
            line = rest;
        }
        cut
    }

    /// The same with the user first in each pair.
    fn ordered(mut self, is_time_first: bool) -> Self {
        if is_time_first {
            let lead = self.lead();
            self.words[lead..].chunks_mut(2).for_each(<[_]>::reverse);
        }
        self
    }

    /// Whether a word stands before the pairs.
    fn lead(&self) -> usize {
        self.words.len() % 2
    }

    fn pairs(&self) -> &[[&'a [u8]; 2]] {
        self.words[self.lead()..].as_chunks().0
    }

    /// The separators within the pairs, or `between` them.
    fn separators(&self, between: bool) -> impl Iterator<Item = u8> {
        self.gaps.iter().copied().skip(self.lead() + usize::from(between)).step_by(2)
    }
}

fn only(mut separators: impl Iterator<Item = u8>) -> Option<u8> {
    let first = separators.next()?;
    separators.all(|other| other == first).then_some(first)
}

/// The cells that stand `before` the paths, and then each path.
fn fields(line: &[u8], before: usize) -> Vec<&[u8]> {
    let is_gap = |byte: &u8| byte.is_ascii_whitespace() || b"\",;|".contains(byte);
    let delimiter = line.iter().find(|byte| b"\t,;|".contains(byte));
    let mut cells: Vec<&[u8]> = line.splitn(before + 1, |byte| Some(byte) == delimiter).collect();
    if cells.len() <= before {
        cells = vec![line];
    }
    let paths = cells.pop().unwrap_or_default().split(is_gap).filter(|path| !path.is_empty());
    cells.into_iter().map(unquoted).chain(paths).collect()
}

fn unquoted(cell: &[u8]) -> &[u8] {
    let cell = cell.trim_ascii();
    cell.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(cell)
}

/// How many cells stand before the paths, if each line ends in some. A frame's index makes one more than is published, and
/// a table may leave some out.
fn cells_before_paths(lines: &[&[u8]]) -> Option<usize> {
    [BEFORE_PATHS, BEFORE_PATHS + 1, 1, 2, 3].into_iter().find(|&before| {
        let lines: Vec<Vec<&[u8]>> = lines.iter().map(|line| fields(line, before)).collect();
        let ends_in_paths = |fields: &Vec<&[u8]>| {
            fields.len() > before
                && (before < BEFORE_PATHS || is_number(fields[before - 1]))
                && fields[before..].iter().all(|field| path(field).is_some())
        };
        // Apache's 30/Jan/2024:10:00:00 has more colons.
        let has_referrer =
            |path: &&[u8]| path.contains(&b'/') && path.iter().filter(|&&byte| byte == b':').count() == 1;
        lines.iter().all(ends_in_paths) && lines.iter().any(|fields| fields[before..].iter().any(has_referrer))
    })
}

/// When an item was posted, by the cells before its paths: the last if it is a Unix time, and else the one before the size.
fn posted(cells: &[&[u8]]) -> Option<f64> {
    let number = |cell: &[u8]| fast_float2::parse(cell).ok().filter(|time: &f64| time.is_finite());
    match cells {
        [_, .., last] if number(last).and_then(unix_unit) == Some(1.0) => number(last),
        [_, _, .., time, _] => number(time),
        _ => None,
    }
}

/// `1/2/3:200` is user 3, by way of 2, after 200 seconds.
fn path(field: &[u8]) -> Option<(&[u8], f64, &[u8])> {
    let colon = field.iter().rposition(|&byte| byte == b':')?;
    let mut users = field[..colon].rsplit(|&byte| byte == b'/');
    let delay = fast_float2::parse(&field[colon + 1..]).ok().filter(|delay: &f64| delay.is_finite())?;
    Some((users.next()?, delay, users.next().unwrap_or_default()))
}

impl Lines {
    pub fn describe(&self) -> String {
        let content = match self.kind {
            Kind::Pairs => "pairs of a user and a time",
            Kind::StarterAndPairs => "the user who started it, and then pairs of a user and a time",
            Kind::IdAndPairs => "its id, and then pairs of a user and a time",
            Kind::Paths(_) => "the path to each adopter, as DeepHawkes and CasFlow write it",
        };
        format!("each line is one item: {content}")
    }

    pub fn adoptions<'a>(&'a self, line: &'a [u8]) -> Result<Vec<Adoption<'a>>> {
        if let Kind::Paths(before) = self.kind {
            let fields = fields(line, before);
            // Where the post has a date, the delays are in an unknown unit, and stand alone.
            let posted = fields.get(..before).and_then(posted);
            let adoption = |field: &&'a [u8]| match path(field) {
                Some((user, delay, referrer)) => {
                    Ok((user, Some(Written::Number(posted.unwrap_or(0.0) + delay)), referrer))
                }
                None => bail!(Format, "{} is not a path and a time, such as 1/2:60: mend the line", quote(field)),
            };
            return fields.iter().skip(before).map(adoption).collect();
        }
        let cut = Words::of(line).ordered(self.is_time_first);
        if cut.lead() == 1 && self.kind == Kind::Pairs {
            bail!(Format, "a user or a time is missing, so the rest cannot be paired: mend the line");
        }
        let user = |id: &'a [u8]| self.names.get(id).map_or(id, Vec::as_slice);
        let mut adoptions: Vec<Adoption> =
            cut.pairs().iter().map(|&[id, time]| (user(id), STYLE.parse(time), &[][..])).collect();
        if cut.lead() == 1 && self.kind == Kind::StarterAndPairs {
            adoptions.push((user(cut.words[0]), Some(start(&adoptions)), &[]));
        }
        Ok(adoptions)
    }
}

/// The starter comes before the first adopter, by as much as that one comes before the next.
fn start(adoptions: &[Adoption]) -> Written {
    let number = |adoption: &Adoption| if let Some(Written::Number(time)) = adoption.1 { Some(time) } else { None };
    let times = || adoptions.iter().filter_map(number);
    let Some(first) = times().reduce(f64::min) else { return Written::Blank };
    let gap = times().filter(|&time| time > first).reduce(f64::min).map_or(1.0, |next| next - first);
    Some(first - gap).filter(|time| time.is_finite()).map_or(Written::Blank, Written::Number)
}

impl Table {
    /// If each line is one item, makes the lines the table's rows.
    pub(super) fn item_lines(&mut self) -> Option<Lines> {
        // Frames and sheets are given their delimiter too, and may hold paths in a column.
        let may_be_pairs = self.options.delimiter.is_none();
        let (listed, after_list) = may_be_pairs.then(|| self.list_of_users()).flatten().unzip();
        let rows = after_list.unwrap_or_else(|| self.first_rows(b'\n'));
        let lines: Vec<&[u8]> = rows.iter().map(|row| &self.text[row.span.clone()]).collect();
        let has_header =
            lines.first().is_some_and(|line| !line.contains(&b':') && line.iter().any(u8::is_ascii_alphabetic));
        let is_time_first = self.has_users_second(&lines);
        let (kind, doubt, skipped) = match cells_before_paths(&lines[has_header.into()..]) {
            Some(before) => (Kind::Paths(before), None, has_header.into()),
            None if !may_be_pairs => return None,
            None => {
                self.kind_of_pairs(&lines, is_time_first, listed.is_some()).map(|(kind, doubt)| (kind, doubt, 0))?
            }
        };

        let mut names = listed.unwrap_or_default();
        if names.values().filter(|name| self.find(name).is_some()).count()
            <= names.keys().filter(|id| self.find(id).is_some()).count()
        {
            names.clear();
        }
        doubt.inspect(|doubt| {
            self.warn(&format!("the first word of each line was taken as {doubt}; to be sure, give each event a row"))
        });
        self.delimiter = b'\n';
        self.start_at(rows.into_iter().nth(skipped));
        Some(Lines { kind, names, is_time_first })
    }

    /// NetInf's `id,name` lines, and the first lines after the empty one that ends them.
    #[allow(clippy::type_complexity, reason = "it is taken apart at once")]
    fn list_of_users(&self) -> Option<(HashMap<Vec<u8>, Vec<u8>>, Vec<Record>)> {
        let mut names = HashMap::new();
        let mut records = Records::new(&self.text, b',');
        for row in records.by_ref().take_while(|row| row.len() > 0) {
            let is_new = row.len() == 2 && plain_integer(row.field(0)).is_some();
            if !is_new || names.insert(row.field(0).to_vec(), row.field(1).to_vec()).is_some() {
                return None;
            }
        }
        let rest: Vec<Record> = records.filter(|row| row.len() > 0).take(200).collect();
        (!names.is_empty() && rest.iter().any(|row| row.len() > 2)).then_some((names, rest))
    }

    /// Whether most second words of pairs are nodes, and no first word is. Small times can be nodes too, and then the
    /// usual order holds.
    fn has_users_second(&self, lines: &[&[u8]]) -> bool {
        let lines: Vec<Words> = lines.iter().map(|line| Words::of(line)).collect();
        let pairs = || lines.iter().flat_map(Words::pairs);
        let nodes = |place: usize| pairs().filter(|pair| self.find(pair[place]).is_some()).count();
        nodes(0) == 0 && 2 * nodes(1) > pairs().count()
    }

    /// What stands before the pairs, if the lines are pairs, and any doubt about it.
    fn kind_of_pairs(
        &self,
        lines: &[&[u8]],
        is_time_first: bool,
        is_announced: bool,
    ) -> Option<(Kind, Option<&'static str>)> {
        let lines: Vec<Words> = lines.iter().map(|line| Words::of(line).ordered(is_time_first)).collect();
        let pairs = || lines.iter().flat_map(Words::pairs);
        let within = only(lines.iter().flat_map(|line| line.separators(false)))?;
        let between = only(lines.iter().flat_map(|line| line.separators(true)))?;
        let is_time = |time: &[u8]| STYLE.parse(time).is_some_and(|time| time != Written::Blank);
        // Colons and commas also stand in clocks and decimals, where what comes before them is no user.
        let is_classic = [within, between] == *b", " || [within, between] == *b" ,";
        let has_users = self.graph.is_none() || pairs().any(|[user, _]| self.find(user).is_some());
        if !(is_classic || is_announced || has_users) || !pairs().all(|[_, time]| is_time(time)) {
            return None;
        }
        if within == between && !is_announced && !(self.graph.is_some() && runs_as_cascades(&lines)) {
            return None;
        }

        let led: Vec<&Words> = lines.iter().filter(|line| line.lead() == 1).collect();
        let is_set_apart = led.iter().any(|line| line.gaps.first().is_some_and(|&gap| gap != within));
        let are_nodes = 2 * led.iter().filter(|line| self.find(line.words[0]).is_some()).count() >= led.len();
        let numbers: Option<Vec<i64>> = led.iter().map(|line| plain_integer(line.words[0])).collect();
        let count_up =
            led.len() > 2 && numbers.is_some_and(|ids| ids.is_sorted_by(|id, next| id.checked_add(1) == Some(*next)));
        Some(match led.len() {
            0 => (Kind::Pairs, None),
            _ if is_set_apart && !is_announced && self.are_starters(&led, count_up) => {
                (Kind::StarterAndPairs, self.has_numbered_nodes().then_some(MAY_BE_ID))
            }
            _ if is_set_apart || !are_nodes && self.graph.is_some() => (
                Kind::IdAndPairs,
                (are_nodes && !count_up && !is_announced).then_some("the item's id, though it could be a user"),
            ),
            _ => (Kind::StarterAndPairs, count_up.then_some(MAY_BE_ID)),
        })
    }

    /// Whether first words that are set apart, as ids are, name who started each line. A starter does not come again in
    /// its line, and leaves the time 0 free. The edges must show it, or every first word be a node.
    fn are_starters(&self, lines: &[&Words], count_up: bool) -> bool {
        let Some(graph) = &self.graph else { return false };
        let has_edge = |line: &&&Words| {
            let first_adopter = line.pairs().first().and_then(|[user, _]| self.find(user));
            let ends = self.find(line.words[0]).zip(first_adopter);
            ends.is_some_and(|(starter, user)| graph.in_edges(user).any(|(source, _)| source == starter))
        };
        let comes_again = |line: &&Words| line.pairs().iter().any(|[user, _]| *user == line.words[0]);
        let starts_clock =
            |line: &&Words| line.pairs().iter().any(|[_, time]| STYLE.parse(time) == Some(Written::Number(0.0)));
        let follow_edges = lines.len() >= ENOUGH_LINES && 2 * lines.iter().filter(has_edge).count() > lines.len();
        let are_nodes = lines.iter().all(|line| self.find(line.words[0]).is_some());
        !lines.iter().any(comes_again) && !lines.iter().all(starts_clock) && (follow_edges || are_nodes && !count_up)
    }
}

/// With one separator throughout, cascades differ from a table's rows by their lengths and their rising times.
fn runs_as_cascades(lines: &[Words]) -> bool {
    let mut lengths: Vec<usize> = lines.iter().map(|line| line.words.len()).collect();
    lengths.sort_unstable();
    lengths.dedup();
    let time = |pair: &[&[u8]; 2]| fast_float2::parse(pair[1]).unwrap_or(0.0f64);
    let rise = lines.iter().all(|line| line.pairs().iter().map(time).is_sorted());
    lines.iter().all(|line| line.lead() == lines[0].lead())
        && (lengths.len() > 2 || rise && (lengths.len() == 2 || lengths[0] >= 6))
}
