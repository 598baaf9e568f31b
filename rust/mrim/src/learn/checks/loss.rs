//! How well each method predicts held-out items.
//!
//! A *case* is a user and an item on which some in-neighbour adopted strictly earlier, or the user never did. Each
//! method predicts whether the user adopts, from those trials and a background rate. That is the user's activity
//! and taste, times three terms whose coefficients are fitted for each method alike: the item's later adopters who had
//! no trial, its adopters so far, and a constant. Each counts as far as the user is around for it.

use libm::{expm1, log, log1p};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::baselines;
use crate::learn::fit::{Fit, SUREST};
use crate::learn::habits::{BANDS, ByBand, Habits};
use crate::learn::trials::Trials;
use crate::support::scratch::Scratch;
use crate::support::sums::ranges;
use crate::{Node, Progress, Result};

const METHODS: [&str; 5] = ["mrim", "no influence", "weighted cascade", "counting", "plain EM"];
/// The hazard of the surest chance.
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
    /// The 95% interval of this loss less that of "mrim", paired item by item. Files of older releases lack it.
    #[serde(default)]
    pub difference: Option<(f64, f64)>,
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

/// Where a user stands in the item in hand.
#[derive(Clone, Copy, Default)]
struct Mark {
    event: Option<u32>,
    case: Option<u32>,
}

/// An item as it stands when a case opens.
struct Moment {
    /// Of time.
    band: usize,
    /// The item's band of size for someone who does not adopt it, and for someone who does. Their own adoption is not
    /// counted, since it is what is to be predicted.
    taste_bands: [usize; 2],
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

pub struct Scorer<'a> {
    held_out: &'a Trials<'a>,
    habits: &'a Habits,
    fit: &'a Fit,
    null: &'a Fit,
    /// The hazard of a trial on each edge, by the last three methods.
    baselines: [Vec<f32>; 3],
    progress: &'a Progress,
}

fn hazard([trials, background @ ..]: Terms, coefficients: Coefficients) -> f64 {
    trials + background.iter().zip(coefficients).map(|(term, coefficient)| term * coefficient).sum::<f64>()
}

fn hazard_of_chance(chance: f64) -> f64 {
    -log1p(-chance.min(SUREST))
}

impl<'a> Scorer<'a> {
    /// `habits`, `fit` and `null`, the fit without influence, come from `training`.
    pub fn new(
        training: &Trials,
        held_out: &'a Trials<'a>,
        habits: &'a Habits,
        fit: &'a Fit,
        null: &'a Fit,
        progress: &'a Progress,
    ) -> Result<Self> {
        let [counting, em] = baselines::counting_and_em(training, progress)?;
        let mut baselines = [baselines::weighted_cascade(training.edges), counting, em];
        baselines.par_iter_mut().flatten().for_each(|edge| *edge = hazard_of_chance(f64::from(*edge)) as f32);
        Ok(Self { held_out, habits, fit, null, baselines, progress })
    }

    /// `marks` is blank for each user, before and after.
    fn cases(&self, item: usize, marks: &mut [Mark]) -> Vec<Case> {
        let Trials { edges, history, on_adopters, .. } = self.held_out;
        let events = history.events(item);
        events.clone().for_each(|event| marks[history.users[event] as usize].event = Some(event as u32));

        let taste_bands = [0, 1].map(|own| self.habits.taste.band((events.len() - own) as f64));
        let mut moment = Moment { band: 0, taste_bands, so_far: 0, untried: [0.0; BANDS] };
        let count = |untried: &mut ByBand, event: usize, change: f32| {
            if on_adopters.get(event).iter().all(|&trial| self.held_out.delay(trial, event) == 0.0) {
                untried[self.habits.presence.band(history.times[event])] += change;
            }
        };
        events.clone().for_each(|event| count(&mut moment.untried, event, 1.0));

        let mut cases = Vec::<Case>::new();
        let mut coming = events.clone().peekable();
        let at_once = self.fit.delays.cdf_after(0.0);
        for cause in events.clone() {
            let time = history.times[cause];
            moment.band = self.habits.presence.band(time);
            while let Some(event) = coming.next_if(|&event| history.times[event] <= time) {
                count(&mut moment.untried, event, -1.0);
                moment.so_far += 1;
            }
            let delay_cdf = self.fit.delays.cdf_after(history.end - time);
            for edge in edges.range(history.users[cause]) {
                let user = edges.items[edge];
                let mark = &mut marks[user as usize];
                let adopts_at = mark.event.map(|event| history.times[event as usize]);
                if adopts_at.is_some_and(|adopts_at| adopts_at <= time) {
                    continue;
                }
                let case = *mark.case.get_or_insert_with(|| {
                    cases.push(self.open_case(user, adopts_at.is_some(), &moment));
                    cases.len() as u32 - 1
                });
                let own = f64::from(self.fit.beliefs[edge].mean).min(SUREST);
                self.add_trial(&mut cases[case as usize], edge, own * (delay_cdf - at_once) / (1.0 - own * at_once));
            }
        }
        let users = cases.iter().map(|case| &case.user).chain(&history.users[events]);
        users.for_each(|&user| marks[user as usize] = Mark::default());
        cases
    }

