//! The bound on one plan: bets on fresh samples of what it reaches.

use super::Proof;
use super::confidence::Bets;
use super::stakes::Ticket;
use crate::Result;
use crate::cover::Seeds;
use crate::planners::work::{Direction, Tally, Trial, Wave};
use crate::planners::{Setting, Worker};

/// The plan has at least this spread.
#[derive(Clone, Copy)]
pub struct Lower(f64);

impl Lower {
    pub fn spread(self) -> f64 {
        self.0
    }
}

/// The value of the seeds who surely agree, which every campaign reaches.
pub fn certain_value(setting: &Setting, seeds: &Seeds) -> f64 {
    let mut certain = seeds.concat();
    certain.retain(|&seed| setting.acceptance.chance(seed) == 1.0);
    certain.sort_unstable();
    certain.dedup();
    setting.worth(&certain)
}

/// A sequence of bets against a low spread of one fixed plan. It may be stopped at any time.
pub struct Wager<'a> {
    worker: &'a Worker,
    trial: &'a Trial,
    ticket: Ticket,
    certain: f64,
    /// What no sample falls below. The bets are on the excess, which makes them tighter.
    floor: f64,
    bets: Bets,
    waves: usize,
    total: Tally,
}

impl<'a> Wager<'a> {
    /// λ < 1 keeps the martingale positive at X = 0.
    pub const MOST_STAKE: f64 = 0.97;

    pub fn new(proof: &mut Proof, worker: &'a Worker, trial: &'a Trial) -> Self {
        let certain = certain_value(&worker.instance.setting, &trial.seeds);
        let floor = if trial.direction == Direction::Forward { certain } else { 0.0 };
        let ticket = proof.wager_ticket();
        Self { worker, trial, ticket, certain, floor, bets: Bets::default(), waves: 0, total: Tally::default() }
    }

    /// Stakes a share of the wealth on each sample of a wave. The wave is drawn here, so the stake cannot depend on it.
    pub fn bet(&mut self, stake: f64, wave: Wave) -> Result<()> {
        let tally = self.worker.try_plan(self.trial, wave, self.ticket.key.child(self.waves))?;
        for &(reached, count) in &tally.outcomes {
            self.bets.add(stake.clamp(0.0, Self::MOST_STAKE), (reached - self.floor).max(0.0), count);
        }
        self.waves += 1;
        self.total.add(&tally);
        Ok(())
    }

    /// All samples so far.
    pub fn total(&self) -> &Tally {
        &self.total
    }

    pub fn ln_inv_delta(&self) -> f64 {
        self.ticket.ln_inv_delta
    }

    /// Whether the bets have shown that the spread is above this.
    pub fn rules_out(&self, spread: f64) -> bool {
        spread <= self.floor || self.bets.rule_out(spread - self.floor, self.ticket.ln_inv_delta)
    }

    pub fn lower(&self) -> Lower {
        Lower((self.floor + self.bets.lower(self.ticket.ln_inv_delta)).max(self.certain))
    }
}
