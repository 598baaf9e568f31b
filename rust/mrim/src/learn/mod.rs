//! Learning the probabilities, from a log or from a campaign's rounds. `docs/learning.md` says what the model means.
//!
//! # The likelihood
//!
//! When u adopts an item at time t_u, each edge to someone who has not adopted it gets a *trial*. The trial succeeds
//! with the edge's probability p_uv, and v then adopts after a delay with density f and distribution function F
//! (Saito, Kimura, Ohara and Motoda, 2009). People also adopt by themselves, at the background hazard b_v(t). Under the
//! independent cascade, v has not adopted by time t with probability S_v(t), and adopts then at the hazard h_v(t):
//!
//! ```text
//! S_v(t) = exp(-∫ b_v) × Π_u (1 - p_uv F(t - t_u))        over the in-neighbours u who adopted before t
//! h_v(t) = b_v(t) + Σ_u p_uv f(t - t_u) / (1 - p_uv F(t - t_u))
//! L      = Π_adopters h_v(t_v) S_v(t_v) × Π_others S_v(end of the log)        for each item
//! ```
//!
//! Under the linear threshold model v listens to one edge at most, so 1 - Σ_u p_uv F(t - t_u) takes the place of the
//! product, and of each denominator. A recorded referrer picks one term of h_v. A campaign's round has no delays, and
//! `rounds` gives the form that L takes there.
//!
//! # The parts
//!
//! Both learners maximise L by expectation-maximization, under the hierarchical prior in `pooling`.
//!
//! | Module | Its job |
//! |---|---|
//! | `history`, `trials` | Put the adoptions in order, and find who had the chance to influence whom |
//! | `forest` | Draws who caused whom, among adopters whose order is unknown |
//! | `fit`, with `delays`, `background` and `habits` | Shares out the credit for each adoption of a log |
//! | `rounds` | Does the same for a campaign's rounds |
//! | `evidence` | Adds the credit up, edge by edge |
//! | `pooling`, with `shrinkage` | Turns the evidence into probabilities |
//! | `checks` | Tests a fit on held-out items |
//! | `posterior`, `learned`, `forecast` | Hold the result, and carry its uncertainty into a plan's spread |

mod background;
mod checks;
mod delays;
mod evidence;
mod fit;
mod forecast;
mod forest;
mod habits;
mod history;
mod learned;
mod options;
mod pooling;
mod posterior;
mod rounds;
mod run;
mod shrinkage;
mod trials;

pub use checks::Check;
pub use learned::{LearnReport, Learned, LearnedEdge};
pub use options::LearnOptions;
pub(crate) use rounds::{Adoption, ObservedRound, Start, learn_from_rounds, lists_everyone};
pub use run::learn;