    fn open_case(&self, user: Node, adopts: bool, moment: &Moment) -> Case {
        let presence = self.habits.presence.of_user(user);
        let later: f32 = moment.untried.iter().zip(presence).map(|(count, presence)| count * presence).sum();
        let time_left = presence[moment.band..].iter().sum::<f32>() / BANDS as f32;
        let taste = self.habits.taste.leaning(user, moment.taste_bands[usize::from(adopts)], 0.0);
        let background = [later, time_left * moment.so_far as f32, time_left].map(|term| f64::from(taste * term));
        Case { user, hazards: [0.0; 5], background, adopts }
    }

    /// `chance` is the trial's under the learned model.
    fn add_trial(&self, case: &mut Case, edge: usize, chance: f64) {
        let [own, _, baselines @ ..] = &mut case.hazards;
        // Under the threshold model the chances of one user's trials add up.
        *own += hazard_of_chance(if self.fit.is_threshold { chance * libm::exp(*own) } else { chance });
        baselines.iter_mut().zip(&self.baselines).for_each(|(sum, hazards)| *sum += f64::from(hazards[edge]));
    }

    fn terms(&self, case: &Case, method: usize) -> Terms {
        let activity = if method == 0 { self.fit } else { self.null }.activity.values[case.user as usize];
        let [later, so_far, constant] = case.background.map(|term| activity * term);
        [case.hazards[method].min(GREATEST_HAZARD), later, so_far, constant]
    }

    fn for_items<T: Send>(&self, summarise: impl Fn(Vec<Case>) -> T + Sync) -> Result<Vec<T>> {
        let scratch = Scratch::default();
        let blank = || vec![Mark::default(); self.held_out.edges.len()];
        let of_item = |item, marks: &mut [Mark]| self.progress.check().map(|()| summarise(self.cases(item, marks)));
        let of_items = |items: std::ops::Range<usize>| {
            scratch.with(blank, |marks| items.map(|item| of_item(item, marks)).collect::<Vec<_>>())
        };
        ranges(self.held_out.history.items(), 16).flat_map_iter(of_items).collect()
    }

    /// Each method's loss, and the calibration of the first. Nothing, if no held-out item has a case.
    pub fn score(&self) -> Result<(Vec<Check>, Calibration)> {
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
        })?;
        let count: f64 = items.iter().map(|item| item.count).sum();
        if count == 0.0 {
            return Ok(Default::default());
        }
        let coefficients: Vec<Coefficients> =
            (0..METHODS.len()).into_par_iter().map(|method| fit_background(&items, method)).collect();
        let loss_of = |item: &Item, method: usize| {
            let hazard = |terms: &[Terms; 5]| hazard(terms[method], coefficients[method]);
            hazard(&item.others) - item.adopters.iter().map(|terms| log(-expm1(-hazard(terms)) + 1e-12)).sum::<f64>()
        };
        // A ratio estimator, since the items are the independent units and differ in their number of cases.
        let mean_and_margin = |of_item: &dyn Fn(&Item) -> f64| {
            let mean = items.iter().map(of_item).sum::<f64>() / count;
            let squares: f64 = items.iter().map(|item| (of_item(item) - mean * item.count).powi(2)).sum();
            (mean, 1.96 * squares.sqrt() / count)
        };
        let check = |(method, name): (usize, &&str)| {
            let (loss, margin) = mean_and_margin(&|item| loss_of(item, method));
            let (excess, paired_margin) = mean_and_margin(&|item| loss_of(item, method) - loss_of(item, 0));
            Check {
                method: (*name).into(),
                loss,
                interval: ((loss - margin).max(0.0), loss + margin),
                difference: Some((excess - paired_margin, excess + paired_margin)),
            }
        };
        Ok((METHODS.iter().enumerate().map(check).collect(), self.calibration(coefficients[0])?))
    }

    fn calibration(&self, coefficients: Coefficients) -> Result<Calibration> {
        #[derive(Clone, Copy, Default)]
        struct Bin {
            cases: f64,
            predicted: f64,
            adopted: f64,
        }
        let items = self.for_items(|cases| {
            let mut bins = [Bin::default(); CALIBRATION_BINS];
            for case in cases {
                let predicted = -expm1(-hazard(self.terms(&case, 0), coefficients));
                let bin = &mut bins[((-2.0 * libm::log10(predicted)) as usize).min(CALIBRATION_BINS - 1)];
                bin.cases += 1.0;
                bin.predicted += predicted;
                bin.adopted += f64::from(case.adopts);
            }
            bins
        })?;
        let describe = |bin: usize| {
            let total = |part: fn(Bin) -> f64| items.iter().map(|item| part(item[bin])).sum::<f64>();
            let cases = total(|bin| bin.cases);
            (cases > 0.0).then(|| (cases as u64, total(|bin| bin.predicted) / cases, total(|bin| bin.adopted) / cases))
        };
        Ok((0..CALIBRATION_BINS).rev().filter_map(describe).collect())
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
