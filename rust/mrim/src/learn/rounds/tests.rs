//! Rounds are simulated here by plain coin flips, which share no code with the crate's own cascades.

use super::*;
use crate::support::random::Key;
use crate::{
    Graph, GraphOptions, IndependentCascade, Learned, LinearThreshold, Node, Probability, Progress, Rng, Triggering,
};

const PEOPLE: usize = 1_500;
/// The fit's approximations show where many people have several neighbours who acted. Over 12 campaigns on this ring,
/// its mean error was up to 12% of the truth in those worlds, and within the sampling error in the others.
const BIAS_IN_A_CROWD: f64 = 0.12;

#[derive(Clone, Copy, Debug, Default)]
struct World {
    is_threshold: bool,
    background: f64,
    steps: Option<usize>,
    only_first_time: bool,
    has_times: bool,
    /// The share of influenced adopters who name their referrer.
    referrals: f64,
}

/// A ring in which each person has edges to the two nearest on either side, which makes many triangles.
fn ring(probability: f64) -> Graph {
    let count = PEOPLE as i64;
    let edges = (0..count).flat_map(|node| [-2, -1, 1, 2].map(|offset| (node, (node + offset).rem_euclid(count))));
    Graph::from_edges(edges, None, &GraphOptions::default().probability(Probability::Uniform(probability))).unwrap()
}

impl World {
    fn round(self, truth: &Graph, seeds: usize, rng: &mut Rng) -> ObservedRound {
        let mut followers = vec![Vec::new(); truth.num_nodes()];
        for target in truth.nodes() {
            let mut threshold = rng.uniform();
            for (source, chance) in truth.in_edges(target) {
                let draw = if self.is_threshold { threshold } else { rng.uniform() };
                followers[source as usize].extend((0.0..chance.into()).contains(&draw).then_some(target));
                threshold -= f64::from(chance);
            }
        }
        let seeds: Vec<Node> = (0..seeds).map(|_| rng.below(truth.num_nodes()) as Node).collect();
        let starters = truth.nodes().filter(|node| seeds.contains(node) || rng.uniform() < self.background);
        let mut adopters: Vec<_> = starters.map(|user| (Adoption::from(user), 0)).collect();
        let mut has_adopted: std::collections::HashSet<Node> = adopters.iter().map(|adopter| adopter.0.user).collect();
        let mut next = 0;
        while let Some(&(cause, step)) = adopters.get(next).filter(|adopter| self.steps != Some(adopter.1)) {
            for &user in followers[cause.user as usize].iter().filter(|&&user| has_adopted.insert(user)) {
                let referrer = (rng.uniform() < self.referrals).then_some(cause.user);
                adopters.push((Adoption { user, time: None, referrer }, step + 1));
            }
            next += 1;
        }
        let timed =
            |(adoption, step): (Adoption, usize)| Adoption { time: self.has_times.then_some(step as f64), ..adoption };
        ObservedRound { seeds, adopters: adopters.into_iter().map(timed).collect() }
    }

    fn campaign(self, truth: &Graph, rounds: usize, seeds: usize) -> Vec<ObservedRound> {
        let mut rng = Key(7).rng();
        let mut reached = std::collections::HashSet::new();
        let round = |_| {
            let mut round = self.round(truth, seeds, &mut rng);
            round.adopters.retain(|adoption| reached.insert(adoption.user) || !self.only_first_time);
            round
        };
        (0..rounds).map(round).collect()
    }

    fn learn(self, start: Start, rounds: &[ObservedRound]) -> Learned {
        let model: &dyn Triggering = if self.is_threshold { &LinearThreshold } else { &IndependentCascade };
        learn_from_rounds(start, model, self.steps, rounds, false, &Progress::default()).unwrap()
    }
}

fn mean_probability(learned: &Learned) -> f64 {
    let graph = learned.graph();
    graph.nodes().flat_map(|node| graph.in_edges(node)).map(|edge| f64::from(edge.1)).sum::<f64>()
        / graph.num_edges() as f64
}

fn bytes(learned: &Learned) -> Vec<u8> {
    let mut bytes = Vec::new();
    learned.write_to(&mut bytes).unwrap();
    bytes
}

#[test]
fn the_probability_and_the_background_are_found_from_a_wrong_guess() {
    let plain = World { background: 0.01, ..World::default() };
    let worlds = [
        World::default(),
        plain,
        World { background: 0.3, ..plain },
        World { only_first_time: true, ..plain },
        World { has_times: true, ..plain },
        World { referrals: 0.5, ..plain },
        World { referrals: 1.0, ..plain },
        World { steps: Some(1), ..plain },
        World { steps: Some(2), ..plain },
    ];
    for world in worlds.into_iter().flat_map(|world| [world, World { is_threshold: true, ..world }]) {
        for (truth, guess) in [(0.2, 1e-4), (0.05, 0.25)] {
            let rounds = world.campaign(&ring(truth), 8, 60);
            let learned = world.learn(Start::Guess(&ring(guess)), &rounds);
            // Three standard errors, of counts that are Poisson but for the adoptions that could have had either cause.
            let trials = learned.report().trials as f64;
            let found = mean_probability(&learned);
            let background = learned.background().unwrap() * 8.0 * PEOPLE as f64;
            let organic = world.background * 8.0 * PEOPLE as f64;
            let is_crowded = truth > 0.1 && (world.background > 0.1 || world.is_threshold && world.steps == Some(2));
            let bias = if is_crowded { BIAS_IN_A_CROWD } else { 0.0 };
            let tolerance = 3.0 * ((truth + world.background) / trials).sqrt() + bias * truth;
            assert!((found - truth).abs() < tolerance, "{world:?}: {found} for {truth} ± {tolerance}");
            let tolerance = 3.0 * (2.0 * organic).sqrt() + 1.0 + bias * organic;
            assert!((background - organic).abs() < tolerance, "{world:?}: {background} for {organic}");
            let notes = learned.report().notes.join(" ");
            assert_eq!(notes.contains("first-time"), world.only_first_time, "{world:?}");
        }
    }
}

