//! Cells that stand for no value.

/// How R, pandas, spreadsheets and databases write a missing value.
const NULLS: [&str; 10] = ["", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n"];
/// What people write. These could be names too, but hardly times or numbers.
const NO_ANSWERS: [&str; 9] = ["never", "inf", "infinity", "unknown", "pending", "tbd", "tbc", "nil", "n.a."];
/// What programs write for a name that they lack.
const NO_NAMES: [&str; 10] =
    ["-1", "n.a.", "unknown", "undefined", "not set", "#ref!", "#value!", "#name?", "#null!", "#nv"];
const DAYS_ZERO: [&str; 6] = ["0000-00-00", "1900-01-00", "00/01/1900", "00.01.1900", "01/00/1900", "1/0/1900"];

fn is_one_of(cell: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

pub fn is_null(cell: &[u8]) -> bool {
    is_one_of(cell, &NULLS)
}

fn is_dash(cell: &[u8]) -> bool {
    str::from_utf8(cell).is_ok_and(|text| text.chars().all(|letter| "-–—?.".contains(letter)))
}

/// Whether a cell is only words in brackets, as reports mark a gap in any language: `(not set)`, `(Leer)`, `<unknown>`.
pub fn is_bracketed(cell: &[u8]) -> bool {
    let ([b'(', inside @ .., b')'] | [b'<', inside @ .., b'>'] | [b'[', inside @ .., b']'] | [b'{', inside @ .., b'}']) =
        cell
    else {
        return false;
    };
    !inside.is_empty()
        && inside.iter().all(|&byte| byte.is_ascii_alphabetic() || !byte.is_ascii() || b" /_-".contains(&byte))
}

/// Whether a cell that is not null may still only stand in for a name.
pub fn is_placeholder(cell: &[u8]) -> bool {
    !cell.is_empty() && (is_bracketed(cell) || is_dash(cell) || is_one_of(cell, &NO_NAMES))
}

/// Whether a cell where a time or a number belongs has none: null, a word such as "never" or "(blank)", a dash, or the
/// day 0 of MySQL or Excel.
pub fn is_unanswered(cell: &[u8]) -> bool {
    is_null(cell)
        || is_one_of(cell, &NO_ANSWERS)
        || is_dash(cell)
        || is_bracketed(cell)
        || DAYS_ZERO.iter().any(|day| cell.starts_with(day.as_bytes()))
}
