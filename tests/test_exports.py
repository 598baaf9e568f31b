"""Logs and fee lists as they are exported. Each file in fixtures/exports stands for a kind of fault."""

import datetime
import io
import json
import re
import resource
import warnings
import zipfile
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import mrim

EXPORTS = Path(__file__).parent / "fixtures/exports"
NAMED, NUMBERED, PAIR = (mrim.read_graph(EXPORTS / name) for name in ("graph.csv", "graph-int.csv", "pair.csv"))
pytestmark = pytest.mark.filterwarnings("error")


def events(facts, *keys):
    return [tuple(event[key] for key in keys) for event in facts["examples"]]


def said(facts):
    return "\n".join(facts["warnings"])


def learned_from(log, graph=NAMED, **options):
    with warnings.catch_warnings(action="ignore"):
        return mrim.learn(graph, log, seed=1, **options).report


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
    ("name", "counts", "warning"),
    [
        # Events, items, strangers and rows skipped.
        ("two-dates.csv", (2, 1, 0, 0), '"purchase_date", but there are times in "signup_date"'),
        ("adopted-no.csv", (1, 1, 0, 1), None),
        ("never-as-0.csv", (2, 1, 0, 2), '"never"'),
        ("rounded-ids.csv", (4, 1, 0, 0), "were rounded"),
        ("text-column.csv", (3, 1, 0, 0), None),
        ("stranger-first.csv", (2, 1, 1, 0), None),
        ("wide.csv", (6, 3, 0, 0), None),
        ("one-item.csv", (3, 1, 0, 0), None),
        ("referrals.csv", (3, 1, 0, 0), None),
        ("guest-order.csv", (2, 1, 0, 1), "1 row with no user"),
        ("never-adopted.csv", (2, 1, 0, 2), "2 rows with no time"),
        ("starter-dropped.txt", (4, 2, 2, 0), None),
        ("spaces-only.txt", (7, 2, 0, 0), None),
        ("netinf.txt", (5, 2, 0, 0), None),
        ("double-colon.dat", (3, 1, 0, 0), "going by their order"),
        ("paths.txt", (5, 2, 0, 0), None),
    ],
)
def test_every_row_is_used_or_counted(name, counts, warning):
    facts = mrim.describe_log(EXPORTS / name, NAMED if name.endswith(".csv") else NUMBERED)
    assert (facts["events"], facts["items"], facts["strangers"], facts["skipped"]) == counts
    assert warning in said(facts) if warning else not facts["warnings"]


def test_referrers():
    referrals = mrim.describe_log(EXPORTS / "referrals.csv", NAMED)
    assert events(referrals, "referrer", "user") == [("ann", "bob"), ("bob", "cy"), ("ann", "dee")]
    paths = mrim.describe_log(EXPORTS / "paths.txt", NUMBERED)
    assert events(paths, "referrer", "user") == [(None, 1), (1, 2), (2, 3), (None, 2), (2, 3)]


def test_a_referrer_can_be_named_for_some_rows(write):
    log = write("who,what,when,thanks to\nann,hat,1,\nbob,hat,2,ann\ncy,hat,3,zed\ndee,hat,4,dee\n")
    assert '"thanks to"' in said(mrim.describe_log(log, NAMED, item="what"))
    facts = mrim.describe_log(log, NAMED, item="what", referrer="thanks to")
    assert events(facts, "referrer") == [(None,), ("ann",), (None,), (None,)] and not facts["warnings"]
    assert "1 of the referrers are not in the graph" in facts["notes"][0]


def test_a_column_is_not_taken_for_being_left_over():
    with pytest.raises(mrim.FormatError, match=r'which columns hold the times, among "user", "item" and "rating"'):
        mrim.learn(NAMED, EXPORTS / "rating-no-time.csv")
    frame = pl.DataFrame({"user": ["ann", "bob"], "item": [b"\xff\x00"] * 2, "rating": [5, 2], "time": [1, 2]})
    assert events(mrim.describe_log(frame, NAMED), "item") == [("ff00",), ("ff00",)]
    with pytest.raises(mrim.FormatError, match="2 rows with no item"):
        mrim.describe_log(frame.with_columns(item=pl.Series([[1], [1]])), NAMED)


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
    "rows", ["ann,hat,soon", "ann,hat,01/02/2024", "ann,hat,3\nbob,hat,2024-01-30", ",hat,1", "ann,hat,2\nbob,hat,1"]
)
def test_an_error_names_the_columns_used(write, rows):
    graph = mrim.Graph.from_edges(["ann"], ["bob"])
    with pytest.raises(mrim.InputError, match='users are in "Buyer", items in "SKU", and times in "Date"'):
        mrim.learn(graph, write(f"Buyer,SKU,Date\n{rows}"))


