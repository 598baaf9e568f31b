//! Fitting on most items, and looking on the rest for reasons to doubt the result.

use rayon::prelude::*;

use super::likelihood::{of_items, without_influence};
use super::loss::{Calibration, Check, Scorer};
use crate::learn::fit::Fit;
use crate::learn::habits::Habits;
use crate::learn::history::History;
use crate::learn::trials::Trials;
use crate::support::groups::Groups;
use crate::support::random::Key;
use crate::{Graph, Progress, Result};

/// One item in this many is held out.
const HELD_OUT: usize = 5;
/// Once this many held-out items and events have been judged, more would only take time.
const ENOUGH_TO_JUDGE: (usize, usize) = (1_000, 200_000);
/// With fewer items, the checks could tell nothing.
const FEWEST_ITEMS: usize = 25;

/// With this warning, a forecast's interval reaches down to the seeds alone. Stored files hold these words.
pub const NO_INFLUENCE: &str = "the log shows no influence: held-out items are predicted as well without any";
const SHARED_TASTE: &str =
    "the log fits as well with its times shuffled, so this may be shared taste and not influence";
const REVERSED: &str = "the log fits better with every edge reversed: if the edges say who follows whom, read the graph with `reverse=True`";

#[derive(Default)]
pub struct Findings {
    pub checks: Vec<Check>,
    pub calibration: Calibration,
    pub warnings: Vec<String>,
    /// That of the training items, which a fit of all items can start from.
    pub fit: Option<Fit>,
}

/// A log in two parts. The held-out part names no referrers, since they would give its answers away.
struct Split<'a> {
    history: &'a History,
    training: &'a [usize],
    held_out: &'a [usize],
    /// Of the training items.
    habits: Habits,
    is_threshold: bool,
    key: Key,
    progress: &'a Progress,
}

pub fn check(graph: &Graph, history: &History, is_threshold: bool, key: Key, progress: &Progress) -> Result<Findings> {
    if history.items() < FEWEST_ITEMS {
        let warning = format!("with fewer than {FEWEST_ITEMS} items, none could be held out to check the result");
        return Ok(Findings { warnings: vec![warning], ..Findings::default() });
    }
    progress.begin("checking on held-out items", 0);
    let mut items: Vec<usize> = (0..history.items()).collect();
    key.rng().shuffle(&mut items, history.items());
    let (held_out, training) = items.split_at(items.len() / HELD_OUT);
    let held_out = enough_to_judge(history, held_out);
    let habits = Habits::new(&history.only(training)?, graph.num_nodes());
    let split = Split { history, training, held_out, habits, is_threshold, key, progress };

    let (mut findings, likelihoods) = split.judge(graph.outgoing())?;
    if !is_symmetric(graph) {
        let (_, fit) = split.train(graph.incoming())?;
        if is_better(&split.likelihoods(&fit, &split.held_out(graph.incoming())?)?, &likelihoods, 3.0) {
            findings.warnings.push(REVERSED.into());
        }
    }
    Ok(findings)
}

