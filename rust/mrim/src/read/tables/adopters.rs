//! The adopters of one round of a campaign.

use super::Table;
use super::lists::yes_or_no;
use super::times::{self, Time};
use crate::error::{bail, quote};
use crate::read::headers::TIMES;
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
        let warnings = table.warnings.clone();
        table.lay_out(&format!("{TIMES} referrer"))?;
        let time = table.column(TIMES, &[]);
        let referrer = table.column("referrer", &[]);
        if time.is_none() && referrer.is_none() {
            table.warnings = warnings;
            let listing = table.labels()?;
            return Ok(Adopters { labels: listing.labels, warnings: listing.warnings, ..Adopters::default() });
        }
        let membership = table.membership_column();
        let node = table.node_column(&Vec::from_iter([time, referrer, membership].into_iter().flatten()))?;
        let pieces = table.scan(|adopters: &mut Adopters, row| {
            match membership.map(|column| (yes_or_no(row.field(column)), row.field(column))) {
                Some((Some(false), _)) => return Ok(()),
                Some((None, cell)) => bail!(Format, "{} is neither yes nor no", quote(cell)),
                _ => adopters.labels.push(table.label(row.field(node))?),
            }
            adopters.times.extend(time.map(|column| match times::parse(row.field(column), Some(b'.')) {
                Some(Time::Number(number)) => Some(number),
                Some(Time::Date([day_first, month_first])) => day_first.or(month_first),
                None => None,
            }));
            let referrer = referrer.map(|column| Some(row.field(column)).filter(|cell| !cell.is_empty()));
            adopters.referrers.extend(referrer.map(|cell| table.label(cell?).ok()));
            Ok(())
        })?;
        let mut all = Adopters { warnings: table.warnings, ..Adopters::default() };
        for mut piece in pieces {
            all.labels.append(&mut piece.labels);
            all.times.append(&mut piece.times);
            all.referrers.append(&mut piece.referrers);
        }
        Ok(all)
    }
}
