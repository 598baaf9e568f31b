//! Where edge probabilities come from.

use std::fmt;
use std::str::FromStr;

use super::EdgeRows;
use crate::error::{bail, quote};
use crate::{Error, Result};

/// How edges get their probabilities.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(into = "String")]
#[non_exhaustive]
pub enum Probability {
    /// One over the target's in-degree.
    WeightedCascade,
    /// The edges' numbers are the probabilities.
    Given,
    /// The edges' numbers are strengths: each gets its share of the total into its target.
    Normalized,
    /// 0.1, 0.01 or 0.001, at random.
    Trivalency,
    /// The same probability everywhere.
    Uniform(f64),
}

const NAMED: [(&str, Probability); 4] = [
    ("weighted-cascade", Probability::WeightedCascade),
    ("given", Probability::Given),
    ("normalized", Probability::Normalized),
    ("trivalency", Probability::Trivalency),
];

impl Probability {
    /// Whether the edges' numbers are used.
    #[doc(hidden)]
    pub fn reads_numbers(self) -> bool {
        matches!(self, Self::Given | Self::Normalized)
    }
}

impl FromStr for Probability {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = NAMED.iter().find(|(name, _)| *name == text).map(|&(_, scheme)| scheme);
        let Some(scheme) = named.or(text.parse().ok().map(Self::Uniform)) else {
            let names = NAMED.map(|(name, _)| name).join(", ");
            bail!(Input, "unknown `probability` {}: use {names}, or a number from 0 to 1", quote(text));
        };
        Ok(scheme)
    }
}

impl From<Probability> for String {
    fn from(scheme: Probability) -> Self {
        scheme.to_string()
    }
}

impl<'de> serde::Deserialize<'de> for Probability {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

impl fmt::Display for Probability {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Uniform(probability) => probability.fmt(formatter),
            named => NAMED.iter().filter(|(_, scheme)| scheme == named).try_for_each(|(name, _)| name.fmt(formatter)),
        }
    }
}

const IGNORE_NUMBERS: &str = "`probability=\"weighted-cascade\"`";

/// Chooses the scheme if none was asked for, and checks the rows' numbers against it.
pub(super) fn settle(asked: Option<Probability>, rows: &mut EdgeRows) -> Result<Probability> {
    let scheme = asked.unwrap_or_else(|| infer(rows));
    if let Probability::Uniform(probability) = scheme
        && !(0.0..=1.0).contains(&probability)
    {
        bail!(Input, "`probability` must lie from 0 to 1, not {probability}");
    }
    if !scheme.reads_numbers() {
        rows.numbers = None;
        return Ok(scheme);
    }
    let Some(numbers) = &rows.numbers else {
        bail!(Input, "`probability=\"{scheme}\"` needs a number for each edge, and there are none");
    };
    let most = if scheme == Probability::Given { 1.0 } else { f64::MAX };
    if let Some(row) = numbers.values.iter().position(|number| !(0.0..=most).contains(number)) {
        let place = rows.place(row);
        let number = numbers.values[row];
        let fault = if !number.is_finite() {
            format!("is not a usable number: correct it, or ignore the numbers with {IGNORE_NUMBERS}")
        } else if number < 0.0 {
            format!(
                "is negative, so neither a probability nor a strength: drop such rows, or ignore the numbers with {IGNORE_NUMBERS}"
            )
        } else {
            "is above 1, so not a probability: correct it, or read strengths with `probability=\"normalized\"`".into()
        };
        let message = format!("{place}: {number} {fault}");
        return Err(if rows.lines.is_empty() { Error::Input(message) } else { Error::Format(message) });
    }
    Ok(scheme)
}

fn infer(rows: &mut EdgeRows) -> Probability {
    let Some(numbers) = &rows.numbers else { return Probability::WeightedCascade };
    if numbers.are_probabilities {
        return Probability::Given;
    }
    let values = &numbers.values;
    let (scheme, guess) = if values.iter().all(|&value| value <= 1.0) && values.iter().any(|value| value.fract() != 0.0)
    {
        (Probability::Given, "lie from 0 to 1 and were read as probabilities")
    } else {
        (Probability::Normalized, "were read as strengths: an edge gets its share of the total into its target")
    };
    rows.report.warnings.push(format!(
        "the edges' numbers {guess}; settle it with `probability=\"given\"` or `probability=\"normalized\"`"
    ));
    scheme
}
