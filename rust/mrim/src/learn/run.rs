//! The entry point: fit on most items, check on the rest, and then fit on all.

use super::LearnOptions;
use super::checks::Judge;
use super::doubt::Doubt;
use super::fit::Fit;
use super::habits::Habits;
use super::history::History;
use super::learned::{LearnReport, Learned, NO_INFLUENCE, Summary, with_chances};
use super::ties;
use super::trials::Trials;
use crate::diffusion::ModelRecord;
use crate::error::bail;
use crate::support::random::{Key, Purpose, draw_seed};
use crate::{Graph, Log, Progress, Result};

/// One item in this many is held out.
const HELD_OUT: usize = 5;
/// Once this many held-out items and events have been judged, more would only take time.
const ENOUGH_TO_JUDGE: (usize, usize) = (1_000, 200_000);
/// With fewer items, the checks could tell nothing.
const FEWEST_ITEMS: usize = 25;

/// Learns a probability for each edge of `graph` from who adopted what. The graph's own are not used.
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
    graph.ensure_unchanged()?;
    let is_exclusive = match options.model.record() {
        ModelRecord::Ic => false,
        ModelRecord::Lt => true,
        _ => bail!(Input, "only the `model` ic or lt can be learned"),
    };
    match &log.strangers {
        _ if log.events.iter().any(|event| event.2 as usize >= graph.num_nodes()) => {
            bail!(Input, "the log was read for another graph")
        }
        _ if log.events.len() >= u32::MAX as usize => {
            bail!(Memory, "the log has more than {} events: use a part", u32::MAX)
        }
        (_, Some(stranger)) if log.events.is_empty() => bail!(
            Input,
            "no user of the log is in the graph: its users look like {stranger}, and the graph's labels like {}; \
             `user` chooses another column",
            graph.label(0).quoted()
        ),
        _ if log.events.is_empty() => {
            bail!(Input, "the log is empty: it needs a user, an item and a time for each adoption")
        }
        _ => {}
    }
    let (seed, progress) = (options.seed.unwrap_or_else(draw_seed), &options.progress);
    let history = History::new(log, graph.num_nodes());
    let report = LearnReport {
        model: if is_exclusive { "lt" } else { "ic" }.into(),
        seed,
        events: history.users.len(),
        items: history.items(),
        repeats: log.events.len() - history.users.len(),
        ties: history.ties(),
        strangers: log.strangers.0,
        notes: log.notes.clone(),
        warnings: log.warnings.clone(),
        ..LearnReport::default()
    };
    let mut summary =
        Summary { report, social_share: 0.0, checks: Vec::new(), calibration: Vec::new(), overall_shape: 1.0 };
    if let (count, Some(stranger)) = &log.strangers
        && 4 * count > log.events.len()
    {
        let warning = format!(
            "{count} events are of users outside the graph, such as {stranger}: check that both spell them alike"
        );
        summary.report.warnings.push(warning);
    }
    if history.items() < FEWEST_ITEMS {
        summary
            .report
            .warnings
            .push(format!("with fewer than {FEWEST_ITEMS} items, none could be held out to check the result"));
    } else {
        check(graph, &history, is_exclusive, &mut summary, progress)?;
    }

    progress.begin("learning from all items", 0);
    let key = Key::new(seed, Purpose::Selection);
    let mut trials =
        Trials::new(graph.outgoing(), ties::guess(graph.outgoing(), history, key), is_exclusive, progress)?;
    let mut fit = Fit::new(trials.edges, trials.history.end, is_exclusive);
    let habits = Habits::new(&trials.history, graph.num_nodes());
    fit.train(&mut trials, &habits, key, progress)?;
    let shown = fit.shown_by_the_end(&trials);
    let unfinished = trials.history.users.iter().zip(&shown).filter(|&(_, &shown)| shown < 0.5);
    let too_late = trials.too_late.iter().filter(|trial| shown[trial.cause as usize] < 0.5).count();
    summary.report.unfinished = unfinished.map(|(&user, _)| graph.out_neighbors(user).len()).sum::<usize>() - too_late;
    summary.report.trials = trials.count();
    if summary.report.trials == 0 {
        bail!(
            Input,
            "nobody in the log adopted before someone whom they have an edge to, so there is nothing to learn from: check `reverse`"
        );
    }
    let doubt = Doubt::of(&fit);
    (summary.social_share, summary.overall_shape) = (fit.influenced / summary.report.events as f64, doubt.overall);
    drop((trials, fit));
    Ok(Learned { graph: with_chances(graph, doubt.edges.iter().map(|edge| edge[0]))?, summary, doubt })
}

