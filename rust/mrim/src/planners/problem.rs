//! The terms of a problem, declared once. Options, plans and campaign files hold this one value.

use std::fmt;
use std::sync::Arc;

use crate::support::options::options;
use crate::{Graph, Label, Triggering};

options! {
    /// How influence runs, what counts and what is allowed: all that says which seeds are best on a graph.
    ///
    /// A [`Plan`](crate::Plan) holds the problem that it was made for, and [`Options`](crate::Options) has a
    /// method for each term. The JSON is that of plan and campaign files.
    ///
    /// ```
    /// use mrim::{Graph, Options, Problem};
    ///
    /// let graph = Graph::scale_free(300, 2, 1, &Default::default())?;
    /// let plan = mrim::plan(&graph, &Options::new(2, 3).acceptance(0.3).seed(1))?;
    /// let stored = serde_json::to_string(&plan.problem).unwrap();
    ///
    /// let options = Options::from(serde_json::from_str::<Problem>(&stored).unwrap()).seed(2);
    /// let as_planned = mrim::evaluate(&graph, &plan.seeds, &options)?;
    /// let if_all_agree = mrim::evaluate(&graph, &plan.seeds, &options.acceptance(1.0))?;
    /// assert!(if_all_agree.spread > 2.0 * as_planned.spread);
    /// # Ok::<(), mrim::Error>(())
    /// ```
    pub struct Problem {
        #[serde(with = "stored::budgets")]
        budgets: Vec<usize> = Vec::new();
        #[serde(with = "stored::model")]
        model: Option<Arc<dyn Triggering>> = None;
        values: Option<Vec<(Label, f64)>> = None;
        default_value: f64 = 0.0;
        candidates: Option<Vec<Label>> = None;
        costs: Option<Vec<(Label, f64)>> = None;
        #[serde(with = "stored::fee")]
        default_cost: f64 = 1.0;
        spend: Option<f64> = None;
        spend_by_round: Option<Vec<f64>> = None;
        max_uses: Option<usize> = None;
        acceptance: f64 = 1.0;
        acceptances: Option<Vec<(Label, f64)>> = None;
    }
}

impl Problem {
    /// Takes whoever is no node of `graph` out of every list, and returns how many entries that was. Without this,
    /// such a label is an error.
    pub fn skip_unknown(&mut self, graph: &Graph) -> usize {
        fn keep<T>(list: &mut Option<Vec<T>>, is_known: impl Fn(&T) -> bool) -> usize {
            list.as_mut().map_or(0, |list| list.extract_if(.., |entry| !is_known(entry)).count())
        }
        let is_node = |label: &Label| graph.node(label).is_some();
        let tables = [&mut self.values, &mut self.costs, &mut self.acceptances];
        let in_tables: usize = tables.into_iter().map(|table| keep(table, |(label, _)| is_node(label))).sum();
        in_tables + keep(&mut self.candidates, is_node)
    }

    fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }
}

/// Problems are equal if their files would be. So any two models of your own count as the same.
impl PartialEq for Problem {
    fn eq(&self, other: &Self) -> bool {
        self.to_json() == other.to_json()
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Problem {}", self.to_json())
    }
}

/// JSON has no infinity, so null stands for "no limit".
pub(super) mod stored {
    pub mod budgets {
        use serde::{Deserialize, Deserializer, Serializer};

        pub fn serialize<S: Serializer>(budgets: &[usize], serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_seq(budgets.iter().map(|&budget| (budget < isize::MAX as usize).then_some(budget)))
        }

        pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<usize>, D::Error> {
            let budgets = Vec::<Option<usize>>::deserialize(deserializer)?;
            Ok(budgets.into_iter().map(|budget| budget.unwrap_or(usize::MAX)).collect())
        }
    }

    /// serde_json writes infinity as null by itself.
    pub mod fee {
        use serde::{Deserialize, Deserializer, Serializer};

        pub fn serialize<S: Serializer>(fee: &f64, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.serialize_f64(*fee)
        }

        pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
            Ok(Option::deserialize(deserializer)?.unwrap_or(f64::INFINITY))
        }
    }

    pub mod model {
        use std::sync::Arc;

        use serde::{Deserialize, Deserializer, Serialize, Serializer};

        use crate::Triggering;
        use crate::diffusion::stored::from_record;

        type Model = Option<Arc<dyn Triggering>>;

        pub fn serialize<S: Serializer>(model: &Model, serializer: S) -> Result<S::Ok, S::Error> {
            model.as_ref().map(|model| model.record()).serialize(serializer)
        }

        pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Model, D::Error> {
            Ok(Option::deserialize(deserializer)?.map(from_record))
        }
    }
}
