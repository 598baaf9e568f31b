//! Times that describe a person or an item, and so are not when anything was adopted.

use std::hash::BuildHasher;

use super::Table;
use super::when::When;
use crate::Result;
use crate::read::blanks::is_null;
use crate::read::headers::{is_among, words};
use crate::read::times::DAY;

const YEAR: f64 = 365.25 * DAY;
/// Most customers were born before 2008, and most logs are later. A fixed year lets a file read the same on any day.
const BORN_BEFORE: f64 = (2008.0 - 1970.0) * YEAR;
/// Even a class of students spans about this long, and few logs of that age do.
const SPAN_OF_AGES: f64 = 4.0 * YEAR;
const BIRTH_STEMS: &str = "birth geburt geboren geboorte naissance nacimiento nascimento nascita urodzenia рождения";

pub fn is_named_for_birth(name: &str) -> bool {
    let is_birth =
        |word: &String| is_among(word, "dob yob born bday") || BIRTH_STEMS.split(' ').any(|stem| word.contains(stem));
    is_among(name, "dob") || words(name).iter().any(is_birth)
}

/// Whether dates, in seconds since 1970, are whole days that are spread as the births of adults are.
pub fn look_like_births(mut dates: Vec<f64>) -> bool {
    dates.retain(|date| !date.is_nan());
    dates.sort_by(f64::total_cmp);
    let [first, .., last] = dates[..] else { return false };
    dates[dates.len() / 2] < BORN_BEFORE && last - first >= SPAN_OF_AGES && dates.iter().all(|date| date % DAY == 0.0)
}

impl Table {
    /// Whether all the rows of each user or item in `key` have one time. The sample's runs of rows may only seem to,
    /// so the whole table is asked.
    pub(super) fn has_one_time_for_each(&self, key: usize, when: &When) -> Result<bool> {
        if !when.columns().iter().all(|&column| self.is_property(column, key)) {
            return Ok(false);
        }
        let hasher = foldhash::quality::FixedState::default();
        let pieces = self.scan_any(|pairs: &mut Vec<(u64, u64)>, row| {
            let time = when.text(row);
            if !is_null(row.field(key)) && !is_null(&time) {
                pairs.push((hasher.hash_one(row.field(key)), hasher.hash_one(time)));
            }
            Ok(())
        })?;
        let mut pairs = pieces.concat();
        pairs.sort_unstable();
        pairs.dedup();
        Ok(pairs.windows(2).all(|pair| pair[0].0 != pair[1].0))
    }
}