/// Whether the first likelihoods are higher than the second, item by item, by this many standard errors.
fn is_better(first: &[f64], second: &[f64], errors: f64) -> bool {
    let (gains, count) = (|| first.iter().zip(second).map(|(first, second)| first - second), first.len() as f64);
    let mean = gains().sum::<f64>() / count;
    mean > 1e-6 + errors * (gains().map(|gain| (gain - mean).powi(2)).sum::<f64>() / (count - 1.0) / count).sqrt()
}

fn enough_to_judge<'a>(history: &History, items: &'a [usize]) -> &'a [usize] {
    let (mut count, mut events) = (0, 0);
    while count < items.len() && (count < ENOUGH_TO_JUDGE.0 || events < ENOUGH_TO_JUDGE.1) {
        events += history.events(items[count]).len();
        count += 1;
    }
    &items[..count]
}

fn check(
    graph: &Graph,
    history: &History,
    is_exclusive: bool,
    summary: &mut Summary,
    progress: &Progress,
) -> Result<()> {
    progress.begin("checking on held-out items", 0);
    let key = Key::new(summary.report.seed, Purpose::Validation);
    let mut items: Vec<usize> = (0..history.items()).collect();
    key.rng().shuffle(&mut items, history.items());
    let (held_out, training) = items.split_at(items.len() / HELD_OUT);
    let held_out = enough_to_judge(history, held_out);
    let habits = Habits::new(&history.only(training.iter().copied()), graph.num_nodes());
    let split = |edges| -> Result<(Trials, Trials, Fit)> {
        let [training, held_out] = [training, held_out].map(|items| {
            Trials::new(edges, ties::guess(edges, history.only(items.iter().copied()), key), is_exclusive, progress)
        });
        let (mut training, mut fit) = (training?, Fit::new(edges, history.end, is_exclusive));
        fit.train(&mut training, &habits, key, progress)?;
        Ok((training, held_out?, fit))
    };

    let (training, held_out, fit) = split(graph.outgoing())?;
    let idle = Fit::without_influence(&training);
    (summary.checks, summary.calibration) = Judge::new(&training, &held_out, &habits, &fit, &idle).verdict();
    let at_events = habits.at_events(&held_out.history, false);
    let (real, idle_real) = (fit.likelihoods(&held_out, &at_events), idle.likelihoods(&held_out, &at_events));
    let shuffled = Trials::new(
        graph.outgoing(),
        ties::guess(graph.outgoing(), held_out.history.shuffled(Key(!key.0)), key),
        is_exclusive,
        progress,
    )?;
    // Shuffling undoes presence, and changes how well the background alone fits, which is no part of the question.
    let gains = |with: &[f64], without: &[f64]| {
        with.iter().zip(without).map(|(with, without)| with - without).collect::<Vec<_>>()
    };
    let tastes = habits.taste_at_events(&shuffled.history, false);
    let survives = is_better(
        &gains(&real, &idle_real),
        &gains(&fit.likelihoods(&shuffled, &tastes), &idle.likelihoods(&shuffled, &tastes)),
        2.0,
    );
    drop((training, held_out, fit, idle, shuffled));

    let warnings = &mut summary.report.warnings;
    if !is_better(&real, &idle_real, 2.0) {
        warnings.push(NO_INFLUENCE.into());
    } else if !survives {
        warnings.push(
            "the influence does not survive shuffling the times, so neighbours may just adopt the same things".into(),
        );
    }
    if !is_symmetric(graph) {
        let (_, held_out, reversed) = split(graph.incoming())?;
        if is_better(&reversed.likelihoods(&held_out, &habits.at_events(&held_out.history, false)), &real, 3.0) {
            warnings.push("the log fits better with every edge reversed: if the edges say who follows whom, read the graph with `reverse=True`".into());
        }
    }
    Ok(())
}

fn is_symmetric(graph: &Graph) -> bool {
    let has_edge = |source, target| graph.out_neighbors(source).binary_search(&target).is_ok();
    graph.nodes().all(|node| graph.out_neighbors(node).iter().all(|&other| has_edge(other, node)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn judging_stops_once_there_are_enough_of_both_items_and_events() -> Result<()> {
        let graph = Graph::scale_free(400, 1, 0, &Default::default())?;
        for (items, adopters, judged) in [(1_200, 2, 1_200), (2_500, 100, 2_000), (1_200, 400, 1_000)] {
            let events = (0..items).flat_map(|item| (0..adopters).map(move |user: i64| (user, item, 0.0)));
            let history = History::new(&Log::from_events(&graph, events)?, graph.num_nodes());
            let all: Vec<usize> = (0..history.items()).collect();
            assert_eq!(enough_to_judge(&history, &all), &all[..judged]);
        }
        Ok(())
    }
}
