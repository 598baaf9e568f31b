//! How well each method predicts held-out items.
//!
//! A *case* is a user and an item on which some in-neighbour adopted strictly earlier, or the user never did. Each
//! method predicts whether the user adopts, from those trials and a background rate. That is the user's activity
//! and taste, times three terms whose coefficients are fitted for each method alike: the item's later adopters who had
//! no trial, its adopters so far, and a constant. Each counts as far as the user is around for it.

use libm::{expm1, log, log1p};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::fit::Fit;
use super::habits::{BANDS, ByBand, Habits};
use super::rivals;
use super::trials::Trials;
use crate::Node;
use crate::support::scratch::Scratch;
use crate::support::sums::ranges;

const METHODS: [&str; 5] = ["mrim", "no influence", "weighted cascade", "counting", "plain EM"];
/// No method is taken to be surer than this that someone adopts: as a chance, and as a hazard.
const SUREST: f64 = 0.999;
const GREATEST_HAZARD: f64 = 3.0 * std::f64::consts::LN_10;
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

/// For one method: the hazard of a case's trials, and the three terms of its background.
type Terms = [f64; 4];
type Coefficients = [f64; 3];

struct Case {
    user: Node,
    /// Of its trials, by each method.
    hazards: [f64; 5],
    /// The terms of its background, for an activity of 1.
    background: [f64; 3],
    adopts: bool,
}

/// An item as it stands when a case opens.
struct Moment {
    /// Of time.
    band: usize,
    adopters: usize,
    so_far: usize,
    /// The adopters yet to come who have no trial, in each band of time. Those who have one would give the answer
    /// away, since the user's own adoption may have caused theirs.
    untried: ByBand,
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
    habits: &'a Habits,
    fit: &'a Fit,
    idle: &'a Fit,
    /// The hazard of a trial on each edge, by the last three methods.
    rivals: [Vec<f32>; 3],
}

fn hazard([trials, background @ ..]: Terms, coefficients: Coefficients) -> f64 {
    trials + background.iter().zip(coefficients).map(|(term, coefficient)| term * coefficient).sum::<f64>()
}

fn hazard_of_chance(chance: f64) -> f64 {
    -log1p(-chance.min(SUREST))
}

impl<'a> Judge<'a> {
    /// `habits`, `fit` and `idle`, the fit without influence, come from `training`.
    pub fn new(training: &Trials, held_out: &'a Trials<'a>, habits: &'a Habits, fit: &'a Fit, idle: &'a Fit) -> Self {
        let [counting, em] = rivals::counting_and_em(training);
        let mut rivals = [rivals::weighted_cascade(training.edges), counting, em];
        rivals.par_iter_mut().flatten().for_each(|edge| *edge = hazard_of_chance(f64::from(*edge)) as f32);
        Self { held_out, habits, fit, idle, rivals }
    }

    /// `places` is all zeros, for each user, before and after.
    fn cases(&self, item: usize, places: &mut [[u32; 2]]) -> Vec<Case> {
        let Trials { edges, history, before, .. } = self.held_out;
        let events = history.events(item);
        events.clone().for_each(|event| places[history.users[event] as usize][0] = event as u32 + 1);

        let mut moment = Moment { band: 0, adopters: events.len(), so_far: 0, untried: [0.0; BANDS] };
        let count = |untried: &mut ByBand, event: usize, change: f32| {
            if before.get(event).iter().all(|&trial| self.held_out.delay(trial, event) == 0.0) {
                untried[self.habits.presence.band(history.times[event])] += change;
            }
        };
        events.clone().for_each(|event| count(&mut moment.untried, event, 1.0));

        let (mut cases, mut coming) = (Vec::<Case>::new(), events.clone().peekable());
        let at_once = self.fit.delays.shown_by(0.0);
        for cause in events.clone() {
            let time = history.times[cause];
            moment.band = self.habits.presence.band(time);
            while let Some(event) = coming.next_if(|&event| history.times[event] <= time) {
                count(&mut moment.untried, event, -1.0);
                moment.so_far += 1;
            }
            let shown = self.fit.delays.shown_by(history.end - time);
            for edge in edges.range(history.users[cause]) {
                let user = edges.items[edge];
                let [event, place] = &mut places[user as usize];
                let adopts_at = event.checked_sub(1).map(|event| history.times[event as usize]);
                if adopts_at.is_some_and(|adopts_at| adopts_at <= time) {
                    continue;
                }
                if *place == 0 {
                    cases.push(self.open_case(user, adopts_at.is_some(), &moment));
                    *place = cases.len() as u32;
                }
                let own = f64::from(self.fit.beliefs[edge].mean).min(SUREST);
                self.add_trial(&mut cases[*place as usize - 1], edge, own * (shown - at_once) / (1.0 - own * at_once));
            }
        }
        let users = cases.iter().map(|case| &case.user).chain(&history.users[events]);
        users.for_each(|&user| places[user as usize] = [0; 2]);
        cases
    }