def test_a_long_log_is_judged_on_all_its_rows(write):
    """Sorted by user, its first rows are all a stranger's, of a different item each, on days that fit either order."""
    rows = [f"zed,{item},01/02/2024" for item in range(20_000)]
    rows += [f"{user},{item},{day}/02/2024" for user, day in (("ann", 12), ("bob", 13)) for item in range(20_000)]
    rows[30_000:30_002] = ["ann,1,oops", "ann,,12/02/2024"]
    facts = mrim.describe_log(write("\n".join(["who,product,bought", *rows])), NAMED)
    assert (facts["events"], facts["items"], facts["strangers"], facts["skipped"]) == (39_998, 20_000, 20_000, 2)
    assert facts["first"] == "2024-02-12 00:00:00" and "line 30003" in "".join(facts["notes"])
    assert len(facts["warnings"]) == 1 and 'line 30002, where "oops" is not a time' in said(facts)


def test_info_summarises_a_log(cli):
    shown = cli("info", EXPORTS / "day-month-year.csv").stdout
    assert (
        'times in "year", "month" and "day"' in shown and "2024-01-30 to 2024-02-02" in shown and "edges" not in shown
    )
    assert cli.json("info", EXPORTS / "paths.txt")["log"]["referred"] == 3
    assert cli.json("info", EXPORTS / "two-dates.csv", "--time", "purchase_date")["log"]["warnings"] == []
    both = cli.json("info", EXPORTS / "graph.csv", "--log", EXPORTS / "stranger-first.csv")
    assert (both["edges"], both["log"]["strangers"]) == (4, 1)
    referrals = cli.json("info", EXPORTS / "referrals.csv")
    assert (referrals["edges"], referrals["log"]["referred"]) == (3, 3)


@pytest.mark.parametrize("header", ["source,target,time", "user,friend,date", "follower,followee,created_at", ""])
def test_info_leaves_edges_with_times_a_graph(cli, write, header):
    shown = cli.json("info", write(f"{header}\n1,2,1700000000\n2,3,1700000900\n"))
    assert shown["edges"] == 2 and "log" not in shown


def fees(source, **options):
    return mrim.read_values(source, NAMED, option="costs", **options)


def test_money():
    assert fees(EXPORTS / "money.csv") == {"ann": 1200, "bob": 300, "cy": 0, "dee": 1200}
    assert fees(EXPORTS / "fee-header.csv") == {"ann": 900, "bob": 300, "cy": 50, "dee": 80}
    assert fees(EXPORTS / "fee-header.csv", column="followers")["ann"] == 12_000
    european = "Name;Fee\nann;1.200,50 €\nbob;1.300 €\nTotal;2.500,50 €\n"
    assert fees(io.StringIO(european)) == {"ann": 1200.5, "bob": 1300}
    with pytest.warns(mrim.GuessWarning, match="1 row with no node or no number was left out, at line 3"):
        assert fees(io.StringIO("node,cost\nann,900\nbob,\n")) == {"ann": 900}


def test_doubtful_fees():
    with pytest.raises(mrim.FormatError, match=r'line 3: .* different currencies, "JPY" and "USD"'):
        fees(EXPORTS / "currencies.csv")
    with pytest.raises(mrim.FormatError, match=r'different units, "USD" at line 1 and "EUR" at line 2'):
        fees(io.StringIO("ann,$900\nbob,300 €\n"))
    with pytest.warns(mrim.GuessWarning, match='fees were taken from "followers"'):
        fees(EXPORTS / "followers-as-fees.csv")
    with pytest.warns(mrim.GuessWarning, match=r'"1\.200" was read as 1200'):
        assert fees(EXPORTS / "point-thousands.tsv") == {"ann": 1200, "bob": 300, "cy": 950, "dee": 2500}


