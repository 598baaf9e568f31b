//! From a start and some rounds to a posterior on the whole graph.

use rayon::prelude::*;

use super::fit::{Data, Estimates};
use super::observed::{ObservedRound, Role, Rounds};
use super::tried::{Start, Tried};
use crate::learn::learned::{LearnReport, Learned, Summary, is_threshold, model_name};
use crate::learn::pooling::{Endpoint, Pooling};
use crate::learn::posterior::{self, EdgePosterior, InEdge, NodePosterior};
use crate::learn::trials::Trials;
use crate::support::groups::par_lists;
use crate::{Node, Progress, Result, Triggering};

/// With fewer adoptions credited to influence, even the overall rate is uncertain by a fifth.
const FEW_ADOPTIONS: f64 = 25.0;

/// What `start` and all of a campaign's `rounds` imply. The result depends on nothing else, and with no rounds it has
/// the start's probabilities. `steps` is the limit on a round's steps, if there is one. `has_no_lift` says that
/// the rounds do not show the seeds to have done anything.
pub(crate) fn learn_from_rounds(
    start: Start,
    model: &dyn Triggering,
    steps: Option<usize>,
    rounds: &[ObservedRound],
    has_no_lift: bool,
    progress: &Progress,
) -> Result<Learned> {
    let is_threshold = is_threshold(model)?;
    if let Start::Prior(learned) = start
        && rounds.is_empty()
        && learned.is_threshold() == is_threshold
    {
        return Ok(learned.clone());
    }
    let graph = start.graph();
    graph.ensure_room_forward()?;
    let Rounds { mut history, roles, distant_referrers } = Rounds::new(graph, rounds);
    let mut tried = Tried::new(start, &history.users);
    for node in history.users.iter_mut().chain(history.referrers.iter_mut().flatten()) {
        *node = tried.number(*node);
    }
    let pooling = prior(start, &mut tried);
    let trials = Trials::new(&tried.edges, history, false, progress)?;
    let data = Data { trials, roles, people: graph.num_nodes(), is_threshold, steps };
    let fit = Estimates::fit(&data, pooling, progress)?;
    let mut summary = summarise(start, &data, &fit);
    summary.report.warnings.retain(|warning| warning != NO_LIFT);
    if has_no_lift && start.is_unproven() {
        summary.report.warnings.push(NO_LIFT.into());
    }
    if distant_referrers > 0 {
        let note = format!("referrers with no edge to their adopter were not used: {distant_referrers}");
        summary.report.notes.push(note);
    }
    drop(data);

    posterior::ensure_room(graph)?;
    let mut edges = edge_posteriors(start, &tried, &fit);
    if rounds.is_empty() {
        let given = graph.nodes().flat_map(|node| graph.in_edges(node));
        edges.iter_mut().zip(given).for_each(|(edge, (_, chance))| edge.posterior.mean = chance);
    }
    Ok(Learned::new(graph, edges, node_posteriors(start, &tried, &fit.pooling), summary))
}

fn prior(start: Start, tried: &mut Tried) -> Pooling {
    let graph = start.graph();
    let out_degrees = tried.nodes.iter().map(|&node| graph.out_neighbors(node).len());
    let in_degrees = tried.nodes.iter().map(|&node| graph.in_edges(node).len());
    let mut pooling = Pooling::new(out_degrees, in_degrees, std::mem::take(&mut tried.guesses), start.hyperprior());
    if let Start::Prior(_) = start {
        (pooling.sources.by_node.known_variances, pooling.targets.by_node.known_variances) =
            tried.nodes.iter().map(|&node| <(f32, f32)>::from(start.log_variances(node))).unzip();
    }
    pooling
}

