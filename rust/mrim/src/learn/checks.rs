//! How well each method predicts held-out items.
//!
//! A *case* is a user and an item on which some in-neighbour adopted strictly earlier, or the user never did. Each
//! method predicts whether the user adopts, from those trials and a background rate: the user's activity times the
//! item's later adopters who had no trial. Two coefficients of that rate are fitted for each method alike.

use libm::{expm1, log, log1p};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::fit::Fit;
use super::rivals;
use super::trials::Trials;
use crate::support::scratch::Scratch;
use crate::support::sums::ranges;

const METHODS: [&str; 5] = ["mrim", "no influence", "weighted cascade", "counting", "plain EM"];
/// No method is taken to be surer than this that someone adopts.
const SUREST: f64 = 0.999;
/// Two bins to each power of ten, from 1 down.
const CALIBRATION_BINS: usize = 12;

/// A method's mean log loss on held-out items. Lower is better.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Check {
    /// "mrim", "no influence", "weighted cascade", "counting" or "plain EM".
    pub method: String,
    /// The mean over the users who had a trial on an item.
    pub loss: f64,
    /// Its 95% interval, with items as the units.
    pub interval: (f64, f64),
}

/// Cases with about the same prediction: how many, the mean prediction, and the share who adopted.
pub type Calibration = Vec<(u64, f64, f64)>;

/// For one method: the hazard of a case's trials, and the two terms of its background.
type Terms = [f64; 3];

#[derive(Clone, Copy)]
struct Case {
    terms: [Terms; 5],
    adopts: bool,
}

/// An item's cases. The loss of those who do not adopt is linear in their terms, so their sum will do.
#[derive(Default)]
struct Item {
    count: f64,
    adopters: Vec<[Terms; 5]>,
    others: [Terms; 5],
}

pub struct Judge<'a> {
    held_out: &'a Trials<'a>,
    fit: &'a Fit,
    idle: &'a Fit,
    rivals: [Vec<f32>; 3],
}

fn hazard([trials, popular, constant]: Terms, [first, second]: [f64; 2]) -> f64 {
    trials + first * popular + second * constant
}

impl<'a> Judge<'a> {
    /// `fit` and `idle`, the fit without influence, were trained on `training`.
    pub fn new(training: &Trials, held_out: &'a Trials<'a>, fit: &'a Fit, idle: &'a Fit) -> Self {
        let [counting, em] = rivals::counting_and_em(training);
        Self { held_out, fit, idle, rivals: [rivals::weighted_cascade(training.edges), counting, em] }
    }

    /// `places` is all zeros, for each user, before and after.
    fn cases(&self, item: usize, places: &mut [[u32; 2]]) -> Vec<Case> {
        let Trials { edges, history, before, .. } = self.held_out;
        let events = history.events(item);
        events.clone().for_each(|event| places[history.users[event] as usize][0] = event as u32 + 1);
        let has_trial = |event: usize| before.get(event).iter().any(|&trial| self.held_out.delay(trial, event) > 0.0);
        let untried: Vec<f64> =
            events.clone().filter(|&event| !has_trial(event)).map(|event| history.times[event]).collect();
        let (mut cases, mut users, at_once) = (Vec::<Case>::new(), Vec::new(), self.fit.delays.shown_by(0.0));
        for cause in events.clone() {
            let time = history.times[cause];
            let later = (untried.len() - untried.partition_point(|&other| other <= time)) as f64;
            let shown = self.fit.delays.shown_by(history.end - time);
            for edge in edges.range(history.users[cause]) {
                let user = edges.items[edge] as usize;
                let [adopted, place] = &mut places[user];
                if *adopted > 0 && history.times[*adopted as usize - 1] <= time {
                    continue;
                }
                if *place == 0 {
                    let activity = |method: usize| if method == 0 { self.fit } else { self.idle }.activity.values[user];
                    let terms =
                        std::array::from_fn(|method| [0.0, activity(method) * later, activity(method) * shown.ceil()]);
                    cases.push(Case { terms, adopts: *adopted > 0 });
                    users.push(user);
                    *place = cases.len() as u32;
                }
                let own = f64::from(self.fit.beliefs[edge].mean).min(SUREST);
                let [weighted, counted, em] = self.rivals.each_ref().map(|chances| f64::from(chances[edge]));
                let chances = [own * (shown - at_once) / (1.0 - own * at_once), 0.0, weighted, counted, em];
                for (method, (terms, chance)) in cases[*place as usize - 1].terms.iter_mut().zip(chances).enumerate() {
                    // Under the threshold model the chances of one user's trials add up.
                    let chance =
                        if method == 0 && self.fit.is_exclusive { chance * libm::exp(terms[0]) } else { chance };
                    if chance > 0.0 {
                        terms[0] = (terms[0] - log1p(-chance.min(SUREST))).min(-log1p(-SUREST));
                    }
                }
            }
        }
        users
            .into_iter()
            .chain(history.users[events].iter().map(|&user| user as usize))
            .for_each(|user| places[user] = [0; 2]);
        cases
    }

