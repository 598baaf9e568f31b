//! What really happens in a simulated campaign, which need not be what its strategy believes.

use std::borrow::Cow;

use crate::error::bail;
use crate::planners::{Reach, Setting};
use crate::support::random::{Key, Purpose};
use crate::{Graph, Node, Options, Result};

pub struct Reality {
    /// On the graph that the worlds run on.
    pub setting: Setting,
    options: Options,
    /// The graph that the strategy sees.
    seen: Graph,
    /// `None` while the two graphs are one.
    numbering: Option<Numbering>,
    organic: Option<Organic>,
}

/// The same people in the two graphs.
struct Numbering {
    in_truth: Vec<Node>,
    in_seen: Vec<Option<Node>>,
}

/// Those who adopt by themselves.
struct Organic {
    per_round: f64,
    /// Nobody invites them, so they never decline.
    setting: Setting,
}

impl Reality {
    /// The worlds of the strategy's own graph, in which nobody adopts by themselves.
    pub fn new(setting: Setting, options: &Options) -> Self {
        let options = options.clone().seed(setting.seed);
        Self { seen: setting.graph.clone(), setting, options, numbering: None, organic: None }
    }

    pub fn on(self, truth: &Graph) -> Result<Self> {
        let mut numbering = Numbering { in_truth: Vec::new(), in_seen: vec![None; truth.num_nodes()] };
        for node in self.seen.nodes() {
            let label = self.seen.label(node);
            let Some(real) = truth.node(&label) else {
                bail!(UnknownLabel, "node {} is not in `truth`, which must hold everyone in the graph", label.quoted());
            };
            numbering.in_truth.push(real);
            numbering.in_seen[real as usize] = Some(node);
        }
        let per_round = self.organic.as_ref().map_or(0.0, |organic| organic.per_round);
        let setting = truth.guarded(|| Setting::new(truth, &self.options))?;
        Self { setting, numbering: Some(numbering), ..self }.with_organic(per_round)
    }

    pub fn with_organic(self, per_round: f64) -> Result<Self> {
        let people = self.setting.graph.num_nodes();
        if !(0.0..=people as f64).contains(&per_round) {
            bail!(Input, "`organic` counts people in a round, so it must be from 0 to {people}, not {per_round}");
        }
        let setting = self.setting.clone().without_refusals();
        Ok(Self { organic: (per_round > 0.0).then_some(Organic { per_round, setting }), ..self })
    }

    /// Runs an operation that reads the edges of both graphs.
    pub fn guarded<T>(&self, operation: impl FnOnce() -> Result<T>) -> Result<T> {
        self.seen.guarded(|| self.setting.graph.guarded(operation))
    }

    pub fn has_organic(&self) -> bool {
        self.organic.is_some()
    }

    /// Builds the tables that the worlds need, before many threads would each do so.
    pub fn prepare(&self) -> Result<()> {
        self.setting.graph.ensure_room_forward()?;
        self.setting.diffusion.prepare_push();
        Ok(())
    }

    pub fn start(&self, reach: &mut Reach, campaign: usize) {
        reach.restart(self.setting.key(Purpose::Worlds).child(campaign));
    }

    /// Runs a round from the strategy's seeds and from those who adopt by themselves.
    pub fn play(&self, reach: &mut Reach, campaign: usize, round: usize, seeds: &[Node]) {
        reach.seed(&self.setting, round, &self.in_truth(seeds));
        if let Some(organic) = &self.organic {
            let key = self.setting.key(Purpose::Organic).child(campaign).child(round);
            reach.seed(&organic.setting, round, &organic.draw(key));
        }
    }

    /// The strategy's nodes as the true graph numbers them.
    pub fn in_truth<'a>(&self, nodes: &'a [Node]) -> Cow<'a, [Node]> {
        match &self.numbering {
            None => nodes.into(),
            Some(numbering) => nodes.iter().map(|&node| numbering.in_truth[node as usize]).collect(),
        }
    }

    /// Those of the true graph's nodes whom the strategy knows, as its graph numbers them.
    pub fn as_seen<'a>(&self, nodes: &'a [Node]) -> Cow<'a, [Node]> {
        match &self.numbering {
            None => nodes.into(),
            Some(numbering) => nodes.iter().filter_map(|&node| numbering.in_seen[node as usize]).collect(),
        }
    }
}

impl Organic {
    /// A fraction of a person is the chance of one more.
    fn draw(&self, key: Key) -> Vec<Node> {
        let mut rng = key.rng();
        let count = (self.per_round + rng.uniform()) as usize;
        rng.distinct(count, self.setting.graph.num_nodes())
    }
}