#[test]
fn seeds_that_do_nothing_are_found_out_among_organic_adopters() {
    let world = World { background: 0.03, ..World::default() };
    let learned = world.learn(Start::Guess(&ring(0.25)), &world.campaign(&ring(0.0), 8, 20));
    assert!(
        mean_probability(&learned) < 3.0 * (0.03 / learned.report().trials as f64).sqrt(),
        "{}",
        mean_probability(&learned)
    );
}

#[test]
fn the_result_depends_on_neither_the_order_of_a_list_nor_the_threads() {
    let world = World { background: 0.01, referrals: 0.3, only_first_time: true, ..World::default() };
    let guess = ring(0.1);
    let mut rounds = world.campaign(&ring(0.2), 4, 30);
    let on = |threads, rounds: &[ObservedRound]| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| bytes(&world.learn(Start::Guess(&guess), rounds)))
    };
    let first = on(1, &rounds);
    for round in &mut rounds {
        round.adopters.reverse();
        round.adopters.extend_from_within(..5);
    }
    assert!(first == on(3, &rounds));
    assert!(first == bytes(&Learned::read_from(first.as_slice()).unwrap()));
}

#[test]
fn with_no_rounds_the_start_stays() {
    for probability in [0.0, 1e-8, 0.3, 1.0] {
        let guess = ring(probability);
        let learned = World::default().learn(Start::Guess(&guess), &[]);
        assert_eq!(learned.graph().fingerprint(), guess.fingerprint());
        assert!(bytes(&World::default().learn(Start::Prior(&learned), &[])) == bytes(&learned));
    }
}

#[test]
fn a_prior_outweighs_a_little_evidence_and_yields_to_much() {
    let world = World::default();
    let guess = ring(0.1);
    let prior = world.learn(Start::Guess(&guess), &world.campaign(&ring(0.1), 8, 100));
    let change =
        |start, rounds, seeds| mean_probability(&world.learn(start, &world.campaign(&ring(0.0), rounds, seeds))) / 0.1;
    assert!(change(Start::Prior(&prior), 1, 2) > 0.15 + change(Start::Guess(&guess), 1, 2));
    assert!(change(Start::Prior(&prior), 8, 100) < 0.1);
}

#[test]
fn degenerate_rounds_give_probabilities() {
    let lone = Graph::from_edges([(0, 0), (1, 1)], None, &Default::default()).unwrap();
    let pair = Graph::from_edges([(0, 1), (0, 1), (1, 0)], None, &Default::default()).unwrap();
    let naming = |user, referrer| Adoption { user, time: Some(1.0), referrer: Some(referrer) };
    let rounds = [
        ObservedRound::default(),
        ObservedRound { seeds: vec![0, 1], adopters: vec![] },
        ObservedRound { seeds: vec![], adopters: vec![0.into(), 1.into()] },
        ObservedRound { seeds: vec![], adopters: vec![naming(0, 1), naming(1, 0)] },
        ObservedRound { seeds: vec![], adopters: vec![naming(0, 1)] },
    ];
    for (graph, is_threshold) in [&lone, &pair].into_iter().flat_map(|graph| [(graph, false), (graph, true)]) {
        for rounds in rounds.chunks(1).chain([&rounds[..]]) {
            let learned = World { is_threshold, ..World::default() }.learn(Start::Guess(graph), rounds);
            let is_sound = |edge: &crate::LearnedEdge| {
                (0.0..=edge.probability).contains(&edge.interval.0) && edge.interval.1 <= 1.0
            };
            assert!(learned.edges().iter().all(is_sound) && (0.0..=1.0).contains(&learned.background().unwrap()));
            Learned::read_from(bytes(&learned).as_slice()).unwrap();
        }
    }
}

#[test]
fn a_burst_of_organic_adoption_is_not_taken_for_influence() {
    let quiet = World { background: 0.005, ..World::default() };
    let mut rounds = quiet.campaign(&ring(0.0), 7, 60);
    rounds.extend(World { background: 0.2, ..quiet }.campaign(&ring(0.0), 1, 60));
    let learned = quiet.learn(Start::Guess(&ring(0.1)), &rounds);
    let tolerance = 3.0 * (0.2 / learned.report().trials as f64).sqrt();
    assert!(mean_probability(&learned) < tolerance, "{} for 0 ± {tolerance}", mean_probability(&learned));
}
