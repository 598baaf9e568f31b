"""The times of exported logs: their spellings, their parts, and what stands for never."""

import datetime
import io
import re

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import mrim
from exports import EXPORTS, NAMED, PAIR, events, learned_from, observed, said, twelve_rows

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("name", "times", "warning"),
    [
        ("day-month-year.csv", ["2024-01-30 00:00", "2024-02-02 00:00"], None),
        ("date-and-hhmm.csv", ["2024-01-30 22:15", "2024-01-31 08:10"], None),
        ("date-and-clock.csv", ["2024-01-30 22:15", "2024-01-31 08:10"], None),
        ("duration-column.csv", ["2024-01-30 10:00", "2024-01-31 10:00"], None),
        ("ampm-offset-am.csv", ["2024-01-29 22:30", "2024-01-30 01:00"], None),
        ("ampm-offset-pm.csv", ["2024-01-30 18:00", "2024-01-31 01:00"], None),
        ("seconds-and-ms.csv", ["2024-01-30 10:00", "2024-01-30 11:00"], None),
        ("naive-and-offset.csv", ["2024-01-30 01:00", "2024-01-30 02:00"], "no time zone.*UTC.9"),
        ("yy-mm-dd.csv", ["2024-01-30 00:00", "2024-02-02 00:00"], "year, month, day.*`time_format`"),
        ("ddmmyyyy.csv", ["2024-01-30 00:00", "2024-02-02 00:00"], None),
        ("iso-weeks.csv", ["2024-01-29 00:00", "2024-02-05 00:00"], None),
        ("zone-names.csv", ["2024-01-30 15:00", "2024-07-30 14:00"], None),
        ("row-id-as-item.csv", ["2024-01-30 00:00", "2024-01-31 00:00"], 'from "retweeted_id".*"tweet_id"'),
    ],
)
def test_ann_adopts_before_bob(name, times, warning):
    facts = mrim.describe_log(EXPORTS / name, PAIR)
    assert events(facts, "user", "time")[:2] == [("ann", f"{times[0]}:00"), ("bob", f"{times[1]}:00")]
    assert re.search(warning, said(facts)) if warning else not facts["warnings"]
    assert learned_from(EXPORTS / name, PAIR).trials == facts["items"]


@pytest.mark.parametrize(
    ("earlier", "later", "gap"),
    [
        ("2022-Q4", "2023-Q1", datetime.timedelta(92)),
        ("12/2022", "01/2023", datetime.timedelta(31)),
        ("2023-01-01 11:30 a.m.", "2023-01-01 1:00 p.m.", datetime.timedelta(minutes=90)),
        ("20230101T190407Z", "20230102T010407Z", datetime.timedelta(hours=6)),
        ("[31/Dec/2022:23:00:00 +0100]", "[31/Dec/2022:18:00:00 -0500]", datetime.timedelta(hours=1)),
        (
            "Sun Mar 12 2023 01:30:00 GMT-0500 (Eastern Standard Time)",
            "Sun Mar 12 2023 03:30:00 GMT-0400 (Eastern Daylight Time)",
            datetime.timedelta(hours=1),
        ),
    ],
)
def test_other_spellings_of_times(earlier, later, gap):
    facts = mrim.describe_log(io.StringIO(f"user,item,time\nann,hat,{earlier}\nbob,hat,{later}"), PAIR)
    first, second = (datetime.datetime.fromisoformat(time) for (time,) in events(facts, "time"))
    assert second - first == gap and not facts["warnings"]


def test_durations(tmp_path):
    delays = [datetime.timedelta(hours=hours) for hours in (-1, 9.5, 26)]
    log = {"user": ["ann", "bob", "cy"], "item": ["hat"] * 3, "time": delays}
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, log)
        for row, (user, delay) in enumerate(zip(log["user"], delays, strict=True), 1):
            sheet.write_row(row, 0, [user, "hat"])
            sheet.write_number(row, 2, delay / datetime.timedelta(1), book.add_format({"num_format": "[h]:mm:ss"}))
    for source in (pd.DataFrame(log), pl.DataFrame(log), tmp_path / "log.xlsx"):
        assert events(mrim.describe_log(source, NAMED), "time") == [(delay.total_seconds(),) for delay in delays]


