//! Every number that tunes the default planner, and where it came from. None can make a certificate wrong.
//!
//! A number that is "a part of ε" is multiplied by ε, so 0.4 is 4% by default. "Timed" means that it was chosen on the
//! `regimes` benchmarks, and "tested" that it was chosen on the random problems of `benchmarks/quality.py`.

use crate::cover::LocalSearch;

pub struct Tuning {
    pub pool: PoolTuning,
    pub pilot: PilotTuning,
    pub pruning: PruningTuning,
    pub sentinels: SentinelTuning,
    pub release: ReleaseTuning,
    pub truncation: TruncationTuning,
    pub last_hop: LastHopTuning,
    pub bound: BoundTuning,
    pub validation: ValidationTuning,
    pub prove: ProveTuning,
    pub curve: CurveTuning,
    pub target: TargetTuning,
    pub fair: FairTuning,
    pub deadlines: Deadlines,
}

/// What sampling error may cost the two bounds, as parts of ε.
#[derive(Clone, Copy, PartialEq)]
pub struct Errors {
    pub upper: f64,
    pub lower: f64,
}

pub struct PoolTuning {
    /// How ε is divided. A pool's cost and validation's both grow with the inverse square of their errors, so the even
    /// division suits most problems, and the lean one those where validation costs far less.
    pub even: Errors,
    pub lean: Errors,
    /// A pool of fewer visits than this, about a tenth of a second's, is not worth making lean.
    pub lean_from_visits: f64,
    /// A lean pool keeps this many times the blocks that `overfitting` asks for, which is what an even pool has for
    /// 5 rounds of 10. So only a plan with few seeds or few candidates gets fewer.
    pub lean_margin: f64,
    /// The finer validation may take this share of the visits that a lean pool saves. A lean pool certifies up to 0.03
    /// less, so it must save clearly: at a quarter, a shortlist of 200 on a graph with hubs took no less time.
    pub lean_payback: f64,
    /// What fitting the pool's noise may cost the plan, as a part of ε. It is the most that keeps the plans of
    /// `tests/test_reference.py` within 1% of the best known.
    pub overfitting: f64,
    /// Fees tend to grow with reach, which leaves many more people nearly tied, so the plan gets up to this many times
    /// the blocks. From the same test, with fees.
    pub growth_for_fees: f64,
    /// What it may cost the plan that some nodes are roots and others not, as a part of ε. Timed.
    pub root_luck: f64,
    /// A pool has up to this many blocks for each root if they take no more than these visits, which is under a
    /// millisecond. Then even a person of little value is among the roots.
    pub cheap_passes: f64,
    pub cheap_visits: f64,
    /// A pool resolves the share of one root, or of one in this many if there are fewer, since a few valuable people may
    /// each be hard to reach. Such a pool takes about a tenth of a second.
    pub fewest_roots: usize,
    /// A pool with less than this share of the blocks that its own coverage asks for is drawn again. At a half, the
    /// errors are √2 of those asked for.
    pub least_share_of_size: f64,
    /// With fewer covered blocks for each seed than this, the greedy only fits noise, and a rule of thumb does better.
    pub starved: f64,
    /// The work of a pool, in visits: a few milliseconds that nobody minds, and this much for each stored member. Timed.
    pub free_visits: f64,
    pub visits_per_entry: f64,
    /// What selection and the dual bound hold for each contender, in stored members. From the sizes of their records.
    pub entries_per_contender: f64,
}

pub struct PilotTuning {
    /// The pilot's share of the pool. That is about 1,000 covered blocks, which give the pool's size to 3%.
    pub share: f64,
    /// A pilot is no larger than at this ε, since it gains nothing from being. Timed.
    pub finest_epsilon: f64,
    /// Its first RR sets. They are few, since each could hold the whole graph.
    pub first_sets: usize,
    /// Where their cost is known, it starts with this many visits, which take about as long as one selection.
    pub first_visits: f64,
    /// Below this many visits it grows with no selection in between, which would cost more than the samples.
    pub trivial_visits: f64,
    /// It grows by this factor, or to `cheap_visits` if that is more. Timed.
    pub growth: f64,
    pub cheap_visits: f64,
    /// A pass over the roots takes at least as long as this many visits for each. Timed.
    pub visits_per_root: f64,
    /// It stops at this share of the size that it wants, since one more selection would cost more than it tells.
    pub near_enough: f64,
}

