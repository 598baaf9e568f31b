//! Rounds of influence, spread forward in fixed worlds.

use super::{Acceptance, Diffusion, Pushed, WINDOW};
use crate::Node;
use crate::support::buffer::Buffer;
use crate::support::random::Key;

/// Who is active in the current round, and who has been reached in any, in reusable memory.
pub struct Cascade {
    /// The tick of the last round in which each node was active. Nothing needs clearing until ticks run out.
    stamps: Vec<u16>,
    tick: u16,
    /// The tick of the campaign's first round.
    first_tick: u16,
    active: Buffer<Node>,
    reached: Buffer<Node>,
    pushed: Pushed,
    /// Only under a deadline: the step at which each active node became so, and the nodes of the current step.
    steps: Vec<u32>,
    frontier: Vec<Node>,
}

impl Cascade {
    pub fn new(nodes: usize) -> Self {
        Self {
            stamps: vec![0; nodes],
            tick: 0,
            first_tick: 1,
            active: Buffer::default(),
            reached: Buffer::default(),
            pushed: Pushed::default(),
            steps: Vec::new(),
            frontier: Vec::new(),
        }
    }

    /// Forgets who has been reached.
    pub fn start_campaign(&mut self) {
        self.reached.clear();
        self.first_tick = self.tick + 1;
    }

    pub fn start_round(&mut self) {
        self.active.clear();
        self.tick += 1;
        if self.tick == u16::MAX {
            self.stamps.fill(0);
            self.reached.iter().for_each(|&node| self.stamps[node as usize] = 1);
            self.first_tick = 1;
            self.tick = 2;
        }
    }

    /// Everyone who has been active in this campaign, in order of their first time.
    pub fn reached(&self) -> &[Node] {
        &self.reached
    }

    /// Everyone who is active in this round.
    pub fn active(&self) -> &[Node] {
        &self.active
    }

    /// Invites seeds in the current round, and lets the influence of those who agree spread.
    pub fn seed(&mut self, diffusion: &dyn Diffusion, acceptance: &Acceptance, world: Key, seeds: &[Node]) {
        let mut next = self.active.len();
        self.pushed.live.clear();
        self.pushed.live.extend_if(seeds.iter().copied(), |seed| acceptance.agrees(world, seed));
        if let Some(deadline) = diffusion.steps() {
            return self.spread_until(deadline, diffusion, world);
        }
        loop {
            self.activate();
            let end = self.active.len().min(next + WINDOW);
            if next == end {
                return;
            }
            self.pushed.live.clear();
            diffusion.push(world, &self.active[next..end], &mut self.pushed);
            next = end;
        }
    }

    /// Spreads a step at a time. Someone whom earlier seeds of this round reached late passes influence on again if
    /// these reach them sooner, so the result does not depend on how the round's seeds are split among calls.
    fn spread_until(&mut self, deadline: u32, diffusion: &dyn Diffusion, world: Key) {
        self.steps.resize(self.stamps.len(), 0);
        for step in 0..=deadline {
            self.frontier.clear();
            for &node in self.pushed.live.iter() {
                let last = std::mem::replace(&mut self.stamps[node as usize], self.tick);
                if last < self.first_tick {
                    self.reached.push(node);
                }
                if last != self.tick {
                    self.active.push(node);
                }
                if last != self.tick || step < self.steps[node as usize] {
                    self.steps[node as usize] = step;
                    self.frontier.push(node);
                }
            }
            if step == deadline || self.frontier.is_empty() {
                return;
            }
            self.pushed.live.clear();
            self.frontier.chunks(WINDOW).for_each(|window| diffusion.push(world, window, &mut self.pushed));
        }
    }

    #[inline]
    fn activate(&mut self) {
        let stamps = self.stamps.as_mut_slice();
        let live = &*self.pushed.live;
        let tick = self.tick;
        let first_tick = self.first_tick;
        let active = self.active.room(live.len());
        let reached = self.reached.room(live.len());
        let mut activated = 0;
        let mut newly_reached = 0;
        for &node in live {
            let last = std::mem::replace(&mut stamps[node as usize], tick);
            active[activated] = node;
            reached[newly_reached] = node;
            activated += usize::from(last != tick);
            newly_reached += usize::from(last < first_tick);
        }
        self.active.keep(activated);
        self.reached.keep(newly_reached);
    }
}
