//! Who reached whom, step by step.

use std::ops::Range;

use rayon::prelude::*;

use super::{Options, Setting};
use crate::diffusion::Pushed;
use crate::support::bits::Bits;
use crate::support::memory;
use crate::support::random::Purpose;
use crate::{Graph, Label, Node, Result};

/// One person becoming active in one round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Activation {
    /// The campaign's number.
    pub campaign: usize,
    /// Counted from 1.
    pub round: usize,
    /// 0 for a seed, and one more than the source's for anyone else.
    pub step: usize,
    /// Who became active.
    pub node: Node,
    /// Who activated them, unless they were a seed.
    pub source: Option<Node>,
}

/// Simulates a plan in the worlds that [`evaluate`](crate::evaluate) meets under the same seed, and lists every
/// activation. Someone who is reached in several rounds is listed in each.
///
/// ```
/// use mrim::{Graph, GraphOptions, Options, Probability};
///
/// let graph = Graph::from_edges([(0, 1)], None, &GraphOptions::default().probability(Probability::Uniform(1.0)))?;
/// assert_eq!(mrim::trace(&graph, &[vec![0.into()]], 0..1, &Options::default())?[1].source, Some(0));
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn trace(
    graph: &Graph,
    seeds: &[Vec<Label>],
    campaigns: Range<usize>,
    options: &Options,
) -> Result<Vec<Activation>> {
    let setting = Setting::new(graph, options)?;
    let seeds = setting.resolve_plan(seeds, options)?;
    setting.diffusion.prepare_push();
    setting.progress.begin("tracing", campaigns.len());
    let play = |(is_active, pushed): &mut (Bits, Pushed), campaign: usize| {
        let mut all = Vec::new();
        for (round, seeds) in seeds.iter().enumerate() {
            let (world, first) = (setting.key(Purpose::Worlds).child(campaign).child(round), all.len());
            let activation = |step, node, source| Activation { campaign, round: round + 1, step, node, source };
            all.extend(
                seeds
                    .iter()
                    .filter(|&&seed| setting.acceptance.agrees(world, seed) && is_active.insert(seed))
                    .map(|&seed| activation(0, seed, None)),
            );
            let mut next = first;
            while let Some(&Activation { step, node, .. }) = all.get(next) {
                pushed.live.clear();
                setting.diffusion.push(world, &[node], pushed);
                let reached = pushed.live.iter().filter(|&&target| is_active.insert(target));
                all.extend(reached.map(|&target| activation(step + 1, target, Some(node))));
                next += 1;
            }
            all[first..].iter().for_each(|activation| is_active.remove(activation.node));
        }
        setting.progress.advance(1).map(|()| all)
    };
    // Waves double, so that each shows what the rest will take.
    let (mut all, mut done) = (Vec::new(), 0);
    while done < campaigns.len() {
        let wave = campaigns.start + done..campaigns.start + campaigns.len().min(2 * done + 16);
        done += wave.len();
        let played = wave.into_par_iter().map_init(|| (Bits::new(graph.num_nodes()), Pushed::default()), play);
        all.extend(played.collect::<Result<Vec<_>>>()?.into_iter().flatten());
        let bytes = (160 * all.len() + 24 * done) as f64 * campaigns.len() as f64 / done as f64;
        memory::ensure_room(bytes, "the trace", "lower `campaigns`")?;
    }
    Ok(all)
}