@pytest.mark.parametrize("name", ["fee-header.csv", "money.csv", "fees-partial.csv"])
def test_a_fee_list_serves_as_the_candidates(name):
    assert mrim.read_labels(EXPORTS / name, NAMED) == list(fees(EXPORTS / name))


def test_any_column_of_yes_and_no_chooses_the_candidates(write):
    graph = mrim.Graph.from_edges(["a"], ["c"])
    assert mrim.read_labels(write("Name;Opt in\na;FALSE\nc;TRUE"), graph) == ["c"]
    with pytest.warns(mrim.GuessWarning, match='say no in "Zusage" were left out'):
        assert mrim.read_labels(write("Name;Zusage\na;FALSE\nc;TRUE"), graph) == ["c"]


def observed(source):
    campaign = mrim.Campaign(NAMED, 1, 1)
    campaign.observe(source, seeded=[])
    return campaign.history[0].activated


def test_words_in_the_data_make_no_header():
    with pytest.warns(mrim.GuessWarning, match='not used: "comment"'):
        assert observed(EXPORTS / "adopters-comment.csv") == ["ann", "bob", "cy"]


def test_a_round_brings_its_times_and_referrers():
    from mrim._read.adopters import read_adopters

    text = "Invited by;Customer;Date;Time;Bought\n;ann;30.01.1970;01:00;yes\n"
    text += "ann;bob;31.01.1970;;yes\n;cy;;;no\nzed;dee;;;yes"
    times = [29 * 86_400 + 3_600, 30 * 86_400, None]
    with pytest.warns(mrim.GuessWarning, match="no time count as adopters too"):
        assert read_adopters(io.StringIO(text), NAMED) == (["ann", "bob", "dee"], times, [None, "ann", "zed"])
    with pytest.warns(mrim.GuessWarning, match="the times were not used, since 01/02/2024 may have the day or"):
        assert read_adopters(io.StringIO("user,date\nann,01/02/2024"), NAMED) == (["ann"], None, None)


def edges(text):
    with warnings.catch_warnings(action="ignore"):
        return mrim.read_graph(io.StringIO(text)).edges().rows()


@pytest.mark.parametrize("corner", ["", "Woman"])
def test_a_matrix_with_other_names_on_its_rows_is_bipartite(corner):
    text = f"{corner},E1,E2,E3\nEve,1,0,1\nLaura,0,1,1\n"
    assert edges(text) == [("Eve", "E1", 1), ("Eve", "E3", 0.5), ("Laura", "E2", 1), ("Laura", "E3", 0.5)]


@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_unquoted_attributes(mark):
    rows = [["0", "1", "{'kind': 'x', 'weight': 0.25}"], ["1", "2", "{'weight': 0.5, 'kind': 'y'}"]]
    assert edges("\n".join(map(mark.join, rows))) == [(0, 1, 0.25), (1, 2, 0.5)]


def test_a_graph_in_sections_is_named():
    with pytest.raises(mrim.FormatError, match="multinet"):
        edges("#TYPE\nmultiplex\n\n#LAYERS\nwork,UNDIRECTED\n\n#ACTORS\na,PhD\nb,Admin\n\n#EDGES\na,b,work\n")
    assert edges("# nodes\n# edges\na,b\n") == [("a", "b", 1)]


def test_graphml_with_a_prefix():
    body = '<g:graph edgedefault="directed"><g:edge source="a" target="b"/></g:graph>'
    assert edges(f'<g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns">{body}</g:graphml>') == [("a", "b", 1)]


def test_a_full_temporary_folder_is_not_blamed_on_the_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "edges.zip", "w") as archive:
        archive.writestr("edges.csv", "a,b\n")
    # A limit on the size of files fails a write just as a full disk does.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
    try:
        with pytest.raises(mrim.FileError, match="make room, or set TMPDIR"):
            mrim.read_graph(tmp_path / "edges.zip")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert mrim.read_graph(tmp_path / "edges.zip").num_edges == 1


@pytest.mark.parametrize("label", ["a\0b", "\0", "\0" * 40])
def test_a_plan_with_a_nul_in_a_label_is_read_back(tmp_path, label):
    graph = mrim.Graph.from_edges([label], ["c"])
    mrim.plan(graph, 1, 1, seed=1).save(tmp_path / "plan.csv")
    assert mrim.read_seeds(tmp_path / "plan.csv", graph) == [[label]]
    with pytest.raises(mrim.FormatError, match="binary"):
        mrim.read_seeds(tmp_path / "plan.csv", NAMED)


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


