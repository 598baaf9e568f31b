//! Numbers as people write them: with decimal commas, thousands separators or percent signs.

use super::headers::{STRENGTHS, is_probability, simplify};
use crate::error::{bail, quote};
use crate::{Error, Result};

/// A number that reads one way, or one like `1,234` that needs the file's decimal mark.
#[derive(Clone, Copy)]
pub enum Reading {
    Plain { value: f64, decimal: Option<u8> },
    Ambiguous { mark: u8, as_fraction: f64 },
}

impl Reading {
    /// Without a `decimal` mark, a mark that could be one is.
    pub fn value(self, decimal: Option<u8>) -> f64 {
        match self {
            Self::Plain { value, .. } => value,
            Self::Ambiguous { mark, as_fraction } if decimal.is_none_or(|decimal| decimal == mark) => as_fraction,
            Self::Ambiguous { as_fraction, .. } => (as_fraction * 1000.0).round(),
        }
    }
}

/// networkx writes an edge's attributes as a dictionary, and numpy's numbers in it as `np.float64(0.25)`.
fn in_attributes(dictionary: &str) -> Option<f64> {
    let entries = || dictionary.trim_matches(['{', '}']).split(',').filter_map(|entry| entry.split_once(':'));
    let strength = || STRENGTHS.iter().find_map(|name| entries().find(|(key, _)| simplify(key) == *name));
    let (_, value) = entries().find(|(key, _)| is_probability(key)).or_else(strength)?;
    fast_float2::parse(value.rsplit('(').next()?.trim_matches([' ', ')', '\'', '"'])).ok()
}

/// A number, and whether it is a percentage.
pub fn read(field: &[u8]) -> Option<(Reading, bool)> {
    if field.starts_with(b"{") {
        return Some((
            Reading::Plain { value: in_attributes(std::str::from_utf8(field).ok()?)?, decimal: None },
            false,
        ));
    }
    let (field, is_percent) = field.strip_suffix(b"%").map_or((field, false), |rest| (rest.trim_ascii_end(), true));
    let is_mark = |byte: &u8| matches!(byte, b'.' | b',');
    if !field.iter().any(|byte| is_mark(byte) || matches!(byte, b' ' | b'\'' | 0x80..)) {
        return Some((Reading::Plain { value: fast_float2::parse(field).ok()?, decimal: None }, is_percent));
    }
    // Only three digits after a point could be thousands.
    if let (Ok(value), false) = (fast_float2::parse(field), field.iter().nth_back(3) == Some(&b'.')) {
        return Some((Reading::Plain { value, decimal: Some(b'.') }, is_percent));
    }
    if !field.iter().any(u8::is_ascii_digit) {
        return None;
    }
    let text = std::str::from_utf8(field).ok()?.trim().replace('\u{2212}', "-");
    let parse = |decimal: char| {
        let (whole, fraction) = text.split_once(decimal).unwrap_or((&text, ""));
        let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'', '\u{a0}', '\u{202f}']).collect();
        let lead = groups[0].trim_start_matches(['-', '+']);
        // In India only the last group has three digits: 1,20,000.
        let middle = groups.get(1..groups.len() - 1).unwrap_or_default();
        let is_regular = |digits: usize| middle.iter().all(|group| group.len() == digits);
        let is_grouped = (1..=3).contains(&lead.len())
            && !lead.starts_with('0')
            && groups[groups.len() - 1].len() == 3
            && (is_regular(3) || is_regular(2) && !whole.contains(['.', ' ']));
        (groups.len() == 1 || is_grouped)
            .then(|| fast_float2::parse::<f64, _>(format!("{}.{fraction}", groups.concat())).ok())?
    };
    let reading = match (parse('.'), parse(',')) {
        (Some(point), Some(comma)) if point == comma => Reading::Plain { value: point, decimal: None },
        (Some(point), Some(_)) if text.contains('.') => Reading::Ambiguous { mark: b'.', as_fraction: point },
        (Some(_), Some(comma)) => Reading::Ambiguous { mark: b',', as_fraction: comma },
        (Some(value), None) => Reading::Plain { value, decimal: Some(b'.') },
        (None, Some(value)) => Reading::Plain { value, decimal: Some(b',') },
        (None, None) => return None,
    };
    Some((reading, is_percent))
}

pub fn is_number(field: &[u8]) -> bool {
    read(field).is_some()
}

/// The decimal mark: as asked, or as the column shows it. A point is assumed where commas are not in play.
pub fn decimal_mark<'a>(
    asked: Option<char>,
    column: impl Iterator<Item = &'a [u8]>,
    delimiter: u8,
) -> Result<Option<u8>> {
    match asked {
        Some(mark @ ('.' | ',')) => return Ok(Some(mark as u8)),
        Some(other) => bail!(Input, "`decimal` must be \".\" or \",\", not {other:?}"),
        None => {}
    }
    let mut commas_in_play = delimiter == b';';
    for field in column {
        match read(field) {
            Some((Reading::Plain { decimal: Some(mark), .. }, _)) => return Ok(Some(mark)),
            Some((Reading::Ambiguous { mark: b',', .. }, _)) => commas_in_play = true,
            _ => {}
        }
    }
    Ok((!commas_in_play).then_some(b'.'))
}

/// A field's value and whether it was a percentage, or what is wrong with it.
pub fn parse(field: &[u8], decimal: Option<u8>) -> Result<(f64, bool), String> {
    if let (Some(b'.'), Ok(value)) = (decimal, fast_float2::parse(field)) {
        return Ok((value, false));
    }
    let (value, is_percent) = match (read(field), decimal) {
        (None, _) if field.is_empty() => return Err("a number is missing".into()),
        (None, _) => return Err(format!("{} is not a number", quote(field))),
        (Some((reading, true)), _) => (reading.value(None), true),
        (Some((reading @ Reading::Plain { .. }, _)), _) | (Some((reading, _)), Some(_)) => {
            (reading.value(decimal), false)
        }
        (Some((Reading::Ambiguous { .. }, _)), None) => {
            return Err(format!(
                "{} could be a fraction or thousands: settle it with `decimal=\",\"` or `decimal=\".\"`",
                quote(field)
            ));
        }
    };
    Ok((if is_percent { value / 100.0 } else { value }, is_percent))
}

/// Parses a column of (place, text) pairs, and tells whether any was a percentage.
pub fn parse_numbers(column: &[(String, String)], decimal: Option<char>, delimiter: char) -> Result<(Vec<f64>, bool)> {
    let fields = || column.iter().map(|(_, text)| text.trim().as_bytes());
    let mark = decimal_mark(decimal, fields(), delimiter as u8)?;
    let parsed = fields()
        .zip(column)
        .map(|(field, (place, _))| parse(field, mark).map_err(|fault| Error::Format(format!("{place}: {fault}"))));
    let (values, percents): (Vec<f64>, Vec<bool>) = parsed.collect::<Result<_>>()?;
    Ok((values, percents.contains(&true)))
}
