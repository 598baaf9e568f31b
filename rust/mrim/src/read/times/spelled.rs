//! Dates in any arrangement of numbers and words: `Tue, 30 Jan 2024 8:19 p.m. EST`, `30/01/24 20h19`, `2024-Q1`.
//!
//! The text is cut into runs of digits and runs of letters. Each run joins the date, the clock or the zone, by what
//! stands around it, so no layout has to be listed.

use jiff::civil::{Date, ISOWeekDate, Weekday};
use jiff::tz::TimeZone;

use super::{Clock, Day, HOUR, Written, Zone, full_year, numeric};

/// In English, German, French, Spanish, Italian, Portuguese and Dutch. Any start of three letters or more will do.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];
/// Hours ahead of UTC, for the abbreviations that have one usual meaning.
const ZONES: [(i32, &str); 15] = [
    (-10, "hst"),
    (-9, "akst"),
    (-8, "pst akdt"),
    (-7, "mst pdt"),
    (-6, "cst mdt"),
    (-5, "est cdt"),
    (-4, "edt"),
    (0, "z utc gmt wet"),
    (1, "cet mez bst west"),
    (2, "cest mesz eet"),
    (3, "eest msk"),
    (8, "sgt hkt awst"),
    (9, "jst kst"),
    (10, "aest"),
    (11, "aedt"),
];
/// Weekdays and words such as "at" need not be known, but a sentence that holds a date is no date.
const MOST_UNKNOWN_WORDS: usize = 4;

/// A run of digits or of letters, and the marks before it.
#[derive(Clone, Copy, Default)]
struct Token<'a> {
    gap: &'a str,
    text: &'a str,
}

impl Token<'_> {
    fn is_digits(self) -> bool {
        self.text.starts_with(|letter: char| letter.is_ascii_digit())
    }

    /// Whether it says that the number before it is an hour.
    fn follows_an_hour(self) -> bool {
        self.is_digits() && self.gap == ":" || matches!(self.text, "am" | "pm" | "h" | "時" | "时")
    }
}

fn tokens(mut text: &str) -> Vec<Token<'_>> {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let mut tokens = Vec::new();
    while let Some(start) = text.find(|letter: char| is_digit(letter) || letter.is_alphabetic()) {
        let (gap, rest) = text.split_at(start);
        let is_number = rest.starts_with(is_digit);
        let end = rest.find(|letter: char| if is_number { !is_digit(letter) } else { !letter.is_alphabetic() });
        let (run, rest) = rest.split_at(end.unwrap_or(rest.len()));
        tokens.push(Token { gap, text: run });
        text = rest;
    }
    tokens
}

#[derive(Clone, Copy, PartialEq)]
enum Period {
    Week,
    Quarter,
}

#[derive(Default)]
struct Parts {
    /// Each number of the date, with how many digits it has.
    date: Vec<(i64, usize)>,
    /// What stood before the last of them.
    mark: u8,
    /// The last of them is tied to a word before it, as in `Jan-24` and `Jan '24`.
    is_tied_to_word: bool,
    month: Option<i64>,
    period: Option<Period>,
    /// Hour, minute and second.
    clock: Vec<f64>,
    is_afternoon: Option<bool>,
    zone: Zone,
    unknown_words: usize,
    /// The last number belonged to the clock.
    is_after_clock: bool,
    /// The clock's numbers are joined by hyphens, so the next hyphen is no minus sign.
    has_hyphens: bool,
}

