//! The adopters of one round of a campaign.

use super::Table;
use super::flags::ADOPTED;
use super::lists::NAME_IT_NODE;
use super::people::People;
use super::time_search::Search;
use super::when::When;
use crate::error::quote;
use crate::read::headers::TIMES;
use crate::read::times::{Written, settle};
use crate::{Label, Result};

/// Who adopted, and perhaps when and because of whom. Strangers are kept as they are written.
#[derive(Clone, Default)]
pub struct Adopters {
    /// In the order of the rows, with any repeats.
    pub labels: Vec<Label>,
    /// One for each label, or none if the table has no times. Dates are in seconds since 1970.
    pub times: Vec<Option<f64>>,
    /// One for each label, or none if the table has no referrers.
    pub referrers: Vec<Option<Label>>,
    /// Guesses that could change the answer.
    pub warnings: Vec<String>,
}

impl Table {
    /// The nodes listed, with the times and the referrers if there are columns for them.
    pub fn adopters(self) -> Result<Adopters> {
        let mut table = self.keep_strangers(true);
        table.lay_out(&format!("{TIMES} {ADOPTED} referrer"), &[])?;
        let membership = match table.dates_every_adoption() {
            true => table.named_membership(&[]),
            false => table.membership_column(&[])?,
        };
        let mut used = Vec::from_iter(membership);
        let people = match table.header {
            Some(_) => Some(table.people([None; 2], &[&used[..], &table.named(TIMES, &[])].concat(), NAME_IT_NODE)?),
            None => table.list_column(&used)?.map(|user| People { user, referrer: None }),
        };
        let Some(People { user, referrer }) = people else {
            let labels = table.on_one_line()?;
            return Ok(Adopters { labels, warnings: table.warnings, ..Adopters::default() });
        };
        used.extend(referrer.into_iter().chain([user]));
        let way_out = "name the column that you mean time";
        let when = Search { table: &mut table, taken: used.clone(), keys: Vec::new(), pattern: None, way_out }.run()?;
        used.extend(when.iter().flat_map(When::columns));
        table.warn_of_unused(&used)?;

        let mut rows = table.rows_of_people(user, membership, |row| {
            let time = when.as_ref().map(|when| match when.text(row) {
                text if text.eq_ignore_ascii_case(b"never") => Ok(Written::Never),
                text => when.read(row).ok_or_else(|| quote(text)),
            });
            Ok((time, referrer.map(|column| row.field(column).to_vec())))
        })?;
        let listed = rows.len();
        rows.retain(|(_, (time, _))| *time != Some(Ok(Written::Never)));
        if rows.len() < listed {
            table.warn(&format!("those whose time means \"never\" were left out ({} in all)", listed - rows.len()));
        }
        let mut adopters = Adopters::default();
        let mut times = Vec::new();
        for (label, (time, referrer)) in rows {
            adopters.labels.push(label);
            times.extend(time);
            let referrer = referrer.map(|cell| table.label(&cell).ok().filter(|_| !table.names_nobody(&cell)));
            adopters.referrers.extend(referrer);
        }
        let blanks = times.iter().filter(|time| matches!(time, Ok(Written::Blank))).count();
        if blanks > 0 && blanks < times.len() {
            table.warn(&format!("those with no time count as adopters too ({blanks} in all); remove any who are not"));
        }
        adopters.times = table.settle_or_drop(times);
        Ok(Adopters { warnings: table.warnings, ..adopters })
    }

    /// A round can be observed without its times, so what is wrong with them is only a warning.
    fn settle_or_drop(&mut self, times: Vec<Result<Written, String>>) -> Vec<Option<f64>> {
        if let Some(Err(cell)) = times.iter().find(|time| time.is_err()) {
            self.warn(&format!(
                "times such as {cell} could not be read, and count as unknown; write them as 2024-03-31 18:00"
            ));
        }
        match settle(times.into_iter().map(|time| time.unwrap_or(Written::Blank)).collect(), None) {
            Ok(settled) => {
                settled
                    .warnings
                    .iter()
                    .for_each(|warning| self.warn(warning.split("; settle it").next().unwrap_or(warning)));
                settled.times.into_iter().map(|time| Some(time).filter(|time| !time.is_nan())).collect()
            }
            Err(fault) => {
                let cause = fault.rsplit_once(": ").map_or(&*fault, |(cause, _)| cause);
                self.warn(&format!("the times were not used, since {cause}; write them as 2024-03-31 18:00"));
                Vec::new()
            }
        }
    }
}
