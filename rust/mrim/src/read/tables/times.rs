//! Times as people write them: numbers, or dates with or without a clock and a zone.

use crate::read::numbers;

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const IGNORED: [&str; 15] =
    ["mon", "tue", "wed", "thu", "fri", "sat", "sun", "t", "z", "utc", "gmt", "st", "nd", "rd", "th"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    Number(f64),
    /// Seconds since 1970, if the day comes first and if the month does. The two are equal where the text tells.
    Date([Option<f64>; 2]),
}

pub fn parse(cell: &[u8], decimal: Option<u8>) -> Option<Time> {
    match numbers::parse(cell, decimal) {
        // 10.11.2024 is no number with its thousands marked.
        Ok((number, _)) if memchr::memchr_iter(b'.', cell).count() < 2 => {
            number.is_finite().then_some(Time::Number(number))
        }
        _ => date(&std::str::from_utf8(cell).ok()?.to_lowercase())
            .filter(|readings| *readings != [None; 2])
            .map(Time::Date),
    }
}

/// Seconds from 1970 to the start of a day.
pub fn midnight(year: i64, month: i64, day: i64) -> Option<f64> {
    let date = jiff::civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(date.duration_since(jiff::civil::date(1970, 1, 1)).as_secs_f64())
}

fn date(text: &str) -> Option<[Option<f64>; 2]> {
    let (rest, mut seconds) = without_clock(text)?;
    let (mut numbers, mut month) = (Vec::new(), None);
    for word in rest.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty()) {
        let stem = word.get(..3).unwrap_or(word);
        match (word, MONTHS.iter().position(|&name| name == stem)) {
            ("am", _) if seconds >= 12.0 * 3600.0 => seconds -= 12.0 * 3600.0,
            ("pm", _) if seconds < 12.0 * 3600.0 => seconds += 12.0 * 3600.0,
            ("am" | "pm", _) => {}
            (_, Some(position)) => month = Some(position as i64 + 1),
            _ if IGNORED.contains(&stem) => {}
            _ => return None,
        }
    }
    for digits in rest.split(|letter: char| !letter.is_ascii_digit()).filter(|digits| !digits.is_empty()) {
        numbers.push((digits.parse::<i64>().ok()?, digits.len()));
    }
    let full = |year: i64, digits: usize| if digits > 2 { year } else { year + if year < 70 { 2000 } else { 1900 } };
    let days = match (month, &numbers[..]) {
        (Some(month), &[(year, 4), (day, _)]) | (None, &[(year, 4), (month, _), (day, _)]) => {
            [midnight(year, month, day); 2]
        }
        (Some(month), &[(day, _), (year, digits)]) => [midnight(full(year, digits), month, day); 2],
        (Some(month), &[(year, 4)]) | (None, &[(year, 4), (month, _)]) => [midnight(year, month, 1); 2],
        (None, &[(first, _), (second, _), (year, digits)]) => {
            [midnight(full(year, digits), second, first), midnight(full(year, digits), first, second)]
        }
        _ => return None,
    };
    Some(days.map(|day| Some(day? + seconds)))
}

/// The text without its clock and its offset from UTC, and the seconds that those add to midnight.
fn without_clock(text: &str) -> Option<(String, f64)> {
    let Some(colon) = text.find(':') else { return Some((text.into(), 0.0)) };
    let before = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
    let after = text[colon..].trim_start_matches(|letter: char| letter.is_ascii_digit() || ":.,".contains(letter));
    let clock = text[before.len()..text.len() - after.len()].trim_end_matches(',').replace(',', ".");
    let mut seconds = 0.0;
    for (part, unit) in clock.split(':').zip([3600.0, 60.0, 1.0]) {
        seconds += unit * part.parse::<f64>().ok().filter(|part| *part < 61.0)?;
    }
    let Some((words, zone)) = after.split_once(['+', '-']) else { return Some((format!("{before} {after}"), seconds)) };
    let rest = zone.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == ':');
    let digits = zone[..zone.len() - rest.len()].replace(':', "");
    let offset = f64::from(digits.parse::<u16>().ok()?) * if digits.len() <= 2 { 100.0 } else { 1.0 };
    let offset = (offset / 100.0).floor() * 3600.0 + offset % 100.0 * 60.0;
    Some((format!("{before} {words} {rest}"), if after.contains('+') { seconds - offset } else { seconds + offset }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_give_one_moment() {
        for text in [
            "2018-10-20T20:19:00Z",
            "2018-10-20 22:19:00.000+02:00",
            "2018/10/20 15:19 -0500",
            "Sat Oct 20 20:19:00 +0000 2018",
            "Sat, 20 Oct 2018 20:19:00 GMT",
            "October 20th, 2018, 8:19 PM",
            "20-Oct-18 20:19",
        ] {
            assert_eq!(parse(text.as_bytes(), None), Some(Time::Date([Some(1_540_066_740.0); 2])), "{text}");
        }
        assert_eq!(parse(b"13.01.1970", None), Some(Time::Date([Some(12.0 * 86_400.0), None])));
        assert_eq!(["2018-02-30", "soon", "nan", ""].map(|text| parse(text.as_bytes(), None)), [None; 4]);
    }
}
