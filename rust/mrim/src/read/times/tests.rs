use super::settle::Settled;
use super::*;

fn column(cells: &[&str], pattern: Option<&str>) -> Result<Settled, String> {
    let style = Style { pattern, decimal: Some(b'.') };
    settle(cells.iter().map(|cell| style.parse(cell.as_bytes()).expect(cell)).collect(), None)
}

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
        "2018-10-20 03:19 p.m. -0500",
        "2018-10-20 16:19 EDT",
        "2018-10-20 22:19 Europe/Paris",
        "20181020T201900Z",
        "[20/Oct/2018:16:19:00 -0400]",
        "Sat Oct 20 2018 16:19:00 GMT-0400 (Eastern Daylight Time)",
        "2018:10:20 20:19:00",
        "2018-10-20_20-19-00",
        "samedi 20 octobre 2018 à 20h19",
        "2018年10月20日 20時19分",
        "201810202019",
        "1540066740000",
    ] {
        assert_eq!(column(&[text], None).unwrap().times, [1_540_066_740.0], "{text}");
    }
    assert_eq!(column(&["293 of 2018, 20.19"], Some("%j of %Y, %H.%M")).unwrap().times, [1_540_066_740.0]);
}

#[test]
fn what_is_no_time() {
    for text in ["2018-02-30", "soon", "INV-2024-01-30", "555-123-4567", "10.0.0.1", "user7", "Jan 30", "25:61"] {
        assert_eq!(Style::default().parse(text.as_bytes()), None, "{text}");
    }
}

#[test]
fn a_date_survives_every_order() {
    let first = civil::date(2023, 11, 1);
    let dates = || first.series(Span::new().days(1)).take(150);
    let expected: Vec<f64> = dates().map(|date| date.duration_since(EPOCH).as_secs_f64()).collect();
    for pattern in
        ["%d/%m/%Y", "%m/%d/%y", "%y-%m-%d", "%d.%m.%y", "%d%m%Y", "%m%d%Y", "%y%m%d", "%G-W%V-%u", "%-d %B %Y"]
    {
        let cells: Vec<String> = dates().map(|date| date.strftime(pattern).to_string()).collect();
        let cells: Vec<&str> = cells.iter().map(String::as_str).collect();
        assert_eq!(column(&cells, None).unwrap().times, expected, "{pattern}");
    }
}
