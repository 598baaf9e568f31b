//! Triggering models, the kernels that run them, and cascades.
//!
//! `model` says what a model is; `classic` and `table` define three. Bound to a graph, a model is a
//! [`Diffusion`] (`kernels`), with a *forward* and a *reverse* step. Each takes a *window* of nodes at once,
//! so that their cache misses overlap.
//!
//! ```text
//! forward   frontier ──► runs ─────────► coins ──────────► live targets
//!           a, b         a: edges 0-31   one byte each,    in this world
//!                        a: edges 32-40  or a tie
//!                        b: edges 41-44
//!
//! reverse   visits ────► inlet ────────► shape ──► hits ─────────► landing ─────────► new visits
//!           place 0: v   v's first edge  how many  places 0, 0, 2  for each, one of   at the sources
//!           place 1: w   and its shape   hits?                     that node's edges
//!           place 2: x
//! ```
//!
//! | Word | Meaning |
//! |---|---|
//! | world | A key that fixes every coin of one round, so that it can be met again without being stored |
//! | run | Up to 32 consecutive outgoing edges, whose coins are flipped together |
//! | tie | A coin whose first byte does not decide it |
//! | visit | A node in one reverse search |
//! | place | A visit's position in the window |
//! | hit | One event that makes an incoming edge live; an edge may get several |
//! | shape | The distribution of a node's number of hits, shared by all nodes that are alike |
//! | inlet | A node's shape, and the first of its incoming edges that hits can land on |
//! | landing | The edges that the hits of a place choose among |

mod acceptance;
mod cascade;
mod classic;
mod deadline;
mod forward;
mod kernels;
mod live;
mod model;
mod reverse;
pub(crate) mod stored;
mod table;
mod window;

pub(crate) use acceptance::Acceptance;
pub(crate) use cascade::Cascade;
pub use classic::{IndependentCascade, LinearThreshold};
pub(crate) use deadline::Deadline;
pub(crate) use forward::Pushed;
pub use kernels::Diffusion;
pub(crate) use live::LiveGraph;
pub use model::{ModelRecord, Triggering};
pub(crate) use reverse::{Pulled, Visit};
pub use table::TriggeringTable;
pub(crate) use window::WINDOW;

#[cfg(test)]
mod tests;
