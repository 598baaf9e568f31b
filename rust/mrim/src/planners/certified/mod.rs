//! The default planner, in four stages. Each is a method of [`Planner`], in a file of its name.
//!
//! | Stage | Takes | Gives |
//! |---|---|---|
//! | `sample` | The terms | A fresh pool of RR sets, sized by a pilot |
//! | `select` | That pool | Seeds, by the greedy and exchanges |
//! | `bound` | Both | An upper bound on every plan, from the dual of the linear relaxation |
//! | `validate` | Any seeds | A lower bound on their spread, from fresh samples |
//!
//! `programs.rs`, `curve.rs`, `target.rs` and `fair.rs` put the stages together.
//! With [`Shortcuts::NONE`] that is the whole planner. A shortcut
//! is a guess from a few samples, so each has a check on many, which can overrule it:
//!
//! | Shortcut | Applies where | Its check |
//! |---|---|---|
//! | `pruning` stores only likely seeds | There is much to store | The pool counts everyone else, and is drawn again if they could add much |
//! | `sentinels` end the searches in a giant component | Half of the work is in large RR sets that share a node | The plan must come near one for which the giant component is free; `release` first frees needless sentinels, and `replacement` gives a second opinion |
//! | `truncation` stops the large RR sets that any good plan covers | They are much of the work, and hold several of the pilot's seeds | The plan must cover nearly all of the pilot's, which were drawn whole |
//! | The last hop is drawn many times for each search | Few searches meet anyone on a shortlist | The pilot must show that the copies tell more for their work than plain searches |
//! | Validation by cascades, or from both ends | A rehearsal shows that it costs less | Its mean must come near the pool's, or a rare cascade was missed |
//! | All of them | | The validated spread must come near the pool's, or the planner starts again with none |
//!
//! Every tuned number is in `tuning.rs`. The bounds themselves are made by `proof`, and hold whatever is decided here.

mod bound;
mod bracket;
mod curve;
mod descent;
mod diagnostics;
mod draft;
mod fair;
mod guarantee;
mod objective;
mod planner;
mod programs;
mod pruning;
mod release;
mod replacement;
mod sample;
mod scouting;
mod select;
mod sentinels;
mod sizing;
mod target;
mod truncation;
mod tuning;
mod validate;

pub use curve::{CurvePoint, reach_curve};
pub use diagnostics::{Diagnostics, ShortcutCheck};
pub use fair::Fairness;
pub use objective::{certify, solve};
pub use planner::{Planner, Shortcuts};
pub use programs::Certified;

#[cfg(test)]
mod tests;
