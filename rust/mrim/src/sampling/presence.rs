//! Who is in the large RR sets of a scouting, and what stopping at each of them would save.

use super::scout::LargeSet;
use crate::Node;

#[derive(Clone, Copy, Default)]
pub struct Presence {
    pub node: Node,
    /// The sets that hold it, their visits, and the visits that came after it in them.
    pub sets: u32,
    pub held: u64,
    pub saved: u64,
}

/// Few nodes of a large graph are in any of the sets, so only those have a record.
pub struct Presences {
    /// An empty one stands first, for every other node.
    records: Vec<Presence>,
    places: Vec<u32>,
}

impl Presences {
    pub fn in_sets(sets: &[LargeSet], nodes: usize) -> Self {
        let mut records = vec![Presence::default()];
        let mut places = vec![0; nodes];
        for set in sets {
            for (&node, after) in set.members.iter().zip((0..set.size as u64).rev()) {
                let place = &mut places[node as usize];
                if *place == 0 {
                    *place = records.len() as u32;
                    records.push(Presence { node, ..Presence::default() });
                }
                let record = &mut records[*place as usize];
                record.sets += 1;
                record.held += set.size as u64;
                record.saved += after;
            }
        }
        Self { records, places }
    }

    pub fn of(&self, node: Node) -> &Presence {
        &self.records[self.places[node as usize] as usize]
    }

    pub fn all(&self) -> &[Presence] {
        &self.records[1..]
    }
}