@pytest.mark.parametrize(
    ("name", "cells", "warning"),
    [
        ("Purchased", ["-1", "0"], 'whatever it says in "Purchased"'),
        ("Status", ["Paid", "Failed"], 'whatever it says in "Status"'),
        ("event_type", ["purchase", "view"], 'whatever it says in "event_type"'),
        ("Time Zone", ["PST", "EST"], '"Time Zone"'),
    ],
)
def test_a_column_that_changes_what_a_row_means_is_named(write, name, cells, warning):
    log = write(f"user,item,time,{name}\nann,hat,2024-01-30 11:00,{cells[0]}\nbob,hat,2024-01-30 01:00,{cells[1]}")
    assert warning in said(mrim.describe_log(log, PAIR))


@pytest.mark.parametrize("other", ["RED HAT", "Red\u00a0hat", "Red hat.", "\uff32ed hat"])
def test_items_that_look_alike_get_a_warning(write, other):
    log = write(f"user,item,time\nann,Red hat,1\nbob,{other},2\ncy,Red hat,3")
    assert "count as different items" in said(mrim.describe_log(log, NAMED))


@pytest.mark.parametrize(("name", "cells"), [("Cost Center", (4100, 4200)), ("Agency Fee %", ("10%", "15%"))])
def test_money_beats_a_name_that_only_mentions_a_fee(write, name, cells):
    with pytest.warns(mrim.GuessWarning, match=f'from "Quote", and not from "{name}"'):
        assert fees(write(f"Handle,{name},Quote\nann,{cells[0]},$400\nbob,{cells[1]},$150")) == {"ann": 400, "bob": 150}


def test_doubtful_fees_are_named(write):
    with pytest.warns(mrim.GuessWarning, match='and not from "USD"'):
        fees(write("Handle,Price Tier,USD\nann,1,400\nbob,2,150"))
    with pytest.warns(mrim.GuessWarning, match="same unit"):
        fees(write("Handle,fee_cents\nann,400\nbob,150"))
    with pytest.warns(mrim.GuessWarning, match='differ in "Unit"'):
        fees(write("Handle,Fee,Unit\nann,400,per post\nbob,3000,per month"))
    with pytest.raises(mrim.FormatError, match="different currencies"):
        fees(write("Handle,Fee,Paid in\nann,400,Dollars\nbob,60000,Yen"))
    with pytest.raises(mrim.FormatError, match="a percentage is no fee"):
        fees(write("Handle,Fee\nann,$400\nbob,15%"))


def test_times_of_0_and_1_and_a_column_of_noes_drop_no_adopter(write):
    assert observed(write("user,time\nann,0\nbob,1")) == ["ann", "bob"]
    with pytest.warns(mrim.GuessWarning, match='not used: "Tax Exempt"'):
        assert observed(write("user,Tax Exempt\nann,no\nbob,no")) == ["ann", "bob"]
    with pytest.warns(mrim.GuessWarning, match="no time count as adopters"):
        observed(write("user,date\nann,2024-03-01\nbob,"))


def test_an_offset_in_brackets_counts(write):
    rows = ['ann,hat,"January 30, 2024 1:00 PM (GMT+1)"', 'bob,hat,"January 30, 2024 9:00 AM (GMT-5)"']
    facts = mrim.describe_log(write("\n".join(["user,item,time", *rows])), PAIR)
    assert events(facts, "time") == [("2024-01-30 12:00:00",), ("2024-01-30 14:00:00",)]


def test_doubtful_items_are_named(write):
    kinds = write("user,product_type,title,time\nann,hat,red,1\nbob,hat,red,2\ncy,hat,blue,3\ndee,cap,blue,4")
    assert '"title" could hold them too' in said(mrim.describe_log(kinds, NAMED))
    two_dates = write("user,DOB,Joined\nann,1984-07-30,2024-01-30\nbob,1991-02-14,2024-01-31")
    assert 'each of "DOB" and "Joined"' in said(mrim.describe_log(two_dates, NAMED))


