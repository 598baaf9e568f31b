"""Columns that could pass for one another are told apart by what they hold."""

import datetime

import pytest

import mrim
from exports import NAMED, NUMBERED, events, said

USERS = ["ann", "bob", "cy", "dee"]


def log_of(write, header, row, **columns):
    """Four people adopt each of three items, every third day from 20 January. Each of `columns` repeats its cells."""
    rows = []
    for n in range(12):
        at = datetime.date(2024, 1, 20) + datetime.timedelta(days=3 * n)
        cells = {name: values[n % len(values)] for name, values in columns.items()}
        rows.append(row.format(user=USERS[n % 4], item=n // 4, at=at, **cells))
    return mrim.describe_log(write("\n".join([header, *rows])), NAMED)


def span(facts):
    return facts["first"], facts["last"]


WHOLE_DAYS = ("2024-01-20 00:00:00", "2024-02-22 00:00:00")


@pytest.mark.parametrize("header", ["time,finished", "time,date", "play_time,play_date", "time_msec,event_date"])
@pytest.mark.parametrize("numbers", [[157, 94, 1210], [7113, 67193, 20], [120, 30, 45, 230, 15]])
def test_a_duration_is_neither_the_clock_nor_the_time(write, header, numbers):
    facts = log_of(write, f"user,item,{header}", "{user},i{item},{number},{at}", number=numbers)
    assert span(facts) == WHOLE_DAYS


def test_numbers_that_are_all_clocks_are_the_clock(write):
    facts = log_of(write, "user,item,date,time", "{user},i{item},{at},{clock}", clock=[915, 2359, 40])
    assert span(facts) == ("2024-01-20 09:15:00", "2024-02-22 00:40:00")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("user,ISBN,rating", "{user},044101359{item},{number}"),
        ("user,item,ISBN", "{user},i{item},155874621{item}"),
        ("user,item,times_viewed", "{user},i{item},{number}"),
        ("user,item,Number of times", "{user},i{item},{number}"),
    ],
)
def test_a_code_or_a_count_is_no_time(write, header, row):
    with pytest.raises(mrim.FormatError, match="cannot tell which columns hold the times"):
        log_of(write, header, row, number=[3, 1, 7, 2, 5])


@pytest.mark.parametrize(
    ("header", "row", "first"),
    [
        ("", "{user}::00{item}1450::{stars}::{at}", "0001450"),
        ("", "{user}::{item}::{stars}::{at}", "0"),
        ("", "{user},{stars},4{item},{at}", "40"),
        ("user,headline,asin,date", "{user},{remark},B0{item}X,{at}", "B00X"),
        ("user,remark,ref,date", "{user},{remark},7001{item},{at}", "70010"),
        ("user,title,shelf,date", "{user},The Lord of the Rings {item},A1,{at}", "The Lord of the Rings 0"),
    ],
)
def test_ids_are_likelier_items_than_ratings_and_remarks(write, header, row, first):
    remarks = ["Five Stars", "not what I had hoped for", "ok", "Works well", "Love it"]
    facts = log_of(write, header, row, stars=[1, 9, 4, 10, 7], remark=remarks)
    assert (facts["items"], events(facts, "item")[0]) == (3, (first,))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Tag;Monat;Jahr;Menge", "{at:%-d;%-m;%Y};{count}"),
        ("Monat;Menge;Jahr;Tag", "{at:%m};{count};{at:%Y;%d}"),
        ("Aantal;Jaar;Dag;Maand", "{count};{at:%Y.0;%-d.0;%-m.0}"),
        ("Jour;Mois;Année", "{at:%d;%b;%Y}"),
    ],
)
def test_parts_of_dates_are_known_by_their_values(write, header, row):
    facts = log_of(write, f"Kunde;Artikel;{header}", "{user};i{item};" + row, count=[2, 1, 5])
    assert (span(facts), facts["items"]) == (WHOLE_DAYS, 3)


@pytest.mark.parametrize(
    "name", ["Did you buy it?", "Gekauft", "purchase_flag", "Purchase made", "Has the customer joined (Y/N)"]
)
def test_a_name_that_asks_about_adopting_leaves_out_the_noes(write, name):
    facts = log_of(write, f"user,item,date,{name}", "{user},i{item},{at},{answer}", answer=["yes", "no", "yes"])
    assert (facts["events"], facts["skipped"], facts["warnings"]) == (8, 4, [])


