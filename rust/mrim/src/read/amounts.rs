//! Amounts as people write them in a fee list: `$1,200`, `1.200,50 €`, `1.2k`, `free`.

use super::encoding::to_string;
use super::numbers::{self, Reading};

/// The ISO 4217 codes of the currencies that are traded most, with the signs that stand for them.
const CURRENCIES: &str = "USD=$=US$=DOLLAR=DOLLARS EUR=€=EURO=EUROS GBP=£=POUNDS JPY=¥=円=YEN INR=₹=RS KRW=₩ RUB=₽ TRY=₺ BRL=R$ CAD=C$=CA$ \
    AUD=A$=AU$ PLN=ZŁ CNY=元=RMB CHF SEK NOK DKK CZK HUF RON MXN ARS CLP COP NZD SGD HKD TWD THB IDR=RP MYR PHP VND ZAR \
    NGN KES EGP AED SAR ILS UAH";
const MULTIPLES: [(&str, i32); 4] =
    [("k tsd thousand", 3), ("lakh", 5), ("m mm mn mio mln million", 6), ("b bn billion", 9)];

/// A number, and what stood around it.
pub struct Amount {
    pub reading: Reading,
    /// The power of ten that a `k` or a `%` stands for.
    pub exponent: i32,
    /// The currency's code, or whatever else was written, in capitals.
    pub unit: Option<String>,
}

/// The code of a currency that is given by its code or its sign.
pub fn currency(text: &str) -> Option<&'static str> {
    let text = text.to_uppercase();
    CURRENCIES.split_whitespace().find(|names| names.split('=').any(|name| name == text)).map(|names| &names[..3])
}

impl Amount {
    pub fn parse(cell: &[u8]) -> Option<Self> {
        if let Some((reading, is_percent)) = numbers::read(cell) {
            return Some(Self { reading, exponent: if is_percent { -2 } else { 0 }, unit: None });
        }
        let text = to_string(cell.to_vec()).unwrap_or_else(|legacy| legacy).to_lowercase();
        let is_digit = |letter: char| letter.is_ascii_digit();
        let (Some(start), Some(last)) = (text.find(is_digit), text.rfind(is_digit)) else {
            // An accountant's zero is a dash after the currency.
            let is_zero = text.strip_suffix('-').and_then(|sign| currency(sign.trim())).is_some();
            let zero = Self { reading: Reading::Plain { value: 0.0, decimal: None }, exponent: 0, unit: None };
            return (is_zero || ["free", "gratis", "no charge"].contains(&&*text)).then_some(zero);
        };
        // The point in `$.50` belongs to the number, and that in `Rs.50` does not.
        let is_fraction = text[..start].strip_suffix('.').is_some_and(|sign| !sign.ends_with(char::is_alphabetic));
        let start = start - usize::from(is_fraction);
        let before = &text[..start];
        let after = &text[last + 1..];
        let is_negative = before.contains(['-', '\u{2212}', '(']) || after == "-";
        // The dash in `1.000,-` stands for no cents, and so shows the decimal mark.
        let cents = if after.starts_with(",-") || after.starts_with(",–") { ",00" } else { "" };
        let digits = format!("{}{}{cents}", if is_negative { "-" } else { "" }, text[start..=last].replace('’', "'"));
        let (reading, _) = numbers::read(digits.as_bytes())?;

        // Marks go, such as those of `300,-`, `Rs. 300/-` and `~300`.
        let is_mark = |letter: char| letter.is_whitespace() || ".,-–\u{2212}()/~≈*".contains(letter);
        let before = before.trim_matches(is_mark);
        let after = after.trim_matches(is_mark);
        let (word, rest) = after.split_at(after.find(|letter: char| !letter.is_alphabetic()).unwrap_or(after.len()));
        let multiple = MULTIPLES.iter().find(|(words, _)| words.split(' ').any(|known| known == word));
        let (exponent, after) = multiple.map_or((0, after), |&(_, exponent)| (exponent, rest.trim_matches(is_mark)));
        // A longer word before the number makes it a name, such as "tier 2", and these marks make it a bound.
        if before.chars().count() > 3 && currency(before.trim_end_matches(['$', ' '])).is_none()
            || text.contains(['<', '>', '+', '#', '%'])
        {
            return None;
        }
        // In `$300 CAD`, the code says more than the sign.
        let unit = match currency(after) {
            Some(code) => code.into(),
            None => format!("{} {after}", currency(before).unwrap_or(before)).trim().to_uppercase(),
        };
        Some(Self { reading, exponent, unit: Some(unit).filter(|unit| !unit.is_empty()) })
    }

    pub fn is_money(&self) -> bool {
        self.unit.as_deref().and_then(|unit| currency(unit.split(' ').next()?)).is_some()
    }

    /// The mark of a number such as `1,200`, which needs the column's decimal mark. In `1.250k` or `1,250%` it
    /// can only be that.
    pub fn doubtful_mark(&self) -> Option<u8> {
        match self.reading {
            Reading::Ambiguous { mark, .. } if self.exponent == 0 || self.exponent > 0 && mark == b',' => Some(mark),
            _ => None,
        }
    }

    pub fn value(&self, decimal: u8) -> f64 {
        let number = self.reading.value(self.doubtful_mark().map(|_| decimal));
        match self.exponent {
            0 => number,
            // Shifted as text, 2.3k is 2,300 exactly.
            exponent @ 1.. => format!("{number}e{exponent}").parse().unwrap_or(number),
            exponent => number / 10f64.powi(-exponent),
        }
    }
}
