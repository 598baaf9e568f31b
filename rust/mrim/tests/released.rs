//! A program written against the first release, which uses its whole public surface. Never edit it: if it
//! stops building or passing, so do users' programs.

use std::time::Duration;

use mrim::{
    Algorithm, Campaign, Certificate, Column, Error, Estimate, Evaluation, Graph, GraphOptions, IndependentCascade,
    Label, Limit, LinearThreshold, Node, Options, Outcomes, Plan, Probability, Progress, ReadOptions, Repeats, Report,
    Result, Rng, Round, Simulator, Triggering, TriggeringTable, Worlds,
};

struct Anyone;

impl Triggering for Anyone {
    fn sample(&self, graph: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>) {
        if rng.uniform() < 0.5 || rng.next_u64() == 0 {
            triggers.extend(graph.in_edges(node).nth(rng.below(2)).map(|(source, _): (Node, f32)| source));
        }
    }
}

fn is_shareable<T: Clone + Send + Sync>(_: &T) {}

#[test]
fn graphs() -> Result<()> {
    let rules = GraphOptions::default().directed(true).probability(Probability::Given).repeats(Repeats::Merge);
    let rules = rules.seed(1).progress(Progress::default());
    let graph = Graph::from_edges([("a", "b")], Some(&[0.5]), &rules)?;
    let options = ReadOptions::from(rules).source("from").target(Column::Name("to".into())).column(Column::Position(2));
    let options = options.delimiter(';').decimal(',').header(true).size_line(false).comments(true);
    let options = options.encoding("utf-8").edge_list(true);
    let read = mrim::read_graph_from("from;to;p\na;b;0,5".as_bytes(), &options)?;
    assert_eq!(read.fingerprint(), graph.fingerprint());
    is_shareable(&(options, read));

    let file = tempfile::NamedTempFile::new().unwrap();
    graph.save(file.path())?;
    graph.write_to(&mut Vec::new()).unwrap();
    let graph = mrim::read_graph(file.path(), &ReadOptions::default())?;
    let Report { format: _, rows, self_loops, repeats, probability, notes: _, warnings, .. } = graph.report().clone();
    assert_eq!((rows, self_loops, repeats, &*probability, warnings.len()), (1, 0, 0, "given", 0));
    assert_eq!((graph.num_nodes(), graph.num_edges(), graph.out_neighbors(0)), (2, 1, &[1][..]));
    assert_eq!((graph.node(&graph.label(1)), graph.node(&Label::Int(1))), (Some(1), None));
    assert!(graph.bytes() > 0 && graph.label(0) == Label::Text("a".into()));
    let schemes = [Probability::WeightedCascade, Probability::Normalized, Probability::Trivalency];
    assert!(
        schemes.iter().chain(&[Probability::Uniform(0.5)]).all(|each| each.to_string().parse().ok() == Some(*each))
    );
    assert_eq!("keep".parse::<Repeats>()?, Repeats::Keep);
    Ok(())
}

#[test]
fn plans() -> Result<()> {
    let (graph, progress) = (Graph::scale_free(50, 2, 1, &Default::default())?, Progress::default());
    let options = Options::with_budgets([2, 1]).model(IndependentCascade).values([(1, 2.0)]).default_value(1.0);
    let options = options.candidates(0..9).algorithm(Algorithm::Certified).epsilon(0.3).simulations(9).reuse(false);
    let options = options.time_limit(Duration::from_secs(999)).memory_limit(1 << 30).seed(1).progress(progress.clone());
    is_shareable(&options);
    let Plan { seeds, gains, spread, certificate, algorithm, seed, samples, seconds, .. } =
        mrim::plan(&graph, &options)?;
    assert!(gains[0][0] <= spread && samples > 0 && seconds > 0.0 && (algorithm, seed) == (Algorithm::Certified, 1));
    let certified: [Certificate; 2] = [certificate.unwrap(), mrim::certify(&graph, &seeds, &options)?];
    for Certificate { lower, upper, ratio, confidence, spread, limit, seed, .. } in certified {
        assert!(ratio == lower / upper && confidence > 0.99 && spread > 0.0 && seed == 1);
        assert!(limit != Some(Limit::Time) && limit != Some(Limit::Memory));
    }
    let Evaluation { spread, interval, by_round, simulations, seed, .. } = mrim::evaluate(&graph, &seeds, &options)?;
    let last: Estimate = by_round[1];
    assert_eq!((last.spread, last.interval, simulations, seed), (spread, interval, 9, 1));

    let table = TriggeringTable::new([(0.into(), vec![(vec![2.into()], 0.5)])]);
    for options in [Options::new(1, 1).model(table), Options::new(1, 1).model(LinearThreshold)] {
        assert_eq!(mrim::plan(&graph, &options)?.seeds.len(), 1);
    }
    let (_stage, _done, _total): (&str, u64, u64) = progress.status();
    progress.cancel();
    assert!(matches!(mrim::plan(&graph, &options), Err(Error::Cancelled)));
    let error = mrim::plan(&graph, &Options::new(Options::MAX_ROUNDS + 1, 1)).unwrap_err();
    assert!(!matches!(error, Error::UnknownLabel(_) | Error::Format(_) | Error::ForeignFormat(_) | Error::Memory(_)));
    assert!(
        !matches!(error, Error::Campaign(_) | Error::Io { path: _, source: _ }) && matches!(error, Error::Input(_))
    );

    use Algorithm::*;
    let ahead = [Certified, CrImm, WrImm, CrGreedy, WrGreedy, Sg, SgR, SgGreedy, SgRGreedy, Degree, Random];
    assert!(ahead.iter().all(|each| !each.is_adaptive() && each.to_string().parse().ok() == Some(*each)));
    assert!(Algorithm::all().count() >= 13 && AdaImm.is_adaptive() && AdaGreedy.is_adaptive());
    Ok(())
}

#[test]
fn campaigns() -> Result<()> {
    let (graph, file) = (Graph::scale_free(50, 2, 1, &Default::default())?, tempfile::NamedTempFile::new().unwrap());
    let options = Options::new(2, 1).seed(1);
    let (mut campaign, mut worlds) = (Campaign::new(&graph, &options)?, Worlds::new(&graph, &options)?);
    campaign.set_progress(Progress::default());
    worlds.start(0);
    while !campaign.is_finished() {
        let adopters = worlds.play(&campaign.next_seeds()?)?;
        campaign.observe(&adopters)?;
        campaign.save(file.path())?;
        campaign = Campaign::load(file.path(), &graph)?;
    }
    is_shareable(&campaign);
    let Round { seeds, activated, .. } = &campaign.history()[0];
    assert!(activated.as_ref().unwrap().contains(&seeds[0]) && campaign.reached().contains(&seeds[0]));
    assert_eq!((campaign.budgets(), campaign.seed(), campaign.spread()), (&[1, 1][..], 1, worlds.spread()));
    Campaign::new(&graph, &options.clone().model(Anyone))?.save(file.path())?;
    Campaign::load_with_model(file.path(), &graph, Anyone)?;

    for simulator in [Simulator::new(&graph, &options)?, Simulator::of_plan(&graph, &[vec![0.into()]], &options)?] {
        let Outcomes { spreads, seeds, planning_seconds, simulation_seconds, .. } = simulator.run(0..3)?;
        assert!(spreads.len() == 6 && seeds[0][0].len() == 1 && planning_seconds + simulation_seconds > 0.0);
        assert_eq!(simulator.seed(), 1);
    }
    Ok(())
}
