//! Which column holds the people, and which their referrers.
//!
//! On a graph with text labels, a column that matches it can hardly be anything else. On one with numbered nodes, a
//! rating or a day of the month matches as well, so there the names count for more.

use std::cmp::Reverse;

use super::Table;
use crate::read::headers::{is_among, mentions, words};
use crate::read::records::Record;
use crate::{Node, Result};

/// The names of a column of nodes, likeliest first.
pub const NODES: &str = "node user person customer member influencer adopter candidate seed activated account buyer \
    creator handle email label name id";
/// Those of them that anything else can be called too.
const VAGUE: &str = "label name id";
/// Verbs for causing an adoption. Their endings tell the roles: referrer, referred, referred by.
const CAUSING: [&str; 8] = ["refer", "invit", "recruit", "sponsor", "recommend", "introduc", "influenc", "infect"];
/// These name a referrer only if the graph's edges bear it out.
const ORIGINS: &str = "source parent from sender via upline";
/// What else an event has, which may be numbered as people are and repeat as items do.
pub const OTHER_THINGS: &str = "store shop branch warehouse location region country zip order invoice receipt transaction \
    session visit event ticket row line category channel department group tier manager owner rep cashier";

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Cause,
    Effect,
}

/// The part in a referral that a column's name gives it. `referrer_id` has one, but `referrer_reward` has not.
pub fn role(name: &str) -> Option<Role> {
    let words = words(name);
    let ending = |word: &str| {
        CAUSING.iter().find_map(|verb| word.strip_prefix(verb)).map(|rest| rest.trim_start_matches('r').to_owned())
    };
    let (position, ending) = words.iter().enumerate().find_map(|(position, word)| Some((position, ending(word)?)))?;
    let is_of_people = |word: &String| is_among(word, NODES) || is_among(word, "by to new friend screen no");
    if !words[..position].iter().chain(&words[position + 1..]).all(is_of_people) {
        return None;
    }
    let is_any = |endings: &str| is_among(&ending, endings);
    match words.get(position + 1).is_some_and(|next| next == "by") {
        true => Some(Role::Cause),
        false if is_any("edby er or ing") || is_among(&words[position], "sponsor") => Some(Role::Cause),
        false => is_any("ed ee").then_some(Role::Effect),
    }
}

/// Whether a name has anything to do with referring, as `referred_by_code` has.
pub fn is_about_referrals(name: &str) -> bool {
    words(name).iter().any(|word| word.starts_with("referr") || word.starts_with("invit"))
}

/// Who adopted, and because of whom.
#[derive(Clone, Copy)]
pub struct People {
    pub user: usize,
    pub referrer: Option<usize>,
}

impl Table {
    /// How many rows of the sample name a node in a column.
    pub(super) fn matches(&self, column: usize) -> usize {
        self.sample.iter().filter(|row| self.find(row.field(column)).is_some()).count()
    }

    /// Without a graph, any column may hold people.
    fn may_hold_nodes(&self, column: usize) -> bool {
        self.graph.is_none() || self.matches(column) > 0 && !self.is_flag(column)
    }

    /// The columns that are named for people, and not just "id" or "name".
    pub(super) fn named_for_people(&self, taken: &[usize]) -> Vec<usize> {
        let definite = NODES.strip_suffix(VAGUE).unwrap_or(NODES);
        let mut columns = self.mentioning(definite, taken);
        let referred = self.columns(&[taken, &columns].concat()).into_iter();
        columns.extend(referred.filter(|&column| role(self.name(column)) == Some(Role::Effect)));
        columns
    }