def test_a_time_format_settles_a_date():
    facts = mrim.describe_log(EXPORTS / "yy-mm-dd.csv", PAIR, time_format="%y-%m-%d")
    assert (facts["first"], facts["resolution"], facts["warnings"]) == ("2023-12-30 00:00:00", 86_400, [])
    with pytest.raises(mrim.FormatError, match=r'line 2: "24-01-30" does not fit the `time_format` "%Y/%m"'):
        mrim.describe_log(EXPORTS / "yy-mm-dd.csv", PAIR, time_format="%Y/%m")


@pytest.mark.parametrize(
    "stamp",
    [
        lambda day, row: f"2024-03-{day:02} 02:0{row % 5}:{row % 60:02}",
        lambda day, row: f"2024-03-{day:02}T00:00:00-0{5 + row % 4}:00",
        lambda day, row: f"2024-03-{day:02}" + (f" {row % 24:02}:{row % 59:02}" if row % 5 else ""),
    ],
)
def test_times_that_only_look_exact_are_whole_days(write, stamp):
    rows = [f"{('ann', 'bob')[row % 2]},hat{row // 2},{stamp(1 + row % 26, row)}" for row in range(300)]
    facts = mrim.describe_log(write("\n".join(["user,item,time", *rows])), PAIR)
    assert facts["resolution"] == 86_400 and "rounded to whole days" in said(facts)


def test_items_that_all_start_at_one_hour_keep_their_times(write):
    rows = [
        f"{('ann', 'bob')[row % 2]},hat{row // 2},2024-03-{1 + row // 20:02} 09:0{row % 2}:07" for row in range(300)
    ]
    facts = mrim.describe_log(write("\n".join(["user,item,time", *rows])), PAIR)
    assert (facts["resolution"], facts["warnings"]) == (60, [])


def test_an_offset_in_brackets_counts(write):
    rows = ['ann,hat,"January 30, 2024 1:00 PM (GMT+1)"', 'bob,hat,"January 30, 2024 9:00 AM (GMT-5)"']
    facts = mrim.describe_log(write("\n".join(["user,item,time", *rows])), PAIR)
    assert events(facts, "time") == [("2024-01-30 12:00:00",), ("2024-01-30 14:00:00",)]


@pytest.mark.parametrize(
    ("header", "ann", "bob", "times"),
    [
        ("time,Half", "2024-01-30 11:00,AM", "2024-01-30 01:00,PM", ["11:00", "13:00"]),
        ("date,time,x", "2024-01-30,12:15,a.m.", "2024-01-30,12:15,p.m.", ["00:15", "12:15"]),
        ("time,Time Zone", "2024-01-30 11:00,EST", "2024-01-30 09:00,PST", ["16:00", "17:00"]),
        ("time,tz", "2024-01-30 11:00,Europe/Paris", "2024-01-30 10:30,Europe/London", ["10:00", "10:30"]),
        ("time,half,offset", "2024-01-30 3:00,pm,+05:30", "2024-01-30 9:00,am,-1", ["09:30", "10:00"]),
        ("time,utc_offset", "2024-01-30 11:00,9", "2024-01-30 12:00,-5", ["02:00", "17:00"]),
        ("date,time_hhmm", "2024-01-30,813", "2024-01-30,2201", ["08:13", "22:01"]),
        ("time_utc,timezone", "2024-01-30 11:00,PST", "2024-01-30 12:00,EST", ["11:00", "12:00"]),
        ("time,offset", "2024-01-30 11:00,-300", "2024-01-30 12:00,+120", ["11:00", "12:00"]),
    ],
)
def test_columns_that_qualify_a_clock(write, header, ann, bob, times):
    facts = mrim.describe_log(write(f"user,item,{header}\nann,hat,{ann}\nbob,hat,{bob}"), PAIR)
    assert events(facts, "time") == [(f"2024-01-30 {time}:00",) for time in times]