pub fn parse(text: &str) -> Option<Written> {
    // JavaScript adds the zone's name in brackets, and Chinese and Japanese the weekday. Others put the offset there.
    let is_offset = |text: &str| text.contains("GMT") || text.contains("UTC");
    let text = match text.split_once('(').and_then(|(before, rest)| Some((before, rest.split_once(')')?))) {
        Some((before, (inside, after))) if is_offset(inside) && !is_offset(before) => {
            format!("{before} {inside}{after}")
        }
        Some((before, (_, after))) => format!("{before} {after}"),
        None => text.into(),
    };
    let place = text.rsplit_once(' ').filter(|(_, last)| last.contains('/') && last.starts_with(char::is_alphabetic));
    let place = place.and_then(|(rest, name)| Some((rest, TimeZone::get(name).ok()?)));
    let text = place.as_ref().map_or(&*text, |(rest, _)| rest).to_lowercase();
    let text = text.replace(". m", ".m").replace("a.m", "am").replace("p.m", "pm");

    let mut parts = Parts::default();
    let tokens = tokens(&text);
    let mut position = 0;
    while let Some(&token) = tokens.get(position) {
        let previous = position.checked_sub(1).map(|before| tokens[before]).unwrap_or_default();
        let next = tokens.get(position + 1).copied().unwrap_or_default();
        position += 1;
        if !token.is_digits() {
            parts.take_word(token, next)?;
        } else if parts.is_offset(token) {
            let minutes = (next.gap == ":").then_some(next.text);
            position += usize::from(minutes.is_some());
            parts.take_offset(token, minutes)?;
        } else if parts.has_whole_date() && token.gap == "/" && token.text.len() == 4 {
            break; // The end of a period, as pandas writes a week.
        } else {
            parts.take_number(previous, token, next)?;
        }
    }
    match (parts.finish()?, place) {
        (Written::Date(Day::Known(date), clock), Some((_, place))) if clock.zone == Zone::Unstated => {
            Some(Written::Date(Day::Known(date), clock.in_place(date, &place)?))
        }
        (Written::Date(day, clock), Some((_, place))) if clock.zone == Zone::Unstated => {
            let city = place.iana_name()?.rsplit('/').next()?;
            Some(Written::Date(day, Clock { zone: named(city), ..clock }))
        }
        (written, _) => Some(written),
    }
}

fn named(name: &str) -> Zone {
    Zone::Named(std::array::from_fn(|letter| name.as_bytes().get(letter).map_or(b' ', u8::to_ascii_uppercase)))
}

impl Parts {
    fn has_whole_date(&self) -> bool {
        self.date.len() + usize::from(self.month.is_some()) == 3
    }

