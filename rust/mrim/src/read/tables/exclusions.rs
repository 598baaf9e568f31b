//! Names of columns whose yes is a reason to leave someone out.

use crate::read::headers::{is_among, simplify, words};

/// Whole words that negate, or that mark a row as no real customer's.
const WORDS: &str = "not no non never dont out nicht kein keine pas ne sans sin não nao niet geen ej ikke nie не \
    test tester testing qa dummy demo sandbox fake bot robot internal intern interne interno staff employee admin \
    dnc dnd lost left gone dead skip ban banned muted hold baja";
/// What other such words start with, in any inflection.
const STEMS: &str = "optout optedout donot declin refus reject cancel refund returned eras paus hidden closed competitor onhold wypis exclu block blacklist denylist \
    churn delet remov fail bounc fraud spam abus suspen suspicious suppress duplicat flagged complain ignor expir \
    archiv deceas withdr revok denied terminat dropped lapsed testuser testaccount testkunde testkonto \
    abgelehnt abgesagt ausgeschlossen ausgetreten gesperrt sperr gelöscht gekündigt storn widerr widerspr verstorben \
    bloq blocc geblokkeerd annul supprim résili rechaz recus elimin rifiut opgezegd отпис заблок";
/// Prefixes that negate one of the `BELONGING` words. Alone they show nothing, as in "invited" and "delivered".
const PREFIXES: &str = "in dis de des dés non not no ab af uit av";
const BELONGING: &str = "activ aktiv actif actief attiv ativ eligib éligib valid abled qualif approv interest \
    subscri suscri inscri iscri abonn regist enrol select list gemeld meld bestell geschreven allow continu disponib";
/// Words that start with an "un" that does not negate.
const PLAIN_UN: &str = "under uni unlock unter until";

fn starts_with_any(word: &str, stems: &str) -> bool {
    stems.split_whitespace().any(|stem| word.starts_with(stem))
}

fn has_negating_prefix(word: &str) -> bool {
    // Shorter words are articles and conjunctions: une, uno, und.
    let is_un = word.starts_with("un") && word.len() > 4 && !starts_with_any(word, PLAIN_UN);
    let mut rests = PREFIXES.split(' ').filter_map(|prefix| word.strip_prefix(prefix));
    is_un || rests.any(|rest| starts_with_any(rest, BELONGING))
}

/// Whether a yes under this name speaks against a row: `unsubscribed`, `Abgemeldet`, `is_test`.
pub fn is_exclusion(name: &str) -> bool {
    let mut words = words(name);
    // "Consent (yes/no)" only lists its answers.
    if words.iter().any(|word| is_among(word, "yes sí si sì sim tak")) {
        words.retain(|word| !is_among(word, "no não nao nie"));
    }
    if words.iter().any(|word| word == "oui") {
        words.retain(|word| word != "non");
    }
    // Databases fold "isTest" to "istest".
    let joined = simplify(name);
    words.extend(["is", "has"].iter().find_map(|verb| joined.strip_prefix(verb)).map(String::from));
    words.iter().any(|word| is_among(word, WORDS) || starts_with_any(word, STEMS) || has_negating_prefix(word))
}