pub struct PruningTuning {
    /// Contenders have this share of the cutoff, since a pilot flatters its seeds and so raises the cutoff. Timed: the
    /// check then rarely has to draw again.
    pub share_of_cutoff: f64,
    /// What is added to the root of a pilot's count, for its noise. Timed on 18 jobs: at 1, the check drew half of the
    /// pools again where counts were small.
    pub margin: f64,
    /// If they hold more than this share of the pilot's members, the wider share of the cutoff is used. Timed.
    pub wide_from: f64,
    pub wide_share: f64,
    /// The share of the money that counts as small change, which goes to whoever it can still pay.
    pub change: f64,
    /// The pool is drawn again if those who were pruned could have added this much, as a part of ε. It is a tenth of
    /// `overfitting`, and spares a second pool where a few near ties were missed.
    pub most_missed: f64,
}

pub struct SentinelTuning {
    /// The most seeds in a round that are forced. Eight who each agree half of the time miss one search in 256.
    pub most_layers: usize,
    /// Smaller RR sets are not worth stopping: a search takes about this many visits to be stopped.
    pub large: usize,
    /// Sentinels are looked for if open searches take this many visits on average, with this share in large sets. Timed.
    pub least_visits: f64,
    pub least_in_large: f64,
    /// A sentinel's sets hold at least this share of the open visits, or it stops this share of the open blocks. All
    /// layers together cut the visits by this factor. Timed.
    pub least_held: f64,
    pub least_saving: f64,
    /// Once no more than the first share of the blocks is open, stopping the second share of them is enough. The few
    /// that are left would choose seeds by their noise: 80 rounds of 10 on a scale-free graph reached 1.6% less.
    pub few_open: f64,
    pub least_of_few: f64,
    /// The share of the visits that it takes where sets were cut off. At `least_held`, a node halfway down a long path qualified by
    /// chance, in place of a deeper scouting.
    pub least_held_of_cut: f64,
    /// Scouting goes on until it has seen this many times its largest set. A node in all of 16 is in 94% on average.
    pub large_sets: f64,
    /// Nodes within this share of the best are tied with it, which forgives missing one of those 16 sets.
    pub tied: f64,
    /// The visits of one scouting: at least enough to meet a giant component of 0.01% of the roots, and at most about a
    /// tenth of a second's.
    pub fewest_visits: f64,
    pub most_visits: f64,
    /// RR sets are cut off at this many visits, or if no node is then common to them, at `deepening` times as many.
    /// The hubs of a scale-free graph of 100 million edges are met within a few thousand.
    pub depth: u32,
    pub deepening: u32,
    /// What stopping by load may hide, as a part of ε of the stopped sets. Its inverse is how many are scouted.
    pub hidden: f64,
    /// The load that stops a search is this many times the greatest that an open one reached. At 2, it hid some of the
    /// best further seeds on dblp.
    pub load_margin: i32,
    /// What sentinels may cost the plan and its ratio, as parts of ε: this much for each factor of e that they save,
    /// and this much for each factor of e by which the plain pool would exceed `negligible_visits`; whichever is less.
    /// That is 4% for a tenth of a second. Timed and tested.
    pub cost_per_saving: f64,
    pub cost_per_work: f64,
    pub negligible_visits: f64,
    /// A saving counts for more by the factor that a plain pool exceeds this, which is about a third of a second and
    /// 400 MB. Without it, a narrow miss of the check cost 10 s and 2 GB on 50,000 nodes.
    pub dear_visits: f64,
    /// Beyond those visits, they stay if replacing them would gain little, as a part of ε. That rises with the root of the
    /// visits, from what the tests of quality let one plan in a hundred lose to what they let none lose.
    pub likely_cost: [f64; 2],
    /// That estimate is trusted only where their cost is within this factor of what is allowed. Tested: at ten times
    /// that, it let a plan with 88% of the greedy pass.
    pub near_miss: f64,
}

