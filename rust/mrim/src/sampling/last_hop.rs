//! Many blocks from one search, where few searches meet anyone on a shortlist.
//!
//! A search that leaves out the edges from candidates finds a *skeleton*. Nearly all of the work is in that, but nearly
//! all of the chance is in the *last hop*: whether an edge from a candidate into the skeleton is live. So a *family* of
//! blocks shares its skeletons, and each *copy* draws the last hop afresh, which weighs that hop by its probability.
//! A copy that meets a candidate searches on from there, so each by itself is an exact RR set.
//!
//! A *near* root is a candidate or has an edge from one. Its blocks do not share their searches, so roots are that much
//! denser where a search is most likely to count. The blocks of a family are not independent, and `proof/upper.rs`
//! allows for that.

use std::sync::OnceLock;

use foldhash::HashSet;

use super::Layout;
use super::search::{Search, Walk};
use crate::diffusion::{Pulled, Visit, WINDOW};
use crate::support::bits::Bits;
use crate::support::lazy::get_or_build;
use crate::{Graph, Node, Result, Rng};

/// The edges out of the candidates, which are listed when they are first needed.
pub struct LastHops {
    graph: Graph,
    candidates: Bits,
    listed: OnceLock<Listed>,
}

struct Listed {
    near: Bits,
    /// In the order of their targets.
    edges: Vec<Edge>,
}

struct Edge {
    source: Node,
    target: Node,
    /// The logarithm of the chance that it is not live.
    log_miss: f64,
}

impl LastHops {
    pub fn new(graph: &Graph, candidates: Bits) -> Self {
        Self { graph: graph.clone(), candidates, listed: OnceLock::new() }
    }

    /// The copies, of all families that are searched together, whose RR sets can be numbered.
    pub fn most_copies(rounds: usize) -> usize {
        1 << u16::BITS >> Layout::new(rounds).shift
    }

    fn list(&self) -> Listed {
        let Self { graph, candidates, .. } = self;
        let targets = candidates.iter().flat_map(|candidate| graph.out_neighbors(candidate)).copied();
        let near = Bits::of(graph.num_nodes(), candidates.iter().chain(targets));
        let into = |target: Node| {
            let from_candidates = graph.in_edges(target).filter(|&(source, _)| candidates.contains(source));
            from_candidates.map(move |(source, chance)| Edge {
                source,
                target,
                log_miss: libm::log1p(-f64::from(chance)),
            })
        };
        Listed { edges: near.iter().flat_map(into).collect(), near }
    }
}

/// How the families of one batch are drawn.
#[derive(Clone, Copy)]
pub struct Families<'a> {
    candidates: &'a Bits,
    listed: &'a Listed,
    shift: u32,
    copies: usize,
}

impl<'a> Families<'a> {
    pub fn new(hops: &'a LastHops, layout: Layout, copies: usize) -> Self {
        let listed = get_or_build(&hops.listed, || hops.list());
        Self { candidates: &hops.candidates, listed, shift: layout.shift, copies }
    }

    #[inline]
    pub fn is_far(&self, root: Node) -> bool {
        !self.listed.near.contains(root)
    }

    /// The candidates in every copy of the RR sets that start at some far roots, in the order of those copies. A copy is
    /// numbered like a block, with those of one family together.
    pub fn draw(&self, starts: &[Visit], search: &mut Search, walk: &mut Walk) -> Result<Vec<Visit>> {
        let skeletons = search.run_without(starts, self.candidates, walk)?;
        let mut hops = Vec::new();
        for member in skeletons.iter().filter(|member| !self.is_far(member.node())) {
            self.draw_last_hops(*member, &mut walk.rng, &mut hops);
        }
        let hit = Bits::of(1 << u16::BITS, hops.iter().map(|&hop| self.skeleton_of(hop).into()));
        skeletons.retain(|member| hit.contains(member.set().into()));
        let decided = skeletons.iter().map(|member| (member.set(), member.node())).collect();

        let mut members = self.search_on(hops, &decided, walk)?;
        search.visits += members.len() as u64;
        members.retain(|member| self.candidates.contains(member.node()));
        members.sort_by_key(|member| member.set());
        Ok(members)
    }

    /// Adds a visit for each copy in which an edge from a candidate to this member is live.
    fn draw_last_hops(&self, member: Visit, rng: &mut Rng, hops: &mut Vec<Visit>) {
        let edges = &self.listed.edges[self.listed.edges.partition_point(|edge| edge.target < member.node())..];
        let first_copy = usize::from(member.set() >> self.shift) * self.copies;
        let slot = member.set() & ((1 << self.shift) - 1);
        for edge in edges.iter().take_while(|edge| edge.target == member.node()) {
            let mut copy = rng.failures(edge.log_miss);
            while copy < self.copies {
                hops.push(Visit::root(edge.source, ((first_copy + copy) << self.shift) as u16 | slot));
                copy = (copy + 1).saturating_add(rng.failures(edge.log_miss));
            }
        }
    }

    fn skeleton_of(&self, visit: Visit) -> u16 {
        let family = usize::from(visit.set() >> self.shift) / self.copies;
        (family << self.shift) as u16 | visit.set() & ((1 << self.shift) - 1)
    }

    /// The members that the last hops add to each copy. The edges into a skeleton are `decided`, and not drawn again.
    fn search_on(&self, hops: Vec<Visit>, decided: &HashSet<(u16, Node)>, walk: &mut Walk) -> Result<Vec<Visit>> {
        let mut seen = HashSet::default();
        let mut is_new = |found: &Visit| {
            !decided.contains(&(self.skeleton_of(*found), found.node())) && seen.insert((found.set(), found.node()))
        };
        let mut members: Vec<Visit> = hops.into_iter().filter(&mut is_new).collect();
        let mut pulled = Pulled::default();
        let mut next = 0;
        while next < members.len() {
            walk.progress.check()?;
            let end = members.len().min(next + WINDOW);
            pulled.visits.clear();
            walk.diffusion.pull(&members[next..end], &mut walk.rng, &mut pulled);
            members.extend(pulled.visits.iter().copied().filter(&mut is_new));
            next = end;
        }
        Ok(members)
    }
}
