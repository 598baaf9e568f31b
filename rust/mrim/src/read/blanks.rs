//! Cells that stand for no value.

/// How R, pandas, spreadsheets and databases write a missing value.
const NULLS: [&str; 10] = ["", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n"];
/// What people write. These could be names too, but hardly times or numbers.
const NO_ANSWERS: [&str; 9] = ["never", "inf", "infinity", "unknown", "pending", "tbd", "tbc", "nil", "n.a."];
const DAYS_ZERO: [&str; 6] = ["0000-00-00", "1900-01-00", "00/01/1900", "00.01.1900", "01/00/1900", "1/0/1900"];

fn is_one_of(cell: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

pub fn is_null(cell: &[u8]) -> bool {
    is_one_of(cell, &NULLS)
}

/// Whether a cell where a time or a number belongs has none: null, a word such as "never", a dash, or the day 0 of
/// MySQL or Excel.
pub fn is_unanswered(cell: &[u8]) -> bool {
    let is_dash = || str::from_utf8(cell).is_ok_and(|text| text.chars().all(|letter| "-–—?.".contains(letter)));
    is_null(cell)
        || is_one_of(cell, &NO_ANSWERS)
        || is_dash()
        || DAYS_ZERO.iter().any(|day| cell.starts_with(day.as_bytes()))
}
