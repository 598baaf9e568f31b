//! What a plan may do, and a plan that is kept within that.

use std::sync::Arc;

use crate::Node;

/// The seeds of each round.
pub type Seeds = Vec<Vec<Node>>;

/// Each seed with its round, in the plan's order.
pub fn uses_of(seeds: &[Vec<Node>]) -> impl Iterator<Item = (Node, usize)> {
    seeds.iter().enumerate().flat_map(|(round, nodes)| nodes.iter().map(move |&node| (node, round)))
}

#[derive(Clone)]
pub struct Terms {
    /// The most seeds in each round.
    pub budgets: Vec<usize>,
    /// The most that may be spent in each round, and in all. Infinite where there is no limit.
    pub round_spend: Vec<f64>,
    pub spend: f64,
    /// The most rounds that one person may be seeded in.
    pub max_uses: usize,
    /// Each person's fee, unless all are 1.
    pub fees: Option<Arc<[f64]>>,
}

impl Terms {
    /// Head counts, and nothing else.
    pub fn heads(budgets: Vec<usize>) -> Self {
        Self {
            round_spend: vec![f64::INFINITY; budgets.len()],
            budgets,
            spend: f64::INFINITY,
            max_uses: usize::MAX,
            fees: None,
        }
    }

    pub fn rounds(&self) -> usize {
        self.budgets.len()
    }

    #[inline]
    pub fn fee(&self, node: Node) -> f64 {
        self.fees.as_ref().map_or(1.0, |fees| fees[node as usize])
    }

    /// The most that a plan can spend.
    pub fn money(&self) -> f64 {
        self.spend.min(self.round_spend.iter().sum())
    }

    pub fn is_heads_only(&self) -> bool {
        self.money() == f64::INFINITY && self.max_uses >= self.rounds()
    }

    /// The most rounds that this person can be seeded in.
    pub fn most_uses(&self, node: Node) -> usize {
        let fits =
            |round: &usize| self.budgets[*round] > 0 && self.fee(node) <= self.round_spend[*round].min(self.spend);
        (0..self.rounds()).filter(fits).count().min(self.max_uses)
    }

    /// Whether two rounds can trade their seeds.
    pub fn are_alike(&self, one: usize, other: usize) -> bool {
        (self.budgets[one], self.round_spend[one]) == (self.budgets[other], self.round_spend[other])
    }

    /// The rounds that can have a seed.
    pub fn open_rounds(&self) -> Vec<usize> {
        (0..self.rounds()).filter(|&round| self.budgets[round] > 0).collect()
    }

    /// The same terms for some of the rounds.
    pub fn only(&self, rounds: &[usize]) -> Self {
        let (budgets, round_spend) = rounds.iter().map(|&round| (self.budgets[round], self.round_spend[round])).unzip();
        Self { budgets, round_spend, ..self.clone() }
    }

    /// One round on its own, after `spent` has gone. A total is shared evenly among the rounds that are left.
    pub fn paced(&self, round: usize, spent: f64) -> Self {
        let left = self.budgets[round..].iter().filter(|&&budget| budget > 0).count().max(1);
        Self { spend: (self.spend - spent).max(0.0) / left as f64, ..self.only(&[round]) }
    }
}

#[derive(Clone)]
pub struct Ledger<'a> {
    pub terms: &'a Terms,
    pub seeds: Seeds,
    round_spent: Vec<f64>,
    spent: f64,
    /// The rounds that each seed is in, and for each use before these rounds, `usize::MAX`.
    rounds_of: foldhash::HashMap<Node, Vec<usize>>,
}

impl<'a> Ledger<'a> {
    pub fn new(terms: &'a Terms) -> Self {
        Self {
            terms,
            seeds: vec![Vec::new(); terms.rounds()],
            round_spent: vec![0.0; terms.rounds()],
            spent: 0.0,
            rounds_of: Default::default(),
        }
    }