    fn take_word(&mut self, Token { text: word, .. }: Token, next: Token) -> Option<()> {
        let starts = |names: &&str| word.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(word));
        let zone = ZONES.iter().find(|(_, names)| names.split(' ').any(|name| name == word));
        match (word, MONTHS.iter().position(starts), zone) {
            ("am" | "上午" | "午前" | "오전", ..) => self.is_afternoon = Some(false),
            ("pm" | "下午" | "午後" | "오후", ..) => self.is_afternoon = Some(true),
            ("w" | "wk" | "week" | "cw" | "kw", ..) => self.period = Some(Period::Week),
            ("q" | "quarter", ..) => self.period = Some(Period::Quarter),
            ("t" | "h" | "m" | "st" | "nd" | "rd" | "th" | "er", ..) => {}
            ("年" | "月" | "日" | "時" | "时" | "分" | "秒" | "년" | "월" | "일", ..) => {}
            (_, Some(month), _) => self.month = Some(month as i64 + 1),
            // An offset in figures is the more exact.
            _ if self.zone != Zone::Unstated && self.is_after_clock => {}
            (.., Some((hours, _))) => self.zone = Zone::Offset(hours * HOUR as i32),
            _ if self.is_after_clock && (self.has_whole_date() || word.ends_with('t') || next.text.is_empty()) => {
                self.zone = named(word)
            }
            // That is a code, such as INV-2024-01-30.
            _ if next.is_digits() && matches!(next.gap, "" | "-" | "_") => return None,
            _ => self.unknown_words += 1,
        }
        Some(())
    }

    fn is_offset(&self, token: Token) -> bool {
        let continues_clock = token.gap == "-" && self.clock.len() < 3 && self.has_hyphens;
        let is_in_place = self.is_after_clock || !self.clock.is_empty() && token.gap.starts_with(' ');
        is_in_place && token.gap.ends_with(['+', '-', '\u{2212}']) && !continues_clock
    }

    fn take_offset(&mut self, token: Token, minutes: Option<&str>) -> Option<()> {
        let number: i32 = token.text.parse().ok()?;
        let (hours, minutes) = match (token.text.len(), minutes) {
            (1..=2, Some(minutes)) => (number, minutes.parse().ok()?),
            (1..=2, None) => (number, 0),
            (3..=4, None) => (number / 100, number % 100),
            _ => return None,
        };
        let sign = if token.gap.ends_with('+') { 1 } else { -1 };
        (hours <= 14 && minutes < 60).then(|| self.zone = Zone::Offset(sign * 60 * (60 * hours + minutes)))
    }

    fn take_number(&mut self, previous: Token, token: Token, next: Token) -> Option<()> {
        let number: i64 = token.text.parse().ok()?;
        let digits = token.text.len();
        let follows_unit = matches!(previous.text, "h" | "時" | "时" | "分");
        let continues_clock = self.is_after_clock && (matches!(token.gap, ":" | "." | "," | "-" | "_") || follows_unit);
        // Apache and cameras put colons in their dates too.
        let is_an_hour = next.follows_an_hour() && digits != 4 && token.gap != ":";
        let starts_clock = self.clock.is_empty() && (self.has_whole_date() || is_an_hour);
        self.is_after_clock = continues_clock || starts_clock;
        match (self.is_after_clock, digits) {
            (true, _) if self.clock.len() == 3 => self.clock[2] += number as f64 / 10f64.powi(digits as i32),
            (true, 4 | 6) if starts_clock => {
                let pairs = (0..digits / 2).rev().map(|pair| number / 100i64.pow(pair as u32) % 100);
                self.clock.extend(pairs.map(|part| part as f64));
            }
            (true, _) => self.clock.push(number as f64),
            (false, 8) if self.date.is_empty() => {
                self.date = match numeric::as_packed_date(number as f64)? {
                    Day::Known(_) | Day::Month(_) => {
                        vec![(number / 10_000, 4), (number / 100 % 100, 2), (number % 100, 2)]
                    }
                    Day::Unordered(..) => {
                        vec![(number / 1_000_000, 2), (number / 10_000 % 100, 2), (number % 10_000, 4)]
                    }
                };
            }
            (false, _) => {
                self.date.push((number, digits));
                self.mark = token.gap.bytes().next().unwrap_or_default();
                self.is_tied_to_word = token.gap.ends_with(['-', '/', '\'', '’']);
            }
        }
        self.has_hyphens |= starts_clock && next.gap == "-";
        Some(())
    }

    fn finish(self) -> Option<Written> {
        let [hour, minute, second] = std::array::from_fn(|part| self.clock.get(part).copied().unwrap_or(0.0));
        let hour = match self.is_afternoon {
            Some(is_afternoon) if hour <= 12.0 => hour % 12.0 + if is_afternoon { 12.0 } else { 0.0 },
            _ => hour,
        };
        let most_unknown = if self.has_whole_date() { MOST_UNKNOWN_WORDS } else { 0 };
        if minute >= 60.0 || second >= 61.0 || self.unknown_words > most_unknown {
            return None;
        }
        let clock = Clock { seconds: hour * HOUR + minute * 60.0 + second, zone: self.zone };
        if self.date.is_empty() && self.month.is_none() {
            return (!self.clock.is_empty()).then_some(Written::Clock(clock));
        }
        Some(Written::Date(self.day().filter(|_| hour <= 24.0)?, clock))
    }

    /// A month, a week or a quarter is taken as its first day.
    fn day(&self) -> Option<Day> {
        match (self.period, self.month, &self.date[..]) {
            (Some(Period::Week), None, &[(year, 4), (week, _)] | &[(week, _), (year, 4)]) => in_week(year, week, 1),
            (Some(Period::Week), None, &[(year, 4), (week, _), (weekday, 1)]) => in_week(year, week, weekday),
            (Some(Period::Quarter), None, &[(year, 2 | 4), (quarter, 1)] | &[(quarter, 1), (year, 2 | 4)]) => {
                Day::known(full_year(year), 3 * quarter - 2, 1)
            }
            (_, Some(month), &[(year, 4), (day, _)]) | (None, None, &[(year, 4), (month, _), (day, _)]) => {
                Day::known(year, month, day)
            }
            (_, Some(month), &[(day, _), (year, 2 | 4)]) => Day::known(full_year(year), month, day),
            (None, Some(month), &[(year, 2)]) if self.is_tied_to_word && self.clock.is_empty() => {
                Date::new(full_year(year) as i16, month as i8, 1).ok().map(Day::Month)
            }
            (None, Some(month), &[(year, 4)])
            | (None, None, &[(year @ 1900..2200, 4), (month, 1..=2)] | &[(month, 1..=2), (year @ 1900..2200, 4)]) => {
                Day::known(year, month, 1)
            }
            (None, None, &[(year @ 1900..2200, 4), (day, 3)]) => {
                Date::new(year as i16, 1, 1).ok()?.with().day_of_year(day as i16).build().ok().map(Day::Known)
            }
            (None, None, &[(1, _), (1, _), (1, 4)]) => Day::known(1, 1, 1),
            (None, None, &[(first, 1..=2), (second, 1..=2), (third, 2 | 4)]) => {
                Day::unordered([first, second, third], self.mark)
            }
            _ => None,
        }
    }
}

fn in_week(year: i64, week: i64, weekday: i64) -> Option<Day> {
    let weekday = Weekday::from_monday_one_offset(weekday.try_into().ok()?).ok()?;
    Some(Day::Known(ISOWeekDate::new(year.try_into().ok()?, week.try_into().ok()?, weekday).ok()?.date()))
}
