//! Where a graph's probabilities came from, and what a user of them should be told.

use serde::{Deserialize, Serialize};

/// Where a graph's probabilities came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Origin {
    /// A rule made them up.
    Assumed {
        /// The rule, as [`Probability`](crate::Probability) prints it.
        rule: String,
    },
    /// They came with the edges.
    Given,
    /// They were learned from a log or from a campaign.
    Learned {
        /// "ic" or "lt", the model that planning on this graph uses unless another is asked for. A graph that an
        /// earlier release saved apart from its learned file does not say.
        model: Option<String>,
        /// The learner's reasons to doubt them.
        warnings: Vec<String>,
    },
}

impl Origin {
    /// Sentences to show beside any spread that rests on these probabilities.
    pub fn caveats(&self) -> Vec<String> {
        match self {
            Self::Given => Vec::new(),
            Self::Assumed { rule } => vec![format!(
                "The probabilities are assumed ({}), not measured, so the real spread may be several times smaller \
                 or larger.",
                in_words(rule)
            )],
            Self::Learned { warnings, .. } => {
                let doubts = warnings.iter().map(|warning| format!("The learner warned: {warning}."));
                std::iter::once("The probabilities are estimates, learned from past adoptions.".into())
                    .chain(doubts)
                    .collect()
            }
        }
    }
}

fn in_words(rule: &str) -> String {
    match rule {
        "weighted-cascade" => "the weighted cascade: one over the target's in-degree".into(),
        "normalized" => "each edge's share of the strengths into its target".into(),
        "trivalency" => "0.1, 0.01 or 0.001, at random".into(),
        rule => format!("{rule} on every edge"),
    }
}