pub struct ReleaseTuning {
    /// The cascades are so many that an even trade would lose the giant component this often, and never fewer than
    /// `fewest_cascades`. A loss that none of them showed is charged at one in as many. Timed and tested: at 4, the
    /// cascades were too dear to run on nethept at 0.1 and at 1, which cost 0.4 to 0.6% of the spread.
    pub losses: f64,
    pub fewest_cascades: f64,
    /// A pool flatters the seed that would come next, so only this share of its gain is believed. Timed.
    pub believed: f64,
}

pub struct TruncationTuning {
    /// What truncation may cost the pilot's plan, and what it may cost on the pool before it is overruled, as parts of ε.
    /// The pilot flatters its plan, hence the room between them. On eight jobs near the critical point, 0.08 lost up to
    /// 0.3% of the spread, and 0.04 about a third of that for most of the saving.
    pub expected_cost: f64,
    pub most_cost: f64,
    /// A loss of `most_cost` must be at least this many of the pilot's blocks, so that it is rarely overlooked.
    pub fewest_missed: f64,
    /// It must save this share of the visits, since watching the loads takes about a fifth longer. Timed.
    pub least_saved: f64,
    /// It also loosens the bound, so it must save this many of the pool's visits, which is two milliseconds' worth.
    pub least_saved_visits: f64,
    /// The pilot watches loads if scouting found this share of its visits in large sets. Timed.
    pub least_in_large: f64,
}

pub struct LastHopTuning {
    /// The copies of one search may meet this many candidates on average. Each is followed up by a slow search, so
    /// that adds about half to the work.
    pub most_met: f64,
    /// Fewer copies save nothing, and more add little, since they all rest on the same search. Timed.
    pub fewest_copies: usize,
    pub most_copies: usize,
    /// A visit of a shared search takes about as long as this many plain ones. Timed.
    pub visit: f64,
}

pub struct BoundTuning {
    /// How far the dual bound may stay above the relaxation's optimum, as a part of ε.
    pub gap: f64,
    /// Memberships that can be read in the time of one visit. Timed.
    pub reads_per_visit: f64,
    /// The work of a step for each node that it weighs, and for each block that it has touched, in those reads. Timed.
    pub node_work: usize,
    pub block_work: usize,
    /// A step weighs the nodes that could come this near to the last step's lightest. Timed.
    pub near: f64,
    /// The width of the smoothing at the first step. It then falls with the root of the steps, as Frank-Wolfe's error does.
    pub smoothing: f32,
    pub most_steps: usize,
    /// The factor by which the price of money rises where those who are only counted loosen the bound.
    pub price_step: f64,
}

pub struct ValidationTuning {
    /// The error of the lower bound where more samples come cheap, as a part of ε.
    pub least_error: f64,
    /// Samples come cheap while they cost this share of the pool's work.
    pub cheap: f64,
    /// In visits of a reverse search: a forward visit, and preparing one edge for forward steps. Timed.
    pub forward_visit: f64,
    pub forward_edge: f64,
    /// The cascades, or the covered roots, of a rehearsal that prices one direction.
    pub rehearsal: f64,
    /// The first of those, after which it may be given up. On a long path, a whole one costs more than the validation.
    pub glance: f64,
    /// A search from both ends grows a ball of this many times the root of the people reached, and has as many roots
    /// as give this many covered ones. The betting then needs little more than its fewest samples. Timed.
    pub ball: f64,
    pub covered_roots: f64,
    /// A validated spread this far below the pool's, as a part of ε, means that a guess was wrong. A sound pool flatters
    /// its plan by up to twice `overfitting`, and each estimate has a standard error of about 0.1.
    pub shortfall: f64,
    /// Fewer covered roots than this give a spread to no better than a tenth, and a rehearsal's cascades do as well.
    pub fewest_hits: f64,
    /// A plan far below the best is measured no more finely than one with this share of the best.
    pub least_gauge: f64,
}

