//! How yes and no are written.

use super::blanks::is_null;

const YES: &str = "1 1.0 x y t .t. on yes true ja wahr oui vrai sí si sì sim tak evet да 是 はい 예 checked ✓ ✔ ✔\u{fe0f} ✅ ☑ ☒ \
    verdadero verdadeiro vero waar sant prawda tosi kyllä истина";
const NO: &str = "0 0.0 n f .f. off no false nein falsch non faux não nao nee nej nei nie hayır нет 否 いいえ 아니오 unchecked ✗ ✘ ❌ ☐ \
    falso onwaar falskt fałsz epätosi ei ложь";

/// The answer in a survey's `1. Yes`, `No (2)` or `Yes, please`. In `No. 5`, the word is no answer.
fn labelled_answer(text: &str) -> Option<&str> {
    let after_code = text.trim_start_matches(|letter: char| letter.is_ascii_digit() || "()[].:=-– ".contains(letter));
    let word = after_code.split([',', '(', '[', '–']).next()?.split(" - ").next()?.trim_end();
    // A letter beside a number is a size or a unit.
    (word.len() < text.len() && word.len() > 1).then_some(word)
}

/// Whether a cell says yes or no. A blank is a no.
pub fn answer(cell: &[u8]) -> Option<bool> {
    let text = String::from_utf8_lossy(cell).to_lowercase();
    let label = labelled_answer(&text);
    let is_one_of = |words: &str| words.split(' ').any(|known| known == text || Some(known) == label);
    (is_null(cell) || is_one_of(NO)).then_some(false).or(is_one_of(YES).then_some(true))
}
