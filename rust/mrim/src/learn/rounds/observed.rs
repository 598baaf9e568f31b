//! What was observed of each round, and whom the lists leave out.
//!
//! Some lists hold everyone who acted in the round. Others hold only first-time adopters, so that someone who was
//! reached earlier may have passed influence on unseen. The lists themselves tell which.

use crate::learn::history::History;
use crate::support::bits::Bits;
use crate::{Graph, Node};

/// A list holds everyone if it has this share of the repeat adopters whom its first-time adopters lead one to expect.
/// The share is about 1 or about 0, and the line is drawn low because repeat adopters may be less keen.
const LEAST_REPEATS: f64 = 0.1;
/// In judging one round, the campaign's other rounds are worth this many expected repeat adopters.
const WEIGHT_OF_OTHER_ROUNDS: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Adoption {
    pub user: Node,
    /// In any unit. Times are compared only within a round.
    pub time: Option<f64>,
    pub referrer: Option<Node>,
}

impl From<Node> for Adoption {
    fn from(user: Node) -> Self {
        Self { user, time: None, referrer: None }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ObservedRound {
    /// Those who agreed.
    pub seeds: Vec<Node>,
    /// In any order. They may repeat, and may include the seeds.
    pub adopters: Vec<Adoption>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Seed,
    Adopter,
    /// Reached in an earlier round, and so not on a list of first-time adopters whether they acted or not.
    Unseen,
}

type Members = Vec<(Role, Adoption)>;

/// The rounds as a history, with each round as an item. A time that is unknown is NaN.
pub struct Rounds {
    pub history: History,
    /// For each event.
    pub roles: Vec<Role>,
    /// How many referrers were set aside, for having no edge to their adopter.
    pub distant_referrers: usize,
}

impl Rounds {
    pub fn new(graph: &Graph, observed: &[ObservedRound]) -> Self {
        let lists: Vec<Members> = observed.iter().map(members).collect();
        let mut history = History { starts: vec![0], ..History::default() };
        let mut roles = Vec::new();
        let mut reached: Vec<Node> = Vec::new();
        let mut distant_referrers = 0;
        for (list, holds_everyone) in lists.iter().zip(hold_everyone(graph, &lists)) {
            let is_unseen = |&&user: &&Node| list.binary_search_by_key(&user, |member| member.1.user).is_err();
            let unseen = if holds_everyone { &[] } else { &reached[..] }.iter().filter(is_unseen);
            for (role, adoption) in list.iter().copied().chain(unseen.map(|&user| (Role::Unseen, user.into()))) {
                roles.push(role);
                history.users.push(adoption.user);
                history.times.push(adoption.time.unwrap_or(f64::NAN));
                // A seed's promotion code travels down a whole chain, so a name that no edge bears out says nothing.
                let has_edge = |&referrer: &Node| graph.in_edges(adoption.user).any(|(source, _)| source == referrer);
                let referrer = adoption.referrer.filter(has_edge);
                distant_referrers += usize::from(referrer != adoption.referrer);
                history.referrers.push(referrer);
            }
            history.starts.push(history.users.len() as u32);
            reached.extend(list.iter().map(|member| member.1.user));
            reached.sort();
            reached.dedup();
        }
        Self { history, roles, distant_referrers }
    }
}

/// Everyone who is known to have acted, once each and in order. Of several rows, the earliest counts.
fn members(round: &ObservedRound) -> Members {
    let seeds = round.seeds.iter().map(|&seed| (Role::Seed, seed.into()));
    let mut members: Members = seeds.chain(round.adopters.iter().map(|&adoption| (Role::Adopter, adoption))).collect();
    members.sort_unstable_by(|(first_role, first), (second_role, second)| {
        let time = |adoption: &Adoption| adoption.time.unwrap_or(f64::INFINITY);
        let by_person = (first.user, first_role).cmp(&(second.user, second_role));
        by_person.then(time(first).total_cmp(&time(second))).then(second.referrer.cmp(&first.referrer))
    });
    members.dedup_by_key(|member| member.1.user);
    members
}

/// For each round, whether its list holds everyone who acted, and not only first-time adopters.
pub(crate) fn lists_everyone(graph: &Graph, rounds: &[ObservedRound]) -> Vec<bool> {
    hold_everyone(graph, &rounds.iter().map(members).collect::<Vec<_>>())
}

/// For each list, whether it holds everyone who acted. If there is at most one repeat adopter, which may be a
/// slip, none is taken to: that only forgoes the evidence that those reached earlier did not act again.
fn hold_everyone(graph: &Graph, lists: &[Members]) -> Vec<bool> {
    let mut reached = Bits::new(graph.num_nodes());
    let mut repeats = Vec::new();
    for list in lists {
        repeats.push(repeats_seen_and_expected(graph, list, &reached));
        list.iter().for_each(|member| _ = reached.insert(member.1.user));
    }
    let (all_seen, all_expected) = repeats.iter().fold((0.0, 0.0), |sums, round| (sums.0 + round.0, sums.1 + round.1));
    let usual_share = all_seen / f64::max(all_expected, 1.0);
    let share = |&(seen, expected): &(f64, f64)| {
        (seen + WEIGHT_OF_OTHER_ROUNDS * usual_share) / (expected + WEIGHT_OF_OTHER_ROUNDS)
    };
    repeats.iter().map(|round| all_seen > 1.0 && share(round) >= LEAST_REPEATS).collect()
}

/// The adopters who had been reached before, and as many as there would be if such people adopted at the same rate as
/// the others who have an edge from someone on the list.
fn repeats_seen_and_expected(graph: &Graph, list: &Members, reached: &Bits) -> (f64, f64) {
    let users = |role| list.iter().filter(move |member| member.0 == role).map(|member| member.1.user);
    let mut is_exposed = Bits::new(graph.num_nodes());
    users(Role::Seed).for_each(|seed| _ = is_exposed.insert(seed));
    let mut exposed_repeaters = 0.0;
    let mut exposed_others = 0.0;
    for &target in list.iter().flat_map(|member| graph.out_neighbors(member.1.user)) {
        if is_exposed.insert(target) {
            *if reached.contains(target) { &mut exposed_repeaters } else { &mut exposed_others } += 1.0;
        }
    }
    let repeats = users(Role::Adopter).filter(|&user| reached.contains(user)).count();
    let won_over = users(Role::Adopter).filter(|&user| is_exposed.contains(user) && !reached.contains(user)).count();
    (repeats as f64, exposed_repeaters * won_over as f64 / f64::max(exposed_others, 1.0))
}