pub struct ProveTuning {
    /// The finest ε, at which a pool has 15 million covered blocks.
    pub finest_epsilon: f64,
    /// How much the noise of a pool inflates the dual bound, as a part of ε. From nethept, 5 rounds of 10.
    pub inflation: f64,
    /// The ratio loses about ε/1.3 to sampling, which gives the next ε.
    pub epsilon_per_loss: f64,
    /// The next ε is finer by a factor in this range, so that attempts are few and none is wasted.
    pub refinement: [f64; 2],
}

pub struct CurveTuning {
    pub budget_levels: usize,
    pub spend_levels: usize,
    /// The shared pool is drawn for this share of ε, which makes it large enough for all but the lowest levels.
    pub pool_epsilon: f64,
    /// Each level is bounded to these multiples of ε, since there are many levels and bounds are the lesser part.
    pub dual_epsilon: f64,
    pub validation_epsilon: f64,
}

pub struct TargetTuning {
    /// The accuracy of the pools that only find the level. Each costs about a tenth of a full one.
    pub scouting_epsilon: f64,
    /// Scouting starts where each seed would have to reach this many people, and goes up by at most this factor. Timed.
    pub first_gain: f64,
    pub most_growth: f64,
    /// Spread grows about as this power of the spend, on social graphs. It is only the first guess of a search.
    pub elasticity: f64,
    /// The full pool is drawn for this much more than the scouts found, since small pools flatter their plans.
    pub headroom: f64,
    /// The parts of ε by which a plan of many seeds aims over the target, and the finest error that a proof may need.
    /// The margin is a little more than `overfitting`, by which a pool flatters its plan.
    pub margin: f64,
    pub finest_error: f64,
    /// Validation may lose this share of a plan's lead over the target. The rest allows for the error of that estimate.
    pub share_of_lead: f64,
    /// With no more seeds than this, one more costs so much that any plan which may reach the target is validated.
    pub few_seeds: usize,
    /// A search ends when its ends are within this part of ε, or after this many levels.
    pub resolution: f64,
    pub most_probes: usize,
    /// After this many plans that validation turned down, it tries all that the terms allow.
    pub most_refusals: usize,
    /// No samples prove a spread of exactly the target. But one that this many cascades all reach is taken as reached,
    /// since a plan that falls short one time in 40 passes them with a probability under 10⁻⁴.
    pub sure_cascades: f64,
}

pub struct FairTuning {
    /// A group's pool is sized for this many covered blocks at ε = 1. At ε = 0.1 its share is then known to 1%.
    pub covered: f64,
    /// All those pools may take this many times the work of a plain one, or this many visits at ε = 1 if that is more.
    pub work_factor: f64,
    pub least_work: f64,
    /// A group's pilot is this share of its pool, and starts with this many blocks.
    pub pilot_share: f64,
    pub first_blocks: usize,
    /// Each group puts forward this many candidates for each seed of a plan, and at least this many, by each rule of effort.
    pub rivals_per_seed: usize,
    pub fewest_rivals: usize,
    /// Sentinels are kept while they take no more than this share of a plain plan's cost.
    pub most_for_sentinels: f64,
    /// Local search makes up to this many moves at ε = 1, and fewer where they would read more entries than this in all,
    /// which is about a second's work.
    pub moves: f64,
    pub most_reads: f64,
    /// At the judging sharpness, a group that is 3% better off than the worst counts a twentieth as much. That is about
    /// the noise of a pool, and so is the slack.
    pub search: LocalSearch,
    /// The steps of the search for the weights that bound the optimum.
    pub weighting_steps: usize,
}

/// The shares of a time limit by which each step ends, in proportion to what the steps take without one.
pub struct Deadlines {
    pub exchanges: f64,
    pub bound: f64,
    pub validation: f64,
}