impl Split<'_> {
    fn train<'a>(&self, edges: &'a Groups) -> Result<(Trials<'a>, Fit)> {
        let trials = Trials::new(edges, self.history.only(self.training)?, self.is_threshold, self.progress)?;
        let mut fit = Fit::new(edges, self.history.end, self.is_threshold);
        fit.train(&trials, &self.habits, self.key, self.progress)?;
        Ok((trials, fit))
    }

    fn held_out<'a>(&self, edges: &'a Groups) -> Result<Trials<'a>> {
        let history = History { referrers: Vec::new(), ..self.history.only(self.held_out)? };
        Trials::new(edges, history, self.is_threshold, self.progress)
    }

    fn likelihoods(&self, fit: &Fit, trials: &Trials) -> Result<Vec<f64>> {
        of_items(fit, trials, &self.habits.at_events(&trials.history, false), self.key, self.progress)
    }

    /// Also returns the log-likelihood of each held-out item.
    fn judge(&self, edges: &Groups) -> Result<(Findings, Vec<f64>)> {
        let (training, fit) = self.train(edges)?;
        let null = without_influence(&training, self.progress)?;
        let held_out = self.held_out(edges)?;
        let (checks, calibration) =
            Scorer::new(&training, &held_out, &self.habits, &fit, &null, self.progress)?.score()?;

        let likelihoods = self.likelihoods(&fit, &held_out)?;
        let null_likelihoods = self.likelihoods(&null, &held_out)?;
        // Where most of the influence is on record, it needs no proof from the times.
        let warning = if 2.0 * training.referrals().1 as f64 > fit.influenced {
            None
        } else if !is_better(&likelihoods, &null_likelihoods, 2.0) {
            Some(NO_INFLUENCE)
        } else {
            let shuffled = self.gains_when_shuffled(&fit, &null, &held_out)?;
            (!is_better(&differences(&likelihoods, &null_likelihoods), &shuffled, 2.0)).then_some(SHARED_TASTE)
        };
        let warnings = warning.into_iter().map(String::from).collect();
        Ok((Findings { checks, calibration, warnings, fit: Some(fit) }, likelihoods))
    }

    /// How much likelier influence makes each item once its times are shuffled (Anagnostopoulos, Kumar and Mahdian,
    /// 2008). Shuffling undoes presence, so only taste is kept of the habits.
    fn gains_when_shuffled(&self, fit: &Fit, null: &Fit, held_out: &Trials) -> Result<Vec<f64>> {
        let shuffled =
            Trials::new(held_out.edges, held_out.history.shuffled(Key(!self.key.0)), self.is_threshold, self.progress)?;
        let tastes = self.habits.taste_at_events(&shuffled.history, false);
        let [with, without] = [fit, null].map(|fit| of_items(fit, &shuffled, &tastes, self.key, self.progress));
        Ok(differences(&with?, &without?))
    }
}

fn differences(first: &[f64], second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(first, second)| first - second).collect()
}

/// Whether the first likelihoods are higher than the second, item by item, by this many standard errors.
fn is_better(first: &[f64], second: &[f64], errors: f64) -> bool {
    let gains = differences(first, second);
    let count = gains.len() as f64;
    let mean = gains.iter().sum::<f64>() / count;
    mean > 1e-6 + errors * (gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>() / (count - 1.0) / count).sqrt()
}

fn enough_to_judge<'a>(history: &History, items: &'a [usize]) -> &'a [usize] {
    let mut count = 0;
    let mut events = 0;
    while count < items.len() && (count < ENOUGH_TO_JUDGE.0 || events < ENOUGH_TO_JUDGE.1) {
        events += history.events(items[count]).len();
        count += 1;
    }
    &items[..count]
}

fn is_symmetric(graph: &Graph) -> bool {
    let has_edge = |source, target| graph.out_neighbors(source).binary_search(&target).is_ok();
    graph.nodes().into_par_iter().all(|node| graph.out_neighbors(node).iter().all(|&other| has_edge(other, node)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Log;

    #[test]
    fn judging_stops_once_there_are_enough_of_both_items_and_events() -> Result<()> {
        let graph = Graph::scale_free(400, 1, 0, &Default::default())?;
        for (items, adopters, judged) in [(1_200, 2, 1_200), (2_500, 100, 2_000), (1_200, 400, 1_000)] {
            let events = (0..items).flat_map(|item| (0..adopters).map(move |user: i64| (user, item, 0.0)));
            let history = History::new(&Log::from_events(&graph, events)?, graph.num_nodes(), &Progress::default())?;
            let all: Vec<usize> = (0..history.items()).collect();
            assert_eq!(enough_to_judge(&history, &all), &all[..judged]);
        }
        Ok(())
    }
}
