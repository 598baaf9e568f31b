//! Learning from a log: check a fit of most items on the rest, and then fit them all.

use super::LearnOptions;
use super::checks::{Findings, check};
use super::fit::{Credit, Fit};
use super::habits::Habits;
use super::history::History;
use super::learned::{LearnReport, Learned, Summary, is_threshold, model_name};
use super::posterior::{self, EdgePosterior, NodePosterior};
use super::trials::Trials;
use crate::error::bail;
use crate::support::random::{Key, Purpose, draw_seed};
use crate::{Graph, Log, Result};

/// Learns a probability for each edge of `graph` from who adopted what. The graph's own are not used.
///
/// `log` must have been read for this graph. The result holds the probabilities, their uncertainty, the checks on
/// held-out items, and in its [`report`](Learned::report) any reasons to doubt it.
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the model is not one of the two that are built in, or if nobody in the log
/// had the chance to influence anybody. [`Error::Memory`](crate::Error::Memory) if the work would not fit.
///
/// # Example
///
/// ```
/// use mrim::{Graph, LearnOptions, Log, Options};
///
/// let graph = Graph::from_edges([("ann", "bo")], None, &Default::default())?;
/// let events = (0..100).flat_map(|item| [("ann", item, 0.0), ("bo", item, 1.0)]);
/// let log = Log::from_events(&graph, events)?; // or Log::read(path, ...)
/// let learned = mrim::learn(&graph, &log, &LearnOptions::default().seed(1))?;
///
/// let plan = mrim::plan(learned.graph(), &Options::new(1, 1))?;
/// println!("{:?}", learned.forecast(&plan.seeds, &Options::default())?);
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn learn(graph: &Graph, log: &Log, options: &LearnOptions) -> Result<Learned> {
    graph.guarded(|| {
        let is_threshold = is_threshold(&*options.model)?;
        ensure_usable(graph, log)?;
        graph.ensure_room_forward()?;
        let seed = options.seed.unwrap_or_else(draw_seed);
        let progress = &options.progress;
        let history = History::new(log, graph.num_nodes(), progress)?;
        let Findings { checks, calibration, warnings, fit } =
            check(graph, &history, is_threshold, Key::new(seed, Purpose::Validation), progress)?;

        progress.begin("learning from all items", 0);
        let key = Key::new(seed, Purpose::Selection);
        let trials = Trials::new(graph.outgoing(), history, is_threshold, progress)?;
        let mut fit = fit.unwrap_or_else(|| Fit::new(trials.edges, trials.history.end, is_threshold));
        fit.train(&trials, &Habits::new(&trials.history, graph.num_nodes()), key, progress)?;

        let mut report = describe(log, &trials, &fit, seed)?;
        report.warnings.extend(warnings);
        drop(trials);
        let summary = Summary {
            social_share: (fit.influenced / report.events as f64).min(1.0),
            overall_shape: posterior::overall_shape(fit.influenced, fit.tied_share),
            background: None,
            report,
            checks,
            calibration,
        };
        conclude(graph, fit, summary)
    })
}

/// The columns that were used, as the end of a message.
fn columns_of(log: &Log) -> String {
    if log.columns.is_empty() { String::new() } else { format!(" (as the log was read, {})", log.columns) }
}

fn ensure_usable(graph: &Graph, log: &Log) -> Result<()> {
    let mut users = log.events.iter().map(|event| event.2).chain(log.referrers.iter().copied().flatten());
    if users.any(|user| user as usize >= graph.num_nodes()) {
        bail!(Input, "the log was read for another graph");
    }
    if log.events.len() + log.referrers.len() >= u32::MAX as usize {
        bail!(Memory, "the log has more than {} events: use a part", u32::MAX);
    }
    match &log.strangers.1 {
        _ if !log.events.is_empty() => Ok(()),
        Some(stranger) => bail!(
            Input,
            "no user of the log is in the graph: its users look like {stranger}, and the graph's labels like {}; \
             `user` chooses another column{}",
            graph.label(0).quoted(),
            columns_of(log)
        ),
        None => {
            bail!(Input, "the log is empty: it needs a user, an item and a time for each adoption{}", columns_of(log))
        }
    }
}