@pytest.mark.parametrize(
    ("dates", "warning"),
    [
        (["04/13/2024", "03.04.2024"], "different marks, and 03/04/2024"),
        (["13/04/2024", *(f"2024-{month:02}-04" for month in range(5, 12))], "swapped day and month"),
        (["13/04/2024", "03/04/2024", "14.04.2024", "05.04.2024", "2024-04-02"], None),
    ],
)
def test_dates_from_two_programs_need_not_share_an_order(write, dates, warning):
    facts = mrim.describe_log(write("\n".join(["user,item,date", *(f"ann,hat,{date}" for date in dates)])), PAIR)
    assert warning in said(facts) if warning else not facts["warnings"]


@pytest.mark.parametrize(
    ("header", "ann", "bob", "times"),
    [
        ("year,day_of_year", "2024,9", "2024,061", ["2024-01-09 00:00:00", "2024-03-01 00:00:00"]),
        ("Datum,Tijd", "30-01-2024,09.05", "30-01-2024,21.50", ["2024-01-30 09:05:00", "2024-01-30 21:50:00"]),
        ("Datum,Prijs", "30-01-2024,9.05", "30-01-2024,21.50", ["2024-01-30 00:00:00"] * 2),
        (
            "birth_year,order_year,order_month,order_day",
            "1971,2024,1,30",
            "1980,2024,1,30",
            ["2024-01-30 00:00:00"] * 2,
        ),
        ("time,unit", "30,minutes", "2,Hours", [1_800, 7_200]),
    ],
)
def test_other_parts_of_a_time(write, header, ann, bob, times):
    facts = mrim.describe_log(write(f"user,item,{header}\nann,hat,{ann}\nbob,hat,{bob}"), PAIR)
    assert events(facts, "time") == [(time,) for time in times]


def test_any_day_that_stands_for_never(write):
    table = write("user,adopted_at\nann,2024-01-30\nbob,2099-12-31\ncy,2024-02-02")
    facts = mrim.describe_log(table, NAMED)
    assert facts["events"] == 2 and '"never" (1 in all)' in said(facts)
    with pytest.warns(mrim.GuessWarning, match='"never" were left out .2 in all'):
        assert observed(write("user,date\nann,2024-01-30\nbob,never\ncy,9999-12-31")) == ["ann"]


@pytest.mark.parametrize(
    ("header", "clock", "is_doubtful"),
    [
        ("order_date,delivery_time", "{n}:00", True),
        ("date,hours", "{n}", True),
        ("order_date,order_time", "{n}:00", False),
    ],
)
def test_a_clock_that_may_be_of_something_else_is_named(write, header, clock, is_doubtful):
    log = twelve_rows(write, f"user,item,{header}", "{user},{item},2024-01-{n}," + clock)
    assert ("may be of something else" in said(mrim.describe_log(log, NAMED))) == is_doubtful


def test_a_year_of_0_is_never_and_a_day_of_deletion_is_named(write):
    facts = mrim.describe_log(write("user,year\nann,2005\nbob,0\ncy,2007\ndee,9999"), NAMED)
    assert facts["events"] == 2 and '"never" (2 in all)' in said(facts)
    log = write("user,item,date,deleted_at\nann,hat,2024-01-30,\nbob,hat,2024-01-31,2024-05-01")
    assert 'whatever it says in "deleted_at"' in said(mrim.describe_log(log, NAMED))


def test_unpadded_clocks_with_a_point_and_excels_day_zero(write):
    rows = [f"ann;hat;18.1.2024;{n % 5 + 9}.{n + 20}" for n in range(20)]
    facts = mrim.describe_log(write("\n".join(["Asiakas;item;Pvm;Klo", *rows, *["bob;hat;00.01.1900;"] * 25])), NAMED)
    assert (facts["first"], facts["events"], facts["skipped"]) == ("2024-01-18 09:20:00", 20, 25)