/// Every edge gets its prior, and a tried one then its own posterior.
fn edge_posteriors(start: Start, tried: &Tried, fit: &Estimates) -> Vec<InEdge> {
    let graph = start.graph();
    let incoming = graph.incoming();
    let product = |end: &Endpoint, node: Node, degree: usize| {
        end.products.get(tried.number(node) as usize).copied().unwrap_or_else(|| end.of_degree(degree))
    };
    let of_source = |node| product(&fit.pooling.sources, node, graph.out_neighbors(node).len());
    let of_sources: Vec<f32> = graph.nodes().into_par_iter().map(of_source).collect();
    // An earlier posterior's trials count as far as its weight is still believed.
    let earlier_trials = |edge: usize, prior_weight: f32| match start {
        Start::Guess(_) => 0.0,
        Start::Prior(learned) => {
            let earlier = learned.posterior.edges[edge].posterior;
            earlier.trials * (prior_weight / earlier.weight() as f32).min(1.0)
        }
    };

    let mut edges: Vec<InEdge> = bytemuck::zeroed_vec(graph.num_edges());
    par_lists(&incoming.offsets, &mut edges).for_each(|(target, list)| {
        let of_target = product(&fit.pooling.targets, target, list.len());
        for (position, edge) in incoming.range(target).zip(list) {
            let source = incoming.items[position];
            let prior = fit.pooling.prior_from(start.guess(target, position), of_sources[source as usize] * of_target);
            *edge = InEdge { source, posterior: EdgePosterior::new(prior, earlier_trials(position, prior.weight)) };
        }
    });
    for ((&position, &belief), evidence) in tried.positions.iter().zip(&fit.beliefs).zip(&fit.evidence) {
        let posterior = &mut edges[position as usize].posterior;
        *posterior = EdgePosterior::new(belief, posterior.trials + evidence.trials);
    }
    edges
}

fn node_posteriors(start: Start, tried: &Tried, pooling: &Pooling) -> Vec<NodePosterior> {
    let factors = [&pooling.sources.by_node, &pooling.targets.by_node];
    let of_node = |node: Node| {
        let number = tried.number(node) as usize;
        let earlier = match start {
            Start::Guess(_) => 1.0,
            Start::Prior(learned) => f64::from(learned.posterior.nodes[node as usize].persuasiveness),
        };
        let untried = |end: usize| start.log_variances(node)[end] + (1.0 / factors[end].shape.value) as f32;
        let variances = [0, 1].map(|end| factors[end].variances.get(number).copied().unwrap_or_else(|| untried(end)));
        NodePosterior::new(earlier * factors[0].values.get(number).unwrap_or(&1.0), variances)
    };
    start.graph().nodes().into_par_iter().map(of_node).collect()
}

fn summarise(start: Start, data: &Data, fit: &Estimates) -> Summary {
    let history = &data.trials.history;
    let count = |role| data.roles.iter().filter(|&&each| each == role).count();
    let mut report = LearnReport {
        model: model_name(data.is_threshold),
        events: count(Role::Seed) + count(Role::Adopter),
        items: history.items(),
        trials: fit.evidence.iter().map(|evidence| f64::from(evidence.trials)).sum::<f64>().round() as usize,
        notes: vec![format!(
            "each item is a round of a campaign, in which about {:.1} people adopt by themselves",
            fit.background * data.people as f64
        )],
        ..LearnReport::default()
    };
    if count(Role::Unseen) > 0 {
        report
            .notes
            .push("the lists were taken to hold only first-time adopters, since they have few or no others".into());
    }
    let mut earlier_adoptions = 0.0;
    if let Start::Prior(learned) = start {
        earlier_adoptions = learned.posterior.overall_shape.min(start.hyperprior().rate_weight);
        report.warnings.clone_from(&learned.report().warnings);
    }
    // Seeds that did nothing are evidence too, as far as the start expected them to do something.
    let expected = fit.influenced / fit.pooling.rate + 1.0 / fit.pooling.rate - 1.0;
    report.warnings.retain(|warning| warning != TOO_EARLY);
    if fit.influenced.max(expected) < FEW_ADOPTIONS && start.is_unproven() {
        report.warnings.push(TOO_EARLY.into());
    }
    Summary {
        social_share: fit.influenced / count(Role::Adopter).max(1) as f64,
        overall_shape: posterior::overall_shape(fit.influenced + earlier_adoptions, 0.0),
        background: Some(fit.background),
        report,
        checks: Vec::new(),
        calibration: Vec::new(),
    }
}

const TOO_EARLY: &str = "the campaign has seen few adoptions so far, so these probabilities still rest mostly on those that it started from";

pub const NO_LIFT: &str = "the rounds do not show that the seeds did anything, so what looks like influence here may be \
    neighbours who adopted together by chance";

impl Start<'_> {
    /// Whether the start itself rests on few adoptions, or on none that are known to be influence.
    fn is_unproven(self) -> bool {
        match self {
            Self::Guess(_) => true,
            Self::Prior(learned) => {
                learned.report().warnings.iter().any(|warning| [TOO_EARLY, NO_LIFT].contains(&warning.as_str()))
            }
        }
    }
}