    fn open_case(&self, user: Node, adopts: bool, moment: &Moment) -> Case {
        let presence = self.habits.presence.of_user(user);
        let later: f32 = moment.untried.iter().zip(presence).map(|(count, presence)| count * presence).sum();
        let time_left = presence[moment.band..].iter().sum::<f32>() / BANDS as f32;
        // The user's own adoption is what is to be predicted.
        let others = moment.adopters - usize::from(adopts);
        let taste = self.habits.taste.of_user(user)[self.habits.taste.band(others as f64)];
        let background = [later, time_left * moment.so_far as f32, time_left].map(|term| f64::from(taste * term));
        Case { user, hazards: [0.0; 5], background, adopts }
    }

    /// `chance` is the trial's under the learned model.
    fn add_trial(&self, case: &mut Case, edge: usize, chance: f64) {
        let [own, _, rivals @ ..] = &mut case.hazards;
        // Under the threshold model the chances of one user's trials add up.
        *own += hazard_of_chance(if self.fit.is_exclusive { chance * libm::exp(*own) } else { chance });
        rivals.iter_mut().zip(&self.rivals).for_each(|(sum, hazards)| *sum += f64::from(hazards[edge]));
    }

    fn terms(&self, case: &Case, method: usize) -> Terms {
        let activity = if method == 0 { self.fit } else { self.idle }.activity.values[case.user as usize];
        let [later, so_far, constant] = case.background.map(|term| activity * term);
        [case.hazards[method].min(GREATEST_HAZARD), later, so_far, constant]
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
                let terms = std::array::from_fn(|method| self.terms(&case, method));
                if case.adopts {
                    item.adopters.push(terms);
                } else {
                    let sums = item.others.as_flattened_mut();
                    sums.iter_mut().zip(terms.as_flattened()).for_each(|(sum, term)| *sum += term);
                }
            }
            item
        });
        let count: f64 = items.iter().map(|item| item.count).sum();
        if count == 0.0 {
            return Default::default();
        }
        let coefficients: Vec<Coefficients> =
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

    fn calibration(&self, coefficients: Coefficients) -> Calibration {
        let items = self.for_items(|cases| {
            let mut bins = [[0.0; 3]; CALIBRATION_BINS];
            for case in cases {
                let predicted = -expm1(-hazard(self.terms(&case, 0), coefficients));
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

/// The coefficients of the background under which a method does best, by EM.
fn fit_background(items: &[Item], method: usize) -> Coefficients {
    let adopters = || items.iter().flat_map(|item| &item.adopters).map(|terms| terms[method]);
    let exposure = [1, 2, 3].map(|term| {
        adopters().chain(items.iter().map(|item| item.others[method])).map(|terms| terms[term]).sum::<f64>()
    });
    (0..40).fold([1e-4; 3], |coefficients, _| {
        let mut credit = [0.0; 3];
        for terms in adopters() {
            let chance = -expm1(-hazard(terms, coefficients)) + 1e-12;
            credit = [0, 1, 2].map(|term| credit[term] + coefficients[term] * terms[term + 1] / chance);
        }
        [0, 1, 2].map(|term| (credit[term] + 0.01) / exposure[term].max(1.0))
    })
}