@pytest.mark.parametrize("name", ["DOB", "date_of_birth", "Geburtsdatum", "Fecha de nacimiento"])
def test_a_date_of_birth_is_never_the_time(write, name):
    log = write(f"user,{name}\nann,1984-07-30\nbob,1991-02-14")
    with pytest.raises(mrim.FormatError, match="which columns hold the times"):
        mrim.describe_log(log, NAMED)
    assert mrim.describe_log(log, NAMED, time=name)["first"] == "1984-07-30 00:00:00"


def test_dates_that_look_like_births_are_doubted_and_come_last(write):
    assert "as dates of birth do" in said(
        mrim.describe_log(write("user,Syntynyt\nann,1984-07-30\nbob,1991-02-14"), NAMED)
    )
    both = write("user,item,Syntynyt,Ostettu\nann,hat,1984-07-30,2024-01-30\nbob,hat,1991-02-14,2024-01-31")
    assert mrim.describe_log(both, NAMED)["first"] == "2024-01-30 00:00:00"
    assert not mrim.describe_log(write("user,date\nann,1953-11-30\nbob,1955-02-14"), NAMED)["warnings"]


@pytest.mark.parametrize("key", ["user", "item"])
def test_a_time_that_describes_the_user_or_the_item_is_doubted(write, key):
    rows = [{"user": user, "item": item} for user in ("ann", "cy", "bob") for item in ("hat", "coat", "scarf")]
    text = "\n".join(f"{row['user']},{row['item']},2024-01-2{len(row[key])}" for row in rows)
    assert f'never varies for one "{key}"' in said(mrim.describe_log(write(f"user,item,date\n{text}"), NAMED))


def numbers_under(write, header, numbers):
    rows = [f"{('ann', 'bob', 'cy', 'dee')[row % 4]},hat{row // 4},{number}" for row, number in enumerate(numbers)]
    return write("\n".join([header, *rows]))


SCATTERED = [row * 37 % 101 for row in range(16)]


@pytest.mark.parametrize(
    "header", ["email,sku,postcode", "user,game,achievements", "buyer,product,times_purchased", "Kunde,Ware,Punkte"]
)
def test_named_numbers_are_no_times_for_being_left_over(write, header):
    with pytest.raises(mrim.FormatError, match="which columns hold the times"):
        mrim.describe_log(numbers_under(write, header, SCATTERED), NAMED)


@pytest.mark.parametrize(
    ("header", "numbers"),
    [
        ("", SCATTERED),
        ("Kunde,Ware,Zeit", SCATTERED),
        ("farmer,practice,adoption_period", SCATTERED),
        ("user,item,x", sorted(SCATTERED)),
        ("user,item,x", [row % 4 * (20 - row // 4) for row in range(16)]),
    ],
)
def test_numbers_that_run_as_times_do_are_taken_with_a_warning(write, header, numbers):
    facts = mrim.describe_log(numbers_under(write, header, numbers), NAMED)
    assert (facts["events"], facts["last"]) == (16, max(numbers)) and "going by their order" in said(facts)


@pytest.mark.parametrize("months", [("Dec-23", "Feb-24"), ("déc.-23", "févr.-24"), ("Dec '23", "Feb '24")])
def test_months_as_excel_writes_them(write, months):
    facts = mrim.describe_log(write("user,item,month\nann,hat,{}\nbob,hat,{}".format(*months)), PAIR)
    assert (events(facts, "time"), facts["warnings"]) == ([("2023-12-01 00:00:00",), ("2024-02-01 00:00:00",)], [])


def test_codes_that_look_like_months_can_be_items(write):
    rows = "ann,MAR-10,2024-01-20\nbob,MAR-10,2024-01-21\nann,DEC-25,2024-01-22"
    assert mrim.describe_log(write(f"user,offer,date\n{rows}"), NAMED)["items"] == 2
