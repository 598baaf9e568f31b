//! Reporting who adopted: in the current round, late, or in error.

use indexmap::IndexSet;

use super::live::Campaign;
use super::state::{Step, by_text, digest};
use super::{Observation, Round};
use crate::error::bail;
use crate::{Label, Result};

/// Everyone whom these rounds reached, and whether any list had someone who had been reached before it.
fn listed_before(rounds: &[Round]) -> (IndexSet<Label>, bool) {
    let mut reached = IndexSet::new();
    let mut has_repeats = false;
    for round in rounds {
        has_repeats |= round.activated.iter().flatten().any(|label| reached.contains(label));
        reached.extend(round.everyone().cloned());
    }
    (reached, has_repeats)
}

impl Campaign {
    /// Ends the current round with those seen to adopt in it: everyone who acted, or only those who did for the first
    /// time. Its seeds count as reached, listed or not, except that one who may decline, and is not listed, has declined.
    /// That does not hold for a seed who was reached earlier, as long as the lists have only first-time adopters.
    ///
    /// # Errors
    ///
    /// If the round has no seeds yet, no round is left, or an adopter is not in the graph.
    pub fn observe(&mut self, activated: &[Label]) -> Result<()> {
        self.observe_with(activated, &Observation::default())
    }

    /// Like [`observe`](Self::observe), with times or referrers, other seeds than were suggested, or strangers.
    ///
    /// # Errors
    ///
    /// Those of [`observe`](Self::observe), and if someone was seeded who has no finite fee.
    pub fn observe_with(&mut self, activated: &[Label], observation: &Observation) -> Result<()> {
        self.ensure_round_left()?;
        self.step(|before| before.with_observed(activated, observation))
    }

    fn with_observed(&self, activated: &[Label], observation: &Observation) -> Result<Self> {
        let graph = self.graph();
        let mut state = self.state.clone();
        let number = state.observed().len();
        let mut round = match state.rounds.pop_if(|round| round.activated.is_none()) {
            Some(round) => round,
            None if observation.seeded.is_some() => Round::default(),
            None => bail!(Campaign, "round {} has no seeds yet: ask for the next seeds first", number + 1),
        };
        let (adoptions, skipped) = observation.sort(graph, activated)?;
        round.set_adoptions(&adoptions);
        round.skipped = skipped;

        let is_sure = |seed| graph.node(seed).is_none_or(|node| self.instance.setting.acceptance.chance(node) == 1.0);
        let (earlier, has_repeats) = listed_before(state.observed());
        let is_first_time =
            !has_repeats && !adoptions.is_empty() && !adoptions.iter().any(|each| earlier.contains(&each.adopter));
        let could_not_be_listed = |seed| is_first_time && earlier.contains(seed);
        let has_agreed =
            |seed| is_sure(seed) || could_not_be_listed(seed) || adoptions.iter().any(|each| each.adopter == *seed);
        let seeded: IndexSet<Label> = match &observation.seeded {
            Some(seeded) => graph.labels_of(&graph.require_all(seeded, "seed")?).into_iter().collect(),
            None => round.seeds.iter().filter(|seed| has_agreed(seed)).cloned().collect(),
        };
        let has_other_seeds = round.set_seeded(seeded);
        if state.may_decline() {
            round.declined = round.absent();
        }
        round.cost = Some(self.cost_of(&round)?);
        let step = Step::Observe { digest: digest(&(&round.seeds, &adoptions, &round.skipped)) };
        state.rounds.push(round);

        let mut after = self.after(state, step)?;
        // The first round was forecast before anything was known of the background, so it is judged with its own.
        let effect = if number == 0 { after.state.effect } else { self.state.effect };
        let finds_background = number == 0 && effect.is_some_and(|effect| effect.background.mean() > 0.0);
        if has_other_seeds || finds_background {
            let setting = self.believed()?.setting.without_refusals();
            let round = &mut after.state.rounds[number];
            round.forecast = Some(self.forecast(&setting, &round.seeds, effect)?);
        }
        Ok(after)
    }

