"""Logs as they are exported: which columns are used, and which rows."""

import itertools
import json

import pandas as pd
import polars as pl
import pytest

import mrim
from exports import EXPORTS, NAMED, NUMBERED, PAIR, events, observed, said, twelve_rows

pytestmark = pytest.mark.filterwarnings("error")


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


@pytest.mark.parametrize(
    ("name", "cells", "warning"),
    [
        ("Purchased", ["1", "2"], 'whatever it says in "Purchased"'),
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


def test_doubtful_items_are_named(write):
    kinds = write("user,product_type,title,time\nann,hat,red,1\nbob,hat,red,2\ncy,hat,blue,3\ndee,cap,blue,4")
    assert '"title" could hold them too' in said(mrim.describe_log(kinds, NAMED))
    two_dates = write("user,Invited,Joined\nann,2023-07-30,2024-01-30\nbob,2023-02-14,2024-01-31")
    assert 'each of "Invited" and "Joined"' in said(mrim.describe_log(two_dates, NAMED))
    born = write("user,DOB,Joined\nann,1984-07-30,2024-01-30\nbob,1991-02-14,2024-01-31")
    assert events(mrim.describe_log(born, NAMED), "time") == [("2024-01-30 00:00:00",), ("2024-01-31 00:00:00",)]


def test_a_referrer_of_0_that_may_mean_nobody_is_named(write):
    graph = mrim.Graph.from_edges([0] * 12, range(1, 13))
    log = write("\n".join(["user,time,referrer", *(f"{user},{user},0" for user in range(1, 13)), "0,20,5"]))
    assert "12 rows name the node 0" in said(mrim.describe_log(log, graph))


def test_of_two_dates_that_of_the_adoption_is_taken(write):
    log = write("user,item,Ship Date,Order Date\nann,hat,2024-02-09,2024-01-30\nbob,hat,2024-02-02,2024-01-31")
    assert 'from "Order Date", but there are times in "Ship Date"' in said(mrim.describe_log(log, PAIR))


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


def test_a_log_of_strangers_gets_a_warning(write):
    assert "not in the graph" in said(mrim.describe_log(write("user,item,time\n7,hat,1\n8,hat,2"), NAMED))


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


def test_staff_are_not_taken_for_the_customers(write):
    facts = mrim.describe_log(
        twelve_rows(write, "Account Owner,Email,Product,Date", "ann,{user},{item},2024-01-{n}"), NAMED
    )
    assert facts["users"] == 4 and 'also in "Account Owner"' in said(facts)


@pytest.mark.parametrize("graph", [NAMED, None])
@pytest.mark.parametrize(
    "gap",
    ["(not set)", "(none)", "(Leer)", "<unknown>", "[deleted]", "{none}", "N.A.", "-1", "undefined", "--", "#REF!"],
)
def test_a_placeholder_is_no_user_item_or_referrer(write, gap, graph):
    rows = f"ann,hat,1,{gap}\nbob,hat,2,ann\n{gap},hat,3,ann\ncy,{gap},4,bob"
    facts = mrim.describe_log(write(f"user,item,time,referrer\n{rows}"), graph)
    assert events(facts, "user", "item", "referrer") == [("ann", "hat", None), ("bob", "hat", "ann")]
    assert (facts["skipped"], len(facts["warnings"])) == (2, 1) and f'"{gap}"' in said(facts)


def test_names_that_are_all_in_brackets_stay(write):
    facts = mrim.describe_log(write("user,item,time\n<ann>,[hat],1\n<bob>,[hat],2\n<bob>,[cap],3"))
    assert (facts["events"], facts["items"], facts["warnings"]) == (3, 2, [])


@pytest.mark.parametrize(
    ("name", "people", "doubt"),
    [
        ("branch_no", 30, "speaks of something else"),
        ("customer_group_id", 4, "speaks of something else"),
        ("shoe_size", 15, "names few of the nodes"),
        ("Filiale", 4, "names few of the nodes"),
        ("id", 60, "only number the rows"),
        ("Kunde", 30, None),
        ("customer", 4, None),
    ],
)
def test_numbers_that_may_match_the_nodes_by_chance_are_doubted(write, name, people, doubt):
    graph = mrim.Graph.from_edges(range(80), range(1, 81))
    rows = [f"{row % people},hat{row % 7},{row}" for row in range(60)]
    log = write("\n".join([f"{name},product,time", *rows]))
    facts = mrim.describe_log(log, graph)
    assert doubt in said(facts) if doubt else not facts["warnings"]
    assert not mrim.describe_log(log, graph, user=name)["warnings"]


def test_other_people_are_not_taken_for_the_items(write):
    rows = [
        f"{user},{seller},{('Hat', 'Cap')[day % 2]},2024-01-{day}"
        for day, (user, seller) in enumerate(itertools.permutations(NAMED.labels(), 2), 10)
    ]
    facts = mrim.describe_log(write("\n".join(["buyer,vendor,title,date", *rows[:12]])), NAMED)
    assert events(facts, "item")[:2] == [("Hat",), ("Cap",)]


@pytest.mark.parametrize(("name", "first"), [("", 0), ("Unnamed: 0", 0), ("id", 1), ("Lfd. Nr.", 100)])
def test_a_count_of_the_rows_is_not_offered_as_the_item(write, name, first):
    graph = mrim.Graph.from_edges(["p"] * 9, [f"p{row}" for row in range(9)])
    rows = [f"{first + row},p{row},2024-01-1{row}" for row in range(9)]
    facts = mrim.describe_log(write("\n".join([f"{name},user,date", *rows])), graph)
    assert (facts["events"], facts["items"], facts["warnings"]) == (9, 1, [])


@pytest.mark.parametrize(
    "names", ["hat_date,cap_date,mug_date", "Date: hat,Date: cap,Date: mug", "hat_at,cap_at,mug_at"]
)
@pytest.mark.parametrize("town", ["", "Oslo,"])
def test_a_wide_log_whose_columns_are_all_named_as_times(write, names, town):
    rows = [f"ann,{town}2024-01-20,2024-01-25,", f"bob,{town}2024-01-28,2024-01-22,", f"cy,{town},,2024-01-30"]
    facts = mrim.describe_log(write("\n".join([f"user,{town and 'Town,'}{names}", *rows])), NAMED)
    assert (facts["events"], facts["items"]) == (5, 3) and "the times of one item; if not" in said(facts)


def test_the_steps_of_one_sale_are_no_wide_log(write):
    rows = "ann,2024-01-20,2024-01-21,2024-01-25\nbob,2024-01-22,2024-01-23,\ncy,2024-01-24,,\ndee,,,"
    facts = mrim.describe_log(write(f"user,order_date,paid_date,ship_date\n{rows}"), NAMED)
    assert (facts["events"], facts["items"], facts["last"]) == (3, 1, "2024-01-24 00:00:00")


@pytest.mark.parametrize("graph", [NAMED, None])
@pytest.mark.parametrize("total", ["Grand Total", "All"])
def test_the_totals_of_a_pivot_table_are_no_item_and_no_user(write, total, graph):
    rows = ["ann,2024-01-20,,2024-01-25,2024-01-20", "bob,,2024-01-22,,2024-01-22"]
    rows += [f"{total},2024-01-20,2024-01-22,2024-01-25,2024-01-20"]
    facts = mrim.describe_log(write("\n".join([f"user,hat,cap,mug,{total}", *rows])), graph, user="user")
    assert events(facts, "user", "item") == [("ann", "hat"), ("ann", "mug"), ("bob", "cap")]
    assert (facts["strangers"], facts["skipped"], facts["warnings"]) == (0, 1, [])


@pytest.mark.parametrize(("mark", "quote"), [(" ", '"'), ("\t", '"'), (",", '"'), (" ", ""), ("\t", "")])
def test_the_row_names_of_r_have_no_cell_in_the_header(write, mark, quote):
    header = mark.join(f"{quote}{name}{quote}" for name in ("user", "item", "time"))
    adoptions = [(3, "hat", 10), (1, "hat", 20), (2, "cap", 30), (3, "cap", 40)]
    rows = [
        f"{quote}{row}{quote} {user} {quote}{item}{quote} {time}" for row, (user, item, time) in enumerate(adoptions, 1)
    ]
    facts = mrim.describe_log(write("\n".join([header, *rows]).replace(" ", mark)), NUMBERED)
    assert (events(facts, "user", "item", "time"), facts["warnings"]) == (adoptions, [])


def test_quoted_cells_with_spaces_are_no_row_names(write):
    log = write('"Timestamp","User","Item"\n"2024/01/08 4:18","ann","hat"\n"2024/01/11 6:18","bob","hat"')
    assert events(mrim.describe_log(log, NAMED), "user", "item") == [("ann", "hat"), ("bob", "hat")]


def test_several_placeholders_beside_one_item(write):
    facts = mrim.describe_log(write("user,item,time\nann,hat,1\nbob,(none),2\ncy,(other),3\ndee,hat,4"), NAMED)
    assert (events(facts, "user"), facts["skipped"]) == ([("ann",), ("dee",)], 2)


def test_an_order_is_the_last_resort_for_the_items(write):
    rows = [f"{500 + row // 2},{('ann', 'bob')[row % 2]},{7 + row // 4},{row}" for row in range(12)]
    facts = mrim.describe_log(write("\n".join(["order_id,user,offer_id,time", *rows])), NAMED)
    assert facts["items"] == 3 and 'items were taken from "offer_id"' in said(facts)


def test_referrers_alone_are_doubted_as_the_adopters(write):
    log = write("referrer,date\nann,2024-01-20\nbob,2024-01-21")
    assert "named for who referred them" in said(mrim.describe_log(log, NAMED))
    assert not mrim.describe_log(log, NAMED, user="referrer")["warnings"]