pub const TUNING: Tuning = Tuning {
    pool: PoolTuning {
        even: Errors { upper: 0.44, lower: 0.5 },
        lean: Errors { upper: 0.8, lower: 0.2 },
        lean_from_visits: 1e7,
        lean_margin: 2.0,
        lean_payback: 0.1,
        overfitting: 0.19,
        growth_for_fees: 2.0,
        root_luck: 0.25,
        cheap_passes: 4.0,
        cheap_visits: 2e4,
        fewest_roots: 1_000,
        least_share_of_size: 0.5,
        starved: 2.0,
        free_visits: 5e5,
        visits_per_entry: 1.5,
        entries_per_contender: 40.0,
    },
    pilot: PilotTuning {
        share: 0.08,
        finest_epsilon: 0.045,
        first_sets: 8,
        first_visits: 2e4,
        trivial_visits: 1.5e3,
        growth: 6.0,
        cheap_visits: 1e5,
        visits_per_root: 0.25,
        near_enough: 0.7,
    },
    pruning: PruningTuning {
        share_of_cutoff: 0.85,
        margin: 1.3,
        wide_from: 0.7,
        wide_share: 0.3,
        change: 0.05,
        most_missed: 0.02,
    },
    sentinels: SentinelTuning {
        most_layers: 8,
        large: 32,
        least_visits: 4.0,
        least_in_large: 0.5,
        least_held: 0.25,
        least_saving: 3.0,
        few_open: 0.25,
        least_of_few: 0.1,
        least_held_of_cut: 0.5,
        large_sets: 16.0,
        tied: 0.9,
        fewest_visits: 2e4,
        most_visits: 4e6,
        depth: 1 << 14,
        deepening: 16,
        hidden: 0.04,
        load_margin: 4,
        cost_per_saving: 0.16,
        cost_per_work: 0.06,
        negligible_visits: 1e4,
        dear_visits: 2e7,
        likely_cost: [0.3, 0.5],
        near_miss: 2.0,
    },
    release: ReleaseTuning { losses: 2.0, fewest_cascades: 64.0, believed: 0.75 },
    truncation: TruncationTuning {
        expected_cost: 0.04,
        most_cost: 0.25,
        fewest_missed: 4.0,
        least_saved: 0.1,
        least_saved_visits: 2e5,
        least_in_large: 0.6,
    },
    last_hop: LastHopTuning { most_met: 0.15, fewest_copies: 4, most_copies: 32, visit: 1.5 },
    bound: BoundTuning {
        gap: 0.05,
        reads_per_visit: 15.0,
        node_work: 300,
        block_work: 12,
        near: 0.93,
        smoothing: 0.25,
        most_steps: 400,
        price_step: 1.1,
    },
    validation: ValidationTuning {
        least_error: 0.12,
        cheap: 0.25,
        forward_visit: 1.3,
        forward_edge: 0.2,
        rehearsal: 24.0,
        glance: 4.0,
        ball: 3.0,
        covered_roots: 32.0,
        shortfall: 0.7,
        fewest_hits: 100.0,
        least_gauge: 0.25,
    },
    prove: ProveTuning { finest_epsilon: 0.003, inflation: 0.35, epsilon_per_loss: 1.3, refinement: [1.5, 3.0] },
    curve: CurveTuning {
        budget_levels: 20,
        spend_levels: 10,
        pool_epsilon: 0.6,
        dual_epsilon: 5.0,
        validation_epsilon: 1.5,
    },
    target: TargetTuning {
        scouting_epsilon: 0.35,
        first_gain: 30.0,
        most_growth: 8.0,
        elasticity: 0.7,
        headroom: 1.3,
        margin: 0.25,
        finest_error: 0.08,
        share_of_lead: 0.7,
        few_seeds: 12,
        resolution: 0.15,
        most_probes: 12,
        most_refusals: 10,
        sure_cascades: 400.0,
    },
    fair: FairTuning {
        covered: 100.0,
        work_factor: 8.0,
        least_work: 2e5,
        pilot_share: 0.125,
        first_blocks: 64,
        rivals_per_seed: 4,
        fewest_rivals: 128,
        most_for_sentinels: 0.2,
        moves: 50.0,
        most_reads: 3e8,
        search: LocalSearch {
            sharpness: [2.0, 5.0, 12.0, 30.0, 70.0],
            judging_sharpness: 100.0,
            most_dropped: 4,
            slack: 0.02,
        },
        weighting_steps: 24,
    },
    deadlines: Deadlines { exchanges: 0.72, bound: 0.82, validation: 0.97 },
};
