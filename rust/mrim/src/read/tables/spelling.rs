//! Finding the node that a cell names.

use unicode_normalization::UnicodeNormalization;

use crate::{Graph, Node};

/// As typed first; then as spreadsheets and editors change a label.
pub fn find(graph: &Graph, cell: &[u8]) -> Option<Node> {
    let labels = graph.labels();
    labels.find_written(cell).or_else(|| {
        let text = crate::read::encoding::to_string(cell.to_vec()).unwrap_or_else(|legacy| legacy);
        let is_zeros = |fraction: &str| !fraction.is_empty() && fraction.bytes().all(|digit| digit == b'0');
        let is_exact = |whole: &str| whole.parse::<i64>().is_ok_and(|id| id.unsigned_abs() < 1 << 53);
        let whole =
            text.trim().split_once(['.', ',']).filter(|(whole, fraction)| is_exact(whole) && is_zeros(fraction));
        let spaced = text.replace('\u{a0}', " ");
        let spellings = [
            whole.map_or(&*text, |(whole, _)| whole).into(),
            spaced.nfc().collect(),
            spaced.nfd().collect(),
            spaced.trim().into(),
        ];
        spellings.iter().find_map(|spelling: &String| labels.find_written(spelling.as_bytes()))
    })
}

/// Takes off the apostrophe with which mrim keeps a spreadsheet from running a label as a formula.
pub fn unguarded(cell: &[u8]) -> Option<&[u8]> {
    let rest = cell.strip_prefix(b"'")?;
    let first = rest.iter().skip_while(|&&byte| byte == b'\'').find(|byte| !matches!(byte, b' ' | b'\n'))?;
    b"=+-@\t\r".contains(first).then_some(rest)
}
