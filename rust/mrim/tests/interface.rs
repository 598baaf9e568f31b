//! The crate as another Rust project uses it.

use mrim::{
    Algorithm, Campaign, Error, Graph, GraphOptions, LearnOptions, LinearThreshold, Log, Node, Options, Progress, Rng,
    SavedPlan, Simulator, Triggering, Worlds,
};

/// Everyone listens to all of their in-neighbours half of the time.
struct AllOrNothing;

impl Triggering for AllOrNothing {
    fn sample(&self, graph: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>) {
        if rng.uniform() < 0.5 {
            triggers.extend(graph.in_edges(node).map(|(source, _)| source));
        }
    }
}

/// Two hubs over the same eight people. Seeding both in one round gives them only one chance.
fn twin_hubs() -> Graph {
    Graph::from_edges((2..10).flat_map(|person| [(0, person), (1, person)]), None, &GraphOptions::default()).unwrap()
}

#[test]
fn every_algorithm_works_with_a_model_of_ones_own() {
    for algorithm in Algorithm::all() {
        let options =
            Options::new(2, 2).candidates([0, 1]).model(AllOrNothing).algorithm(algorithm).simulations(100).seed(1);
        if algorithm == Algorithm::AdaLearn {
            assert!(matches!(Simulator::new(&twin_hubs(), &options), Err(Error::Input(_))), "it fits a built-in model");
            continue;
        }
        let spreads = Simulator::new(&twin_hubs(), &options).unwrap().run(0..4_000).unwrap().spreads;
        let mean = spreads.iter().skip(1).step_by(2).sum::<f64>() / 4_000.0;
        let standard_error = (8.0 * 0.75 * 0.25 / 4_000f64).sqrt();
        assert!((mean - (2.0 + 8.0 * 0.75)).abs() < 4.0 * standard_error, "{algorithm}: {mean}");
    }
    let certificate =
        mrim::plan(&twin_hubs(), &Options::new(1, 2).model(AllOrNothing).seed(1)).unwrap().certificate.unwrap();
    // The best plan seeds both hubs, and reaches 2 + 8 / 2.
    assert!(certificate.lower <= 6.0 && 6.0 <= certificate.upper && certificate.ratio > 0.7);
}

#[test]
fn a_campaign_with_a_model_of_ones_own_needs_it_again() {
    let graph = twin_hubs();
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut campaign = Campaign::new(&graph, &Options::new(2, 1).model(AllOrNothing).seed(1)).unwrap();
    let seeds = campaign.next_seeds().unwrap();
    campaign.save(file.path()).unwrap();
    assert!(matches!(Campaign::load(file.path(), &graph), Err(Error::Campaign(_))));
    assert_eq!(Campaign::load_with_model(file.path(), &graph, AllOrNothing).unwrap().next_seeds().unwrap(), seeds);
}

#[test]
fn a_live_campaign_in_a_simulated_world_is_the_simulated_campaign() {
    let graph = Graph::scale_free(300, 2, 1, &GraphOptions::default()).unwrap();
    for reuse in [false, true] {
        let options = Options::new(3, 2).reuse(reuse).seed(4);
        let (mut campaign, mut worlds) =
            (Campaign::new(&graph, &options).unwrap(), Worlds::new(&graph, &options).unwrap());
        for expected in Simulator::new(&graph, &options).unwrap().run(0..1).unwrap().spreads {
            let seeds = campaign.next_seeds().unwrap();
            campaign.observe(&worlds.play(&seeds).unwrap()).unwrap();
            assert_eq!((campaign.spread(), worlds.spread()), (expected, expected));
        }
    }
}

#[test]
fn cancelled_work_returns_an_error() {
    let progress = Progress::default();
    progress.cancel();
    for algorithm in Algorithm::all() {
        let options = Options::new(2, 2).algorithm(algorithm).progress(progress.clone());
        assert!(matches!(Simulator::new(&twin_hubs(), &options), Err(Error::Cancelled)), "{algorithm}");
    }
}

#[test]
fn bad_options_are_errors() {
    let bad =
        [Options::new(0, 1), Options::new(usize::MAX, 1), Options::new(1, 0), Options::new(1, 1).epsilon(f64::NAN)];
    for options in bad {
        assert!(matches!(mrim::plan(&twin_hubs(), &options), Err(Error::Input(_))));
    }
    assert!("best".parse::<Algorithm>().unwrap_err().to_string().contains("cr-imm"));
}

/// Each bit of `mix` sets one term.
fn mixed_terms(mix: usize) -> Options {
    let terms: [fn(Options) -> Options; 7] = [
        |options| options.model(LinearThreshold),
        |options| options.steps(1),
        |options| options.acceptance(0.4).acceptances([(0, 0.9)]),
        |options| options.values((0..20).map(|node| (node, 5.0))).default_value(0.5),
        |options| options.costs((0..30).map(|node| (node, f64::from(node % 4)))).default_cost(f64::INFINITY).spend(5.0),
        |options| options.candidates(10..40).max_uses(1),
        |options| options.groups((0..60).map(|node| (node, ["even", "odd"][node as usize % 2]))),
    ];
    let chosen = terms.iter().enumerate().filter(|(bit, _)| mix >> bit & 1 == 1);
    chosen.fold(Options::new(2, 3).seed(1), |options, (_, set)| set(options))
}

#[test]
fn a_plan_under_any_mix_of_terms_keeps_its_spread_through_its_file() -> mrim::Result<()> {
    let graph = Graph::scale_free(60, 2, 1, &Default::default())?;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.json");
    for mix in 0..1 << 7 {
        let plan = mrim::plan(&graph, &mixed_terms(mix))?;
        plan.save(&path)?;
        let saved = SavedPlan::load(&path)?;
        assert_eq!((&saved.seeds, &saved.problem, &saved.caveats), (&plan.seeds, &plan.problem, &plan.caveats));

        let judge = |options: Options| mrim::evaluate(&graph, &saved.seeds, &options.simulations(1_000).seed(2));
        let evaluation = judge(saved.options())?;
        assert_eq!(evaluation, judge(mixed_terms(mix))?);
        let five_errors = 5.0 / 1.96 * (evaluation.interval.1 - evaluation.spread);
        for certificate in [plan.certificate.unwrap(), mrim::certify(&graph, &saved.seeds, &saved.options().seed(3))?] {
            assert!(certificate.lower <= evaluation.spread + five_errors, "{mix}");
            // The planner measures a spread to within half of ε.
            assert!((certificate.spread - evaluation.spread).abs() <= 0.05 * evaluation.spread + five_errors, "{mix}");
        }
    }
    Ok(())
}

#[test]
fn a_learned_graph_brings_its_model() -> mrim::Result<()> {
    let graph = twin_hubs();
    let events = (0..40).flat_map(|item| [(item % 2, item, 0.0), (2 + item % 8, item, 1.0)]);
    let log = Log::from_events(&graph, events)?;
    let learned = mrim::learn(&graph, &log, &LearnOptions::default().model(LinearThreshold).seed(1))?;
    let plan = mrim::plan(learned.graph(), &Options::new(1, 2).seed(1))?;
    assert_eq!(plan.problem, Options::new(1, 2).model(LinearThreshold).problem_on(&graph));
    assert!(plan.caveats[0].contains("learned"));
    Ok(())
}
