//! Flags on a few of many nodes, cleared in the time that it took to set them.

use crate::Node;

pub struct Marks {
    flags: Vec<u8>,
    marked: Vec<Node>,
}

impl Marks {
    pub fn new(nodes: usize) -> Self {
        Self { flags: vec![0; nodes], marked: Vec::new() }
    }

    #[inline]
    pub fn has(&self, node: Node, flag: u8) -> bool {
        self.flags[node as usize] & flag != 0
    }

    /// Sets a flag, and tells whether it is new.
    #[inline]
    pub fn set(&mut self, node: Node, flag: u8) -> bool {
        let before = self.flags[node as usize];
        if before == 0 {
            self.marked.push(node);
        }
        self.flags[node as usize] = before | flag;
        before & flag == 0
    }

    /// The nodes with any flag.
    pub fn marked(&self) -> &[Node] {
        &self.marked
    }

    pub fn clear(&mut self) {
        self.marked.drain(..).for_each(|node| self.flags[node as usize] = 0);
    }
}
