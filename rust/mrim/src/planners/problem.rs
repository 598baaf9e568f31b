//! The terms of a problem, declared once. Options, plans and campaign files hold this one value.

use std::fmt;
use std::sync::Arc;

use crate::error::bail;
use crate::support::options::options;
use crate::{Graph, IndependentCascade, Label, LinearThreshold, Origin, Result, Triggering};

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
    pub struct Problem in crate::Options => problem {
        #[serde(with = "stored::budgets")]
        budgets: Vec<usize> = Vec::new();
        /// How influence spreads. The default is the model that the graph was learned under, or else
        /// [`IndependentCascade`].
        #[serde(with = "stored::model")]
        model: Option<Arc<dyn Triggering>> = None, impl Triggering => Some(Arc::new(model));
        /// A round's influence stops after this many steps from the seeds. By default it runs its course.
        #[serde(skip_serializing_if = "Option::is_none")]
        steps: Option<u32> = None, u32 => Some(steps);
        /// What each node is worth; spread is then measured in value. Without this, every node is worth 1.
        values: Option<Vec<(Label, f64)>> = None, impl IntoIterator<Item = (impl Into<Label>, f64)> => Some(labelled(values));
        /// What the nodes that `values` leaves out are worth. The default is 0.
        default_value: f64 = 0.0, f64 => default_value;
        /// The group of each of some people, for [`Evaluation::by_group`](crate::Evaluation::by_group).
        /// Someone who is listed twice is in both groups.
        #[serde(skip_serializing_if = "Option::is_none")]
        groups: Option<Vec<(Label, String)>> = None, impl IntoIterator<Item = (impl Into<Label>, impl Into<String>)>
            => Some(groups.into_iter().map(|(label, group)| (label.into(), group.into())).collect());
        /// Asks for the plan that gives the greatest share to the worst-off of the [`groups`](Self::groups).
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        fair: bool = false, bool => fair;
        /// Who may be a seed. The default is everyone.
        candidates: Option<Vec<Label>> = None,
            impl IntoIterator<Item = impl Into<Label>> => Some(candidates.into_iter().map(Into::into).collect());
        /// The fee for each use of a person. Without this, every fee is `default_cost`.
        costs: Option<Vec<(Label, f64)>> = None, impl IntoIterator<Item = (impl Into<Label>, f64)> => Some(labelled(costs));
        /// The fee of those whom `costs` leaves out. The default is 1. If it is infinite, they cannot be hired.
        #[serde(with = "stored::fee")]
        default_cost: f64 = 1.0, f64 => default_cost;
        /// The most that the whole campaign may pay in fees. The planner divides it among the rounds.
        spend: Option<f64> = None, f64 => Some(spend);
        /// The most that each round may pay in fees.
        spend_by_round: Option<Vec<f64>> = None, impl IntoIterator<Item = f64> => Some(spend_by_round.into_iter().collect());
        /// Asks for the cheapest plan whose spread is at least this. Without `costs`, that has the fewest seeds.
        #[serde(skip_serializing_if = "Option::is_none")]
        target: Option<f64> = None, f64 => Some(target);
        /// The most rounds that one person may be seeded in.
        max_uses: Option<usize> = None, usize => Some(max_uses);
        /// The chance that an invited person agrees, afresh in each round. The fee is for the invitation.
        acceptance: f64 = 1.0, f64 => acceptance;
        /// That chance for each of some people; `acceptance` holds for the others.
        acceptances: Option<Vec<(Label, f64)>> = None, impl IntoIterator<Item = (impl Into<Label>, f64)> => Some(labelled(acceptances));
    }
}

fn labelled(numbers: impl IntoIterator<Item = (impl Into<Label>, f64)>) -> Vec<(Label, f64)> {
    numbers.into_iter().map(|(label, number)| (label.into(), number)).collect()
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
        in_tables + keep(&mut self.groups, |(label, _)| is_node(label)) + keep(&mut self.candidates, is_node)
    }

    pub(super) fn check_objective(&self) -> Result<()> {
        if let Some(target) = self.target.filter(|target| !(*target > 0.0 && target.is_finite())) {
            bail!(Input, "`target` must be a finite number above 0, not {target}");
        }
        if self.fair && self.target.is_some() {
            bail!(
                Input,
                "`fair` and `target` ask for different things: give a `budget` or a `spend` in place of the `target`"
            );
        }
        if self.fair && self.groups.is_none() {
            bail!(Input, "`fair` evens out what each group gets: give `groups` too");
        }
        Ok(())
    }

    /// The term that asks for something other than the most spread, if one does.
    pub(crate) fn other_objective(&self) -> Option<&'static str> {
        self.target.map(|_| "target").or(self.fair.then_some("fair"))
    }

    /// The model that was asked for, or else the one that the graph was learned under.
    pub(crate) fn model_on(&self, graph: &Graph) -> Option<Arc<dyn Triggering>> {
        self.model.clone().or_else(|| match graph.origin() {
            Origin::Learned { model: Some(model), .. } if model == "lt" => Some(Arc::new(LinearThreshold)),
            Origin::Learned { model: Some(_), .. } => Some(Arc::new(IndependentCascade)),
            _ => None,
        })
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
mod stored {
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