    /// The column of the nodes: one that is named for them and matches the graph, or else any that matches. If another
    /// fits as well, a warning names both, and ends in `way_out`.
    pub(super) fn node_column(&mut self, taken: &[usize], way_out: &str) -> Result<usize> {
        let is_numbered = self.has_numbered_nodes();
        // A few members of staff may stand beside many customers. But numbers that vary much may count anything.
        let variety = |column: usize| Reverse(if is_numbered { 0 } else { self.distinct(column).max(1).ilog(3) });
        let mut named = self.named_for_people(taken);
        named.sort_by_cached_key(|&column| variety(column));
        let vague = self.named(VAGUE, &[taken, &named].concat());
        let mut unnamed = self.columns(&[taken, &named, &vague].concat());
        // Referrers have gaps where users have none.
        unnamed.sort_by_cached_key(|&column| {
            (self.is_index(column) || self.counts_rows(column), self.has_gaps(column), variety(column))
        });

        // To stand in for a named column, numbers must tell as many people apart as it does.
        let people = named.first().filter(|_| is_numbered).map_or(0, |&column| self.distinct(column).max(2));
        let others = [&vague[..], &unnamed].concat();
        let stand_ins: Vec<usize> = others.iter().copied().filter(|&column| self.distinct(column) >= people).collect();
        let only = match self.other_columns(taken)[..] {
            [only] => Some(only),
            [first, ..] if self.header.is_none() => Some(first),
            _ => None,
        };
        // "user_age" matches numbered nodes better than "user" does, if some users are strangers.
        let is_exact = |&column: &usize| is_numbered && is_among(self.name(column), NODES);
        let exact: Vec<usize> = named.iter().copied().filter(is_exact).collect();
        let by_name = named.first().or(vague.first()).copied();
        let matching = [&exact, &named, &stand_ins].into_iter().find_map(|columns| self.best_match(columns));
        let Some(chosen) = matching.or(by_name).or(only) else {
            let columns = self.describe_all(&self.columns(&[]));
            return Err(self.fault(&format!("none of {columns} holds the graph's nodes: {way_out}")));
        };

        let rivals = match is_numbered {
            false => [&named[..], &others].concat(),
            true if exact.contains(&chosen) => exact,
            true if named.contains(&chosen) => named.clone(),
            true if vague.contains(&chosen) => vague,
            true => unnamed.into_iter().filter(|&column| !self.is_index(column)).collect(),
        };
        let differs = |column: usize| {
            let differ = |row: &Record| {
                self.find(row.field(column)).is_some_and(|node| Some(node) != self.find(row.field(chosen)))
            };
            self.holds(column, |cell| self.find(cell).is_some()) && self.sample.iter().any(differ)
        };
        let rivals: Vec<usize> =
            rivals.into_iter().filter(|&column| differs(column) && !self.is_flag(column)).collect();
        let taken_from = format!("the people were taken from {}", self.describe(chosen));
        if !rivals.is_empty() {
            self.warn(&format!(
                "{taken_from}, but the graph's nodes are also in {}; {way_out}",
                self.describe_all(&rivals)
            ));
        } else if is_numbered && !named.is_empty() && !named.contains(&chosen) {
            self.warn(&format!("{taken_from}, since {} matches no node; {way_out}", self.describe(named[0])));
        } else if let Some(doubt) = self.doubt_of_numbers(chosen, named.contains(&chosen)).filter(|_| is_numbered) {
            self.warn(&format!("{taken_from}, {doubt}; {way_out}"));
        }
        Ok(chosen)
    }

