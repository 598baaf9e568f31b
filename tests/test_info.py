"""What `mrim info` takes for a log, and what for a graph."""

import pytest

import mrim
from exports import EXPORTS, NAMED, events, said, twelve_rows

pytestmark = pytest.mark.filterwarnings("error")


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


@pytest.mark.parametrize("header", ["Kunde;Ware;Datum", "顧客;品;購入日", "distinct_id;event;time", ""])
def test_info_knows_a_log_by_what_it_holds(cli, write, header):
    shown = cli.json("info", twelve_rows(write, header, "{user};{item};2024-01-{n}"))
    assert (shown["log"]["users"], shown["log"]["items"], "edges" in shown) == (4, 3, False)
    assert "log" not in cli.json("info", twelve_rows(write, header, "{user};x{n};2024-01-{n}"))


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


def test_a_constant_item_and_an_id_for_each_edge(cli, write):
    log = twelve_rows(write, "user,action,thing,date", "{user},install,{item},2024-01-{n}")
    assert '"thing" could hold them too' in said(mrim.describe_log(log, NAMED))
    mentions = twelve_rows(write, "tweet_id,user,mentioned_user,created_at", "17{n},{user},ann,2024-01-{n}")
    assert "log" not in cli.json("info", mentions)


REFERRALS = "ann,bob,2024-01-20\nann,cy,2024-01-21\nbob,dee,2024-01-22\nbob,eve,2024-01-23\ncy,fay,2024-01-24\n"


def test_info_takes_two_columns_of_people_for_referrals_if_the_header_mentions_them(cli, write):
    log = cli.json("info", write("Ambassador,Lead,Invitation date\n" + REFERRALS))["log"]
    assert events(log, "referrer", "user")[:3] == [("ann", "bob"), ("ann", "cy"), ("bob", "dee")]
    assert (log["events"], log["referred"], log["items"]) == (5, 5, 1)


def test_info_says_how_to_read_dated_edges_as_a_log(cli, write):
    table = write("Parrain,Filleul,Jour\n" + REFERRALS)
    assert "--user and --referrer" in cli("info", table).stdout
    assert cli.json("info", table, "--user", "Filleul", "--referrer", "Parrain")["log"]["referred"] == 5
