//! The names that users give to nodes.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::quote_whole;

/// A node's position among the graph's sorted labels.
pub type Node = u32;

/// A node's name. `Int(7)` and `Text("7")` find the same node; `Text("007")` is another name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Label {
    /// A label of a graph whose labels are all integers.
    Int(i64),
    /// A label of any other graph.
    Text(String),
}

impl Label {
    pub(crate) fn quoted(&self) -> String {
        match self {
            Self::Int(number) => number.to_string(),
            Self::Text(text) => quote_whole(text),
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(number) => number.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
        }
    }
}

macro_rules! label_from {
    ($variant:ident: $($source:ty),+) => {$(
        impl From<$source> for Label {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )+};
}
label_from!(Int: i32, u32, i64);
label_from!(Text: &str, String);

/// The integer that `text` spells, if printing that integer gives `text` back.
pub fn plain_integer(text: &[u8]) -> Option<i64> {
    match text {
        [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => std::str::from_utf8(text).ok()?.parse().ok(),
        _ => None,
    }
}

/// Most graphs number their nodes without gaps, and need no search.
fn find_integer(sorted: &[i64], number: i64) -> Option<Node> {
    let first = *sorted.first()?;
    let last = *sorted.last()?;
    if last.abs_diff(first) == sorted.len() as u64 - 1 {
        return (first..=last).contains(&number).then(|| (number - first) as Node);
    }
    sorted.binary_search(&number).ok().map(|position| position as Node)
}

/// Every node's label. Once in a graph they are sorted, so a look-up needs no hash table, and a graph does
/// not depend on the order of its rows.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum Labels {
    Int(Vec<i64>),
    Text(Vec<String>),
}

impl Labels {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Int(numbers) => numbers.len(),
            Self::Text(texts) => texts.len(),
        }
    }

    pub(crate) fn get(&self, node: Node) -> Label {
        match self {
            Self::Int(numbers) => Label::Int(numbers[node as usize]),
            Self::Text(texts) => Label::Text(texts[node as usize].clone()),
        }
    }

    pub(crate) fn find(&self, label: &Label) -> Option<Node> {
        match (self, label) {
            (Self::Int(numbers), Label::Int(number)) => find_integer(numbers, *number),
            (Self::Text(_), Label::Int(number)) => self.find_written(number.to_string().as_bytes()),
            (_, Label::Text(text)) => self.find_written(text.as_bytes()),
        }
    }

    pub(crate) fn find_written(&self, text: &[u8]) -> Option<Node> {
        match self {
            Self::Int(numbers) => find_integer(numbers, plain_integer(text)?),
            Self::Text(texts) => texts.binary_search_by(|label| label.as_bytes().cmp(text)).ok().map(|at| at as Node),
        }
    }

    pub(crate) fn is_sorted(&self) -> bool {
        match self {
            Self::Int(numbers) => numbers.is_sorted_by(|a, b| a < b),
            Self::Text(texts) => texts.is_sorted_by(|a, b| a < b),
        }
    }

    /// Sorts the labels, joins equal ones, and returns each old position's new one.
    pub(crate) fn sort(&mut self) -> Vec<Node> {
        fn sort<T: Ord + Send>(labels: &mut Vec<T>) -> Vec<Node> {
            use rayon::slice::ParallelSliceMut;
            let mut placed: Vec<(T, usize)> = labels.drain(..).zip(0..).collect();
            placed.par_sort_unstable();
            let mut moved = vec![0; placed.len()];
            for (label, position) in placed {
                if labels.last() != Some(&label) {
                    labels.push(label);
                }
                moved[position] = labels.len() as Node - 1;
            }
            labels.shrink_to_fit();
            moved
        }
        match self {
            Self::Int(numbers) => sort(numbers),
            Self::Text(texts) => sort(texts),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Int(numbers) => 8 * numbers.capacity(),
            Self::Text(texts) => texts.iter().map(|text| size_of::<String>() + text.capacity()).sum(),
        }
    }
}