    /// Counts the seeds of earlier rounds toward `max_uses`.
    pub fn after(mut self, earlier: &[Vec<Node>]) -> Self {
        earlier.iter().flatten().for_each(|&node| self.rounds_of.entry(node).or_default().push(usize::MAX));
        self
    }

    /// As much of a plan as the terms allow.
    pub fn of(terms: &'a Terms, seeds: &[Vec<Node>]) -> Self {
        let mut ledger = Self::new(terms);
        for (round, nodes) in seeds.iter().enumerate() {
            nodes.iter().for_each(|&node| _ = ledger.try_add(node, round));
        }
        ledger
    }

    pub fn spent(&self) -> f64 {
        self.spent
    }

    pub fn uses(&self, node: Node) -> usize {
        self.rounds_of.get(&node).map_or(0, Vec::len)
    }

    pub fn has_room(&self, round: usize) -> bool {
        self.seeds[round].len() < self.terms.budgets[round]
    }

    pub fn can_pay(&self, node: Node, round: usize) -> bool {
        let fee = self.terms.fee(node);
        self.spent + fee <= self.terms.spend && self.round_spent[round] + fee <= self.terms.round_spend[round]
    }

    /// The highest fee that can still be paid in any of these rounds.
    pub fn dearest_fee(&self, rounds: &[usize]) -> f64 {
        let left = rounds.iter().map(|&round| self.terms.round_spend[round] - self.round_spent[round]);
        left.fold(0.0, f64::max).min(self.terms.spend - self.spent)
    }

    /// Those of some rounds in which a person may still be seeded.
    pub fn allowed(&self, node: Node, rounds: impl IntoIterator<Item = usize>) -> impl Iterator<Item = usize> {
        let taken = self.rounds_of.get(&node).map_or(&[][..], Vec::as_slice);
        rounds.into_iter().filter(move |&round| {
            let is_free = taken.len() < self.terms.max_uses && !taken.contains(&round);
            is_free && self.has_room(round) && self.can_pay(node, round)
        })
    }

    pub fn allows(&self, node: Node, round: usize) -> bool {
        self.allowed(node, [round]).next().is_some()
    }

    pub fn try_add(&mut self, node: Node, round: usize) -> bool {
        let is_allowed = self.allows(node, round);
        if is_allowed {
            self.add(node, round);
        }
        is_allowed
    }

    pub fn add(&mut self, node: Node, round: usize) {
        self.seeds[round].push(node);
        self.rounds_of.entry(node).or_default().push(round);
        self.spent += self.terms.fee(node);
        self.round_spent[round] += self.terms.fee(node);
    }

    pub fn remove(&mut self, node: Node, round: usize) {
        self.seeds[round].retain(|&seed| seed != node);
        self.rounds_of.entry(node).or_default().retain(|&other| other != round);
        self.spent -= self.terms.fee(node);
        self.round_spent[round] -= self.terms.fee(node);
    }

    /// Fills the places that are left in each round with the first candidates, if that costs no money.
    pub fn fill(&mut self, candidates: impl Iterator<Item = Node> + Clone) {
        for round in (0..self.terms.rounds()).filter(|_| self.terms.money() == f64::INFINITY) {
            self.fill_round(round, candidates.clone(), usize::MAX);
        }
    }

    /// Fills the places that are left with anyone, if that costs no money.
    pub fn pad(&mut self, candidates: impl Iterator<Item = Node> + Clone) {
        for round in (0..self.terms.rounds()).filter(|_| self.terms.money() == f64::INFINITY) {
            // New people first, who are at least reached themselves.
            self.fill_round(round, candidates.clone(), 0);
            self.fill_round(round, candidates.clone(), usize::MAX);
        }
    }

    fn fill_round(&mut self, round: usize, mut candidates: impl Iterator<Item = Node>, most_uses: usize) {
        while let Some(node) = candidates.next().filter(|_| self.has_room(round)) {
            if self.uses(node) <= most_uses {
                self.try_add(node, round);
            }
        }
    }
}