    /// Why a column may match numbered nodes only by chance. A name for people, as in `customer_group`, outweighs one
    /// doubt but not two.
    fn doubt_of_numbers(&self, column: usize, is_named: bool) -> Option<&'static str> {
        /// Stores and sizes take far fewer values than there are rows or people. A third is a judgement.
        const FEW: usize = 3;
        let nodes = self.graph.as_ref()?.num_nodes();
        let is_few = self.header.is_some() && FEW * self.distinct(column) <= nodes.min(self.sample.len());
        if mentions(self.name(column), OTHER_THINGS) && (is_few || !is_named) {
            return Some("though its name speaks of something else");
        }
        (is_few && !is_named).then_some("though it is not named for them and names few of the nodes")
    }

    /// The first of some columns that matches the graph nearly as well as any of them.
    fn best_match(&self, columns: &[usize]) -> Option<usize> {
        let matches: Vec<usize> = columns.iter().map(|&column| self.matches(column)).collect();
        let best = *matches.iter().max().filter(|&&best| best > 0)?;
        matches.iter().position(|&count| 4 * count >= 3 * best).map(|position| columns[position])
    }

    /// Whether a column only numbers the rows. A few ids may rise one by one by chance.
    pub(super) fn counts_rows(&self, column: usize) -> bool {
        let numbers: Option<Vec<i64>> = self.cells(column).map(crate::graph::labels::plain_integer).collect();
        numbers.is_some_and(|numbers| numbers.len() >= 10 && numbers.is_sorted_by(|one, next| one < next))
    }

    /// The columns of the adopters and of their referrers, as far as the caller has not named them.
    pub(super) fn people(&mut self, asked: [Option<usize>; 2], taken: &[usize], way_out: &str) -> Result<People> {
        let taken = [taken, &Vec::from_iter(asked.into_iter().flatten())].concat();
        let free = self.columns(&taken);
        let with_role = |wanted: Role| {
            let mut columns = free.iter().copied().filter(|&column| role(self.name(column)) == Some(wanted));
            columns.find(|&column| self.may_hold_nodes(column))
        };
        let is_origin = |&column: &usize| words(self.name(column)).iter().any(|word| is_among(word, ORIGINS));
        let origin = free.iter().copied().filter(is_origin).find(|&column| self.matches(column) > 0);
        let cause = with_role(Role::Cause);
        let effect = with_role(Role::Effect).filter(|_| asked[0].is_none());
        let named = self.named_for_people(&taken);
        let plain =
            named.iter().copied().find(|&column| role(self.name(column)).is_none() && self.may_hold_nodes(column));
        // In `user, referred_user`, the plain user is the one who referred, if the edges agree.
        let (effect, implied) = match (effect, plain, asked[1].or(cause)) {
            (Some(effect), Some(plain), None) if self.follows_edges(plain, effect) => (Some(effect), Some(plain)),
            (Some(_), Some(_), None) => (None, None),
            _ => (effect, None),
        };

        // A lone "influencer" is the user.
        let leaves_users = |&referrer: &usize| {
            let is_user = |&column: &usize| {
                let is_shown =
                    || self.matches(column) > 0 && (!self.has_numbered_nodes() || self.follows_edges(referrer, column));
                column != referrer && (named.contains(&column) || is_among(self.name(column), "target") || is_shown())
            };
            asked[0].is_some() || free.iter().any(is_user)
        };
        let referrer = asked[1].or(cause.or(implied).or(origin).filter(leaves_users));
        if let Some(people) = self.referral_by_edges(&free).filter(|_| referrer.or(asked[0]).or(effect).is_none()) {
            let [user, referrer] =
                [Some(people.user), people.referrer].map(|column| self.describe_all(column.as_slice()));
            self.warn(&format!(
                "{referrer} was taken to have referred {user}, since the rows follow the graph's edges; {way_out}"
            ));
            return Ok(people);
        }
        let user = match asked[0].or(effect) {
            Some(user) => user,
            None => self.node_column(&[&taken[..], referrer.as_slice()].concat(), way_out)?,
        };
        if asked[0].is_none() && Some(user) == cause && !is_among(self.name(user), NODES) {
            let name = self.describe(user);
            self.warn(&format!(
                "the people were taken from {name}, though it is named for who referred them; {way_out}"
            ));
        }
        let Some(referrer) = referrer else { return Ok(People { user, referrer }) };
        let is_believed = Some(referrer) != origin || self.follows_edges(referrer, user);
        if !is_believed && !self.has_numbered_nodes() {
            let [user, other] = [user, referrer].map(|column| self.describe(column));
            self.warn(&format!(
                "the people were taken from {user}, but the graph's nodes are also in {other}; {way_out}"
            ));
        }
        Ok(People { user, referrer: is_believed.then_some(referrer) })
    }

    /// Two columns of people, whatever they are called, if their rows follow the edges. Where those run both ways, the
    /// adopters are in the column that is named for them, or else in the one with more people, since each is referred once.
    fn referral_by_edges(&self, free: &[usize]) -> Option<People> {
        const FEWEST_ROWS: usize = 5;
        let is_of_people = |&column: &usize| {
            self.matches(column) >= FEWEST_ROWS
                && self.holds(column, |cell| self.find(cell).is_some())
                && !self.is_flag(column)
        };
        let [one, other] = free.iter().copied().filter(is_of_people).collect::<Vec<_>>()[..] else { return None };
        let named = self.named_for_people(&[]);
        let follows = |&[referrer, user]: &[usize; 2]| self.follows_edges(referrer, user);
        let likelihood = |&[_, user]: &[usize; 2]| (!self.has_gaps(user), named.contains(&user), self.distinct(user));
        let [referrer, user] = [[other, one], [one, other]].into_iter().filter(follows).max_by_key(likelihood)?;
        // On a small graph with numbered nodes, a rating follows the edges by chance.
        let is_plausible = !self.has_numbered_nodes() || self.distinct(referrer) > 2 * FEWEST_ROWS;
        is_plausible.then_some(People { user, referrer: Some(referrer) })
    }

    /// Whether most rows name the two ends of an edge.
    fn follows_edges(&self, source: usize, target: usize) -> bool {
        let Some(graph) = &self.graph else { return true };
        let ends = |row: &Record| self.find(row.field(source)).zip(self.find(row.field(target)));
        let is_edge = |&(source, target): &(Node, Node)| graph.in_edges(target).any(|(other, _)| other == source);
        2 * self.sample.iter().filter_map(ends).filter(is_edge).count() > self.sample.iter().filter_map(ends).count()
    }
}