def test_a_referrer_of_0_that_may_mean_nobody_is_named(write):
    graph = mrim.Graph.from_edges([0] * 12, range(1, 13))
    log = write("\n".join(["user,time,referrer", *(f"{user},{user},0" for user in range(1, 13)), "0,20,5"]))
    assert "12 rows name the node 0" in said(mrim.describe_log(log, graph))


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


def test_of_two_dates_that_of_the_adoption_is_taken(write):
    log = write("user,item,Ship Date,Order Date\nann,hat,2024-02-09,2024-01-30\nbob,hat,2024-02-02,2024-01-31")
    assert 'from "Order Date", but there are times in "Ship Date"' in said(mrim.describe_log(log, PAIR))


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
    ("name", "yes", "no"),
    [("Purchased", "checked", ""), ("adopted", "是", "否"), ("Ergebnis", "Converted", "Not yet converted")],
)
def test_other_ways_to_say_who_adopted(write, name, yes, no):
    log = write(f"user,time,{name}\nann,1,{yes}\nbob,2,{no}\ncy,3,{yes}")
    facts = mrim.describe_log(log, NAMED)
    assert (events(facts, "user"), facts["warnings"]) == ([("ann",), ("cy",)], [])
    assert observed(log) == ["ann", "cy"]


@pytest.mark.parametrize("orient", ["columns", "split", "table", "records", "lists", "nested"])
def test_a_frame_as_json(write, orient):
    frame = pd.DataFrame({"user": ["ann", "bob"], "item": "hat", "time": [3, 5]})
    nested = [{"user": {"id": user}, "item": "hat", "time": time} for user, time in [("ann", 3), ("bob", 5)]]
    by_hand = {"lists": frame.to_dict("list"), "nested": {"count": 2, "results": nested}}
    text = json.dumps(by_hand[orient]) if orient in by_hand else frame.to_json(orient=orient)
    facts = mrim.describe_log(write(text), PAIR)
    assert (events(facts, "user", "item", "time"), facts["warnings"]) == ([("ann", "hat", 3), ("bob", "hat", 5)], [])


def test_amounts_that_are_rough_or_closed_by_a_dash(write):
    assert fees(write('node,fee\nann,"Rs. 1,200/-"\nbob,~Rs 300')) == {"ann": 1200, "bob": 300}
    assert fees(write("node;fee\nann;1.000,-\nbob;300,-")) == {"ann": 1000, "bob": 300}


def test_an_amount_that_a_comma_may_have_split_is_named(write):
    with pytest.warns(mrim.GuessWarning, match='"1,200" at line 3 was read as two cells'):
        fees(write("node,fee,notes\nann,300,keen\nbob,1,200\ncy,40"))
    assert fees(write("node,fee,followers\nann,300,9000\nbob,1,200")) == {"ann": 300, "bob": 1}


