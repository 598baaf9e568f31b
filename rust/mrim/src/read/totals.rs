//! The rows and columns that a pivot table adds to its data.

use super::headers::words;

const TOTALS: &str = "total totals totale totaal totalt subtotal sum summe gesamt gesamtergebnis gesamtsumme \
    eindtotaal итог итого 总计 合计 総計 合計";
const QUALIFIERS: &str = "grand row column général general geral complessivo общий";

/// Whether a name says "total" and no more, as `Grand Total` and `Total général` do.
pub fn is_total(name: &[u8]) -> bool {
    let name = String::from_utf8_lossy(name);
    let is_one_of = |word: &String, known: &str| known.split_whitespace().any(|known| known == word);
    let mut words = words(&name);
    words.retain(|word| !is_one_of(word, QUALIFIERS));
    matches!(&words[..], [word] if is_one_of(word, TOTALS)) && !name.contains(|letter: char| letter.is_ascii_digit())
}

/// Whether a name is that of a total, or the one that pandas gives its margins.
pub fn may_be_total(name: &[u8]) -> bool {
    is_total(name) || name == b"All"
}
