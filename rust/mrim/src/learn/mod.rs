//! Learning the probabilities from a log. `docs/learning.md` gives the model.
//!
//! `history` puts the log in order, and `trials` finds who had the chance to influence whom. `fit` shares out
//! the credit for each adoption between those trials and the `background`, by their `delays` and the users'
//! `habits`. `pooling` turns the credit into probabilities, and `shapes` takes from the data how much to pool.
//! `checks` tests the result on held-out items.

mod background;
mod checks;
mod delays;
mod doubt;
mod fit;
mod habits;
mod history;
mod learned;
mod options;
mod pooling;
mod rivals;
mod run;
mod shapes;
mod ties;
mod trials;

pub use checks::Check;
pub use learned::{LearnReport, Learned, LearnedEdge};
pub use options::LearnOptions;
pub use run::learn;