@pytest.mark.parametrize("sign", ["[$€-407]", '"$"'])
def test_currencies_in_the_formats_of_cells(tmp_path, sign):
    with xlsxwriter.Workbook(tmp_path / "fees.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["node", "ann", "bob"])
        sheet.write(0, 1, "fee")
        sheet.write(1, 1, 300, book.add_format({"num_format": "[$$-409]#,##0"}))
        sheet.write(2, 1, 400, book.add_format({"num_format": f"{sign}#,##0.0"}))
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert fees(tmp_path / "fees.xlsx") == {"ann": 300, "bob": 400}
    assert ["in $ and in €" in str(each.message) for each in caught] == [True] * ("€" in sign)


def twelve_rows(write, header, row):
    """Four people adopt each of three items, on twelve days."""
    cells = [{"user": ["ann", "bob", "cy", "dee"][n % 4], "item": "hij"[n // 4] + "at", "n": n + 10} for n in range(12)]
    return write("\n".join([header, *(row.format(**each) for each in cells)]))


@pytest.mark.parametrize("header", ["Kunde;Ware;Datum", "顧客;品;購入日", "distinct_id;event;time", ""])
def test_info_knows_a_log_by_what_it_holds(cli, write, header):
    shown = cli.json("info", twelve_rows(write, header, "{user};{item};2024-01-{n}"))
    assert (shown["log"]["users"], shown["log"]["items"], "edges" in shown) == (4, 3, False)
    assert "log" not in cli.json("info", twelve_rows(write, header, "{user};x{n};2024-01-{n}"))


def test_a_log_of_strangers_gets_a_warning(write):
    assert "not in the graph" in said(mrim.describe_log(write("user,item,time\n7,hat,1\n8,hat,2"), NAMED))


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


def test_columns_that_cannot_be_used_are_named(write):
    with pytest.warns(mrim.GuessWarning, match='not used: "Q7"'):
        mrim.read_labels(write("respondent,Q7\nann,1\nbob,2\ncy,1"), NAMED)
    codes = write("user,item,time,referral_code,referred_by_code\nann,hat,1,A1,\nbob,hat,2,B1,A1")
    assert '"referred_by_code" names no node' in said(mrim.describe_log(codes, NAMED))
    (warning,) = mrim.describe_log(write("item,user,time\nhat,ann,1\n,bob,2\ncap,cy,3"), NAMED)["warnings"]
    assert "stands for the item above it" in warning


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("header", ["Parrain,Filleul", "Filleul,Parrain"])
def test_referrals_are_known_by_the_edges_that_they_follow(write, header, directed):
    pairs = [(f"p{(number - 1) // 2}", f"p{number}") for number in range(1, 12)]
    graph = mrim.Graph.from_edges(*zip(*pairs, strict=True), directed=directed)
    rows = [",".join(pair[:: 1 if header[0] == "P" else -1]) + f",2024-01-{day}" for day, pair in enumerate(pairs, 10)]
    facts = mrim.describe_log(write("\n".join([f"{header},Jour", *rows])), graph)
    assert events(facts, "referrer", "user") == pairs[:5]
    assert len(facts["warnings"]) == 1 and '"Parrain" was taken to have referred "Filleul"' in said(facts)


def test_of_two_dates_the_one_that_soon_follows_is_not_taken(write):
    log = write("user,item,Lieferdatum,Bestelldatum\nann,hat,2024-02-09,2024-01-30\nbob,hat,2024-02-02,2024-01-31")
    assert 'from "Bestelldatum", but' in said(mrim.describe_log(log, PAIR))


@pytest.mark.parametrize("header", ["cost center,amount", "cost per click,total cost", "engagement rate,rate per post"])
def test_the_plainest_name_holds_the_fee(write, header):
    with warnings.catch_warnings(action="ignore"):
        assert fees(write(f"handle,{header}\nann,7,400\nbob,9,150")) == {"ann": 400, "bob": 150}


def test_a_word_above_dates_heads_an_edge_list(write):
    with pytest.warns(mrim.GuessWarning):
        graph = mrim.read_graph(write("Absender;Empfänger;Datum\nann;bob;2024-02-05 08:13\nbob;cy;2024-02-06 09:00"))
    assert graph.labels() == ["ann", "bob", "cy"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", '{{"reviewerID": "{user}", "asin": "{item}", "overall": 5, "unixReviewTime": 17071207{n}}}'),
        ("Cliente,Cosa,Día,Mes,Año", "{user},{item},{n},2,2024"),
        ("student_id,course_id,enrolled_at", "{n},11,2024-01-{n}"),
        ("user,Hat,Cap", "{user}{n},,2024-01-{n}"),
        ("", "{n}::7::1::17071207{n}"),
    ],
)
def test_info_knows_other_logs(cli, write, header, row):
    assert cli.json("info", twelve_rows(write, header, row))["log"]["events"] == 12


def test_info_says_that_a_graph_with_no_paths_may_be_a_log(cli, write):
    assert "--user" in cli("info", twelve_rows(write, "", "{user},{item},{n}")).stdout
    assert "--user" not in cli("info", EXPORTS / "graph.csv").stdout


def test_staff_are_not_taken_for_the_customers(write):
    facts = mrim.describe_log(
        twelve_rows(write, "Account Owner,Email,Product,Date", "ann,{user},{item},2024-01-{n}"), NAMED
    )
    assert facts["users"] == 4 and 'also in "Account Owner"' in said(facts)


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


def test_a_constant_item_and_an_id_for_each_edge(cli, write):
    log = twelve_rows(write, "user,action,thing,date", "{user},install,{item},2024-01-{n}")
    assert '"thing" could hold them too' in said(mrim.describe_log(log, NAMED))
    mentions = twelve_rows(write, "tweet_id,user,mentioned_user,created_at", "17{n},{user},ann,2024-01-{n}")
    assert "log" not in cli.json("info", mentions)