@pytest.mark.parametrize("name", ["Would you buy it?", "bought_as_gift", "Purchased before", "no_purchase"])
def test_a_name_that_asks_something_else_leaves_every_row_in(write, name):
    facts = log_of(write, f"user,item,date,{name}", "{user},i{item},{at},{answer}", answer=["yes", "no", "yes"])
    assert facts["events"] == 12
    assert name in said(facts)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,root,posted,size,paths", "{n},ann,100,3,{paths}"),
        ("id\troot\tposted\tsize\tpaths", "{n}\tann\t100\t3\t{paths}"),
        ("id;root;posted;size;paths", "{n};ann;100;3;{paths}"),
        (",id,root,posted,size,paths", '{n},m{n},ann,100,3,"{paths}"'),
    ],
)
def test_paths_under_a_header(write, header, row):
    rows = [row.format(n=n, paths="ann:0 ann/bob:60 ann/bob/cy:90") for n in range(2)]
    facts = mrim.describe_log(write("\n".join([header, *rows])), NAMED)
    assert (facts["events"], facts["items"], facts["referred"]) == (6, 2, 4)
    assert [float(time) for time in span(facts)] == [100, 190]


@pytest.mark.parametrize("line", ["{}\t{},5 {},9", "{} {}:5 {}:9", "{};{},5;{},9"])
def test_first_words_that_are_all_nodes_are_starters(write, line):
    facts = mrim.describe_log(write(f"{line.format(3, 4, 1)}\n{line.format(1, 2, 99)}\n"), NUMBERED)
    assert (facts["events"], facts["strangers"], facts["items"]) == (5, 1, 2)
    assert "though it could be its id" in said(facts)


@pytest.mark.parametrize("text", ["1;3,5 4,9\n2;3,5 4,9\n3;1,5 2,9", "4;1,0 2,9\n1;2,0 3,9\n3;1,0 2,9"])
def test_first_words_that_count_up_or_precede_the_start_are_ids(write, text):
    assert mrim.describe_log(write(text), NUMBERED)["events"] == 6


@pytest.mark.parametrize(("header", "row"), [("id,paths", "{n}"), ("id,root,time,paths", "{n},ann,1700000000")])
def test_paths_after_fewer_columns(write, header, row):
    rows = [f"{row.format(n=n)},ann:0 ann/bob:60 ann/bob/cy:90" for n in range(2)]
    facts = mrim.describe_log(write("\n".join([header, *rows])), NAMED)
    assert (facts["events"], facts["items"], facts["referred"]) == (6, 2, 4)


def test_a_date_with_slashes_and_colons_is_no_path(write):
    facts = log_of(write, "user,item,size,port,time", "{user},i{item},3,80,{at:%d/%b/%Y}:00:00:00")
    assert span(facts) == WHOLE_DAYS


@pytest.mark.parametrize("exponent", ["E18", "e+018"])
def test_rounded_ids_are_known_with_any_exponent(write, exponent):
    assert "were rounded" in said(log_of(write, "user,post_id,date", "{user},1.7{item}" + exponent + ",{at}"))


def test_an_hour_and_a_minute_after_the_parts_are_their_clock(write):
    header = "Kunde;Artikel;Jahr;Monat;Tag;Stunde;Minute"
    facts = log_of(write, header, "{user};i{item};{at:%Y;%m;%d};{clock}", clock=["9;5", "21;50"])
    assert span(facts) == ("2024-01-20 09:05:00", "2024-02-22 21:50:00")


def test_an_hour_is_added_to_a_day_of_the_year(write):
    facts = mrim.describe_log(write("user,item,year,doy,hour\nann,hat,2024,32,22\nbob,hat,2024,33,9"), NAMED)
    assert (facts["first"], facts["last"]) == ("2024-02-01 22:00:00", "2024-02-02 09:00:00")


@pytest.mark.parametrize("item", ["", "http://example.org/{n} ", "#tag{n} "])
@pytest.mark.parametrize("pair", ["{user} {time}", "{time} {user}"])
def test_a_line_for_each_item_with_its_pairs_in_either_order(write, item, pair):
    def line(n):
        pairs = (pair.format(user=user, time=1_700_000_000 + 900 * n + 60 * at) for at, user in enumerate(USERS))
        return item.format(n=n) + " ".join(pairs)

    facts = mrim.describe_log(write("\n".join(map(line, range(5)))), NAMED)
    assert (facts["events"], facts["items"]) == (20, 5) and events(facts, "user")[:2] == [("ann",), ("bob",)]


def test_a_log_of_nothing_but_comments_says_so(write):
    facts = mrim.describe_log(write("#one 1 0.5 2 1.5\n#two 2 0.5 3 1.5"), NUMBERED)
    assert facts["events"] == 0 and "taken as a comment" in said(facts)