    fn for_items<T: Send>(&self, summarise: impl Fn(Vec<Case>) -> T + Sync) -> Vec<T> {
        let (scratch, blank) = (Scratch::default(), || vec![[0; 2]; self.held_out.edges.len()]);
        let parts = ranges(self.held_out.history.items(), 16);
        parts
            .flat_map_iter(|items| {
                scratch.with(blank, |places| items.map(|item| summarise(self.cases(item, places))).collect::<Vec<_>>())
            })
            .collect()
    }

    /// Each method's loss, and the calibration of the first. Nothing, if no held-out item has a case.
    pub fn verdict(&self) -> (Vec<Check>, Calibration) {
        let items = self.for_items(|cases| {
            let mut item = Item { count: cases.len() as f64, ..Item::default() };
            for case in cases {
                match case.adopts {
                    true => item.adopters.push(case.terms),
                    false => item
                        .others
                        .as_flattened_mut()
                        .iter_mut()
                        .zip(case.terms.as_flattened())
                        .for_each(|(sum, term)| *sum += term),
                }
            }
            item
        });
        let count: f64 = items.iter().map(|item| item.count).sum();
        if count == 0.0 {
            return Default::default();
        }
        let coefficients: Vec<[f64; 2]> =
            (0..METHODS.len()).into_par_iter().map(|method| fit_background(&items, method)).collect();
        let check = |(method, name): (usize, &&str)| {
            let hazard = |terms: &[Terms; 5]| hazard(terms[method], coefficients[method]);
            let loss_of = |item: &Item| {
                hazard(&item.others)
                    - item.adopters.iter().map(|terms| log(-expm1(-hazard(terms)) + 1e-12)).sum::<f64>()
            };
            let loss = items.iter().map(loss_of).sum::<f64>() / count;
            let margin =
                1.96 * items.iter().map(|item| (loss_of(item) - loss * item.count).powi(2)).sum::<f64>().sqrt() / count;
            Check { method: (*name).into(), loss, interval: ((loss - margin).max(0.0), loss + margin) }
        };
        (METHODS.iter().enumerate().map(check).collect(), self.calibration(coefficients[0]))
    }

    fn calibration(&self, coefficients: [f64; 2]) -> Calibration {
        let items = self.for_items(|cases| {
            let mut bins = [[0.0; 3]; CALIBRATION_BINS];
            for case in cases {
                let predicted = -expm1(-hazard(case.terms[0], coefficients));
                let bin = &mut bins[((-2.0 * libm::log10(predicted)) as usize).min(CALIBRATION_BINS - 1)];
                *bin = [bin[0] + 1.0, bin[1] + predicted, bin[2] + f64::from(case.adopts)];
            }
            bins
        });
        let totals = (0..CALIBRATION_BINS)
            .rev()
            .map(|bin| [0, 1, 2].map(|part| items.iter().map(|item| item[bin][part]).sum::<f64>()));
        totals
            .filter(|total| total[0] > 0.0)
            .map(|[count, predicted, adopted]| (count as u64, predicted / count, adopted / count))
            .collect()
    }
}

/// The two coefficients of the background under which a method does best, by EM.
fn fit_background(items: &[Item], method: usize) -> [f64; 2] {
    let adopters = || items.iter().flat_map(|item| &item.adopters).map(|terms| terms[method]);
    let exposure = [1, 2].map(|term| {
        adopters().chain(items.iter().map(|item| item.others[method])).map(|terms| terms[term]).sum::<f64>()
    });
    (0..40).fold([1e-4; 2], |coefficients, _| {
        let mut credit = [0.0; 2];
        for terms in adopters() {
            let chance = -expm1(-hazard(terms, coefficients)) + 1e-12;
            credit = [0, 1].map(|term| credit[term] + coefficients[term] * terms[term + 1] / chance);
        }
        [0, 1].map(|term| (credit[term] + 0.01) / exposure[term].max(1.0))
    })
}