    fn cost_of(&self, round: &Round) -> Result<f64> {
        let fee = by_text(self.problem().costs.as_deref(), self.problem().default_cost);
        if let Some(label) = round.invited().find(|label| fee(label).is_infinite()) {
            let label = label.quoted();
            bail!(Input, "seed {label} has no fee: revise the `costs` to give one, or leave them out of `seeded`");
        }
        Ok(round.invited().fold(0.0, |total, label| total + fee(label)))
    }

    /// Adds late adopters to an observed round, counted from 1. An invited person who is among them has agreed after
    /// all. Seeds that have been handed out since stay.
    ///
    /// ```
    /// use mrim::{Campaign, Graph, Options};
    ///
    /// let graph = Graph::scale_free(300, 2, 1, &Default::default())?;
    /// let mut campaign = Campaign::new(&graph, &Options::new(2, 1).seed(1))?;
    /// campaign.next_seeds()?;
    /// campaign.observe(&[298.into()])?;
    /// campaign.amend(1, &[299.into()])?;
    /// assert_eq!(campaign.spread(), 3.0);
    /// # Ok::<(), mrim::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If that round has not been observed, or an adopter is not in the graph.
    pub fn amend(&mut self, round: usize, activated: &[Label]) -> Result<()> {
        self.amend_with(round, activated, &Observation::default())
    }

    /// Like [`amend`](Self::amend), with times, referrers or strangers.
    ///
    /// # Errors
    ///
    /// Those of [`amend`](Self::amend), and if `observation` says who was seeded.
    pub fn amend_with(&mut self, round: usize, activated: &[Label], observation: &Observation) -> Result<()> {
        let observed = self.state.observed().len();
        if !(1..=observed).contains(&round) {
            bail!(Campaign, "cannot amend round {round}: rounds count from 1, and {observed} have been observed");
        }
        if observation.seeded.is_some() {
            bail!(Input, "an amendment only adds adopters: to change who was `seeded`, undo the round");
        }
        self.step(|before| before.with_amended(round - 1, activated, observation))
    }

    fn with_amended(&self, number: usize, activated: &[Label], observation: &Observation) -> Result<Self> {
        let (late, skipped) = observation.sort(self.graph(), activated)?;
        let step = Step::Amend { digest: digest(&(number, &late, &skipped)) };
        let mut state = self.state.clone();
        let round = &mut state.rounds[number];
        let listed: IndexSet<Label> = round.activated.iter().flatten().cloned().collect();
        let news = late.iter().filter(|each| !listed.contains(&each.adopter)).cloned();
        round.set_adoptions(&round.adoptions().chain(news).collect::<Vec<_>>());
        round.skipped = round.skipped.drain(..).chain(skipped).collect::<IndexSet<_>>().into_iter().collect();

        let has_agreed = |invited: &mut Label| late.iter().any(|each| each.adopter == *invited);
        let agreed: Vec<Label> = round.declined.extract_if(.., has_agreed).collect();
        round.set_seeded(round.seeds.iter().cloned().chain(agreed).collect());
        self.after(state, step)
    }

    /// Takes back the last `rounds` observations. The earliest of those rounds waits again, with the seeds that
    /// were suggested for it, if any. What was taken back stays in the file, and in [`Status::undone`](super::Status::undone).
    ///
    /// # Errors
    ///
    /// If `rounds` is 0, or more than have been observed.
    pub fn undo(&mut self, rounds: usize) -> Result<()> {
        let observed = self.state.observed().len();
        if !(1..=observed).contains(&rounds) {
            bail!(Campaign, "cannot undo {rounds} of the {observed} rounds that have been observed");
        }
        self.step(|now| {
            let mut state = now.state.clone();
            let undone = state.rounds.split_off(observed - rounds);
            let seeds = undone[0].suggested.as_ref().unwrap_or(&undone[0].seeds).clone();
            let mut before = now.after(state, Step::Undo { undone })?;
            if !seeds.is_empty() {
                let forecast = before.forecast(&before.believed()?.setting, &seeds, before.state.effect)?;
                before.state.rounds.push(Round { seeds, forecast: Some(forecast), ..Round::default() });
            }
            Ok(before)
        })
    }
}