/// What was found in the log. It is an error if there was nothing to learn from.
fn describe(log: &Log, trials: &Trials, fit: &Fit, seed: u64) -> Result<LearnReport> {
    let Trials { edges, history, too_late, .. } = trials;
    let exposures = fit.exposures(trials);
    let trials_where = |counts: &dyn Fn(usize) -> bool| {
        let out_edges = (0..history.users.len())
            .filter(|&event| counts(event))
            .map(|event| edges.range(history.users[event]).len());
        out_edges.sum::<usize>() - too_late.iter().filter(|trial| counts(trial.cause as usize)).count()
    };
    let count = trials_where(&|_| true) - Credit::new(trials, &fit.delays, Key(seed)).reversed_ties();
    if count == 0 {
        bail!(
            Input,
            "nobody in the log adopted before someone whom they have an edge to, so there is nothing to learn from: \
             check that the times were read rightly{}, and whether the graph needs `reverse`",
            columns_of(log)
        );
    }
    let events = history.users.len() - history.implied;
    let mut report = LearnReport {
        model: model_name(fit.is_threshold),
        seed,
        events,
        items: history.items(),
        repeats: log.events.len() - events,
        ties: history.ties().saturating_sub(history.implied),
        strangers: log.strangers.0,
        trials: count,
        unfinished: trials_where(&|event| exposures[event] < 0.5).min(count),
        notes: log.notes.clone(),
        warnings: log.warnings.clone(),
    };
    if let (count, Some(stranger)) = &log.strangers
        && 4 * count > log.events.len()
    {
        report.warnings.push(format!(
            "{count} events are of users outside the graph, such as {stranger}: check that both spell them alike"
        ));
    }
    if fit.tied_share > 0.5 {
        report.notes.push(format!(
            "{:.0}% of the influence came within the times' resolution, so its order was inferred, and intervals are wider",
            100.0 * fit.tied_share
        ));
    }
    describe_referrals(trials, &mut report);
    Ok(report)
}

/// Each doubt is a warning if it touches a quarter of the referrals, and otherwise a note.
fn describe_referrals(trials: &Trials, report: &mut LearnReport) {
    let (named, usable) = trials.referrals();
    if named == 0 {
        return;
    }
    report.notes.push(format!("{named} of the {} adoptions name their referrer", report.events));
    let unusable = named - usable;
    let implied = trials.history.implied;
    let doubts = [
        (
            unusable,
            format!(
                "{unusable} referrals were credited to no edge, because the graph has none from the referrer to the user \
             or the referrer adopted later: check whether the graph lacks edges or needs `reverse`"
            ),
        ),
        (
            implied,
            format!(
                "{implied} referrers have no adoption of their own in the log, and were taken to adopt at their first \
             referral; if adopters who referred nobody are missing too, the probabilities are too high: add their rows"
            ),
        ),
    ];
    for (count, doubt) in doubts.into_iter().filter(|&(count, _)| count > 0) {
        if 4 * count >= named { &mut report.warnings } else { &mut report.notes }.push(doubt);
    }
}

fn conclude(graph: &Graph, fit: Fit, summary: Summary) -> Result<Learned> {
    posterior::ensure_room(graph)?;
    let edges = posterior::by_target(graph, |edge| EdgePosterior::new(fit.beliefs[edge], fit.evidence[edge].trials));
    let sources = &fit.pooling.sources.by_node;
    let targets = &fit.pooling.targets.by_node;
    let of_node =
        |node: usize| NodePosterior::new(sources.values[node], [sources.variances[node], targets.variances[node]]);
    let nodes = (0..graph.num_nodes()).map(of_node).collect();
    drop(fit);
    Ok(Learned::new(graph, edges, nodes, summary))
}
