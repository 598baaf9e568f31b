//! Who reached whom, step by step.

use std::ops::Range;

use rayon::prelude::*;

use super::{Options, Setting};
use crate::diffusion::Pushed;
use crate::support::bits::Bits;
use crate::support::memory::{self, Need};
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
/// # Errors
///
/// Those of [`evaluate`](crate::evaluate), and [`Error::Memory`](crate::Error::Memory) if the list would not fit.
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
    graph.guarded(|| follow(graph, seeds, campaigns, options))
}

fn follow(graph: &Graph, seeds: &[Vec<Label>], campaigns: Range<usize>, options: &Options) -> Result<Vec<Activation>> {
    const TRACE: Need = Need { what: "the trace", way_out: "lower `campaigns`" };
    let setting = Setting::new(graph, options)?;
    let seeds = setting.resolve_plan(seeds, options)?;
    let deadline = setting.diffusion.steps().map_or(usize::MAX, |steps| steps as usize);
    graph.ensure_room_forward()?;
    setting.diffusion.prepare_push();
    setting.progress.begin("tracing", campaigns.len());
    let play = |(is_active, pushed): &mut (Bits, Pushed), campaign: usize| {
        let mut all = Vec::new();
        for (round, seeds) in seeds.iter().enumerate() {
            let world = setting.key(Purpose::Worlds).child(campaign).child(round);
            let first = all.len();
            let activation = |step, node, source| Activation { campaign, round: round + 1, step, node, source };
            TRACE.reserve(&mut all, seeds.len())?;
            all.extend(
                seeds
                    .iter()
                    .filter(|&&seed| setting.acceptance.agrees(world, seed) && is_active.insert(seed))
                    .map(|&seed| activation(0, seed, None)),
            );
            let mut next = first;
            while let Some(&Activation { step, node, .. }) = all.get(next).filter(|each| each.step < deadline) {
                pushed.live.clear();
                setting.diffusion.push(world, &[node], pushed);
                TRACE.reserve(&mut all, pushed.live.len())?;
                let reached = pushed.live.iter().filter(|&&target| is_active.insert(target));
                all.extend(reached.map(|&target| activation(step + 1, target, Some(node))));
                next += 1;
            }
            all[first..].iter().for_each(|activation| is_active.remove(activation.node));
        }
        setting.progress.advance(1).map(|()| all)
    };
    // Waves double, so that each shows what the rest will take.
    let mut all = Vec::new();
    let mut done = 0;
    while done < campaigns.len() {
        let wave = campaigns.start + done..campaigns.start + campaigns.len().min(2 * done + 2);
        done += wave.len();
        let played = wave.into_par_iter().map_init(|| (Bits::new(graph.num_nodes()), Pushed::default()), play);
        for campaign in played.collect::<Result<Vec<_>>>()? {
            TRACE.extend(&mut all, campaign)?;
        }
        let bytes = (160 * all.len() + 24 * done) as f64 * campaigns.len() as f64 / done as f64;
        memory::ensure_room(bytes, TRACE.what, TRACE.way_out)?;
    }
    Ok(all)
}
