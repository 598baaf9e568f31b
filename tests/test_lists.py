"""Lists of candidates and adopters as they are exported."""

import io

import pytest

import mrim
from exports import EXPORTS, NAMED, observed

pytestmark = pytest.mark.filterwarnings("error")


def test_any_column_of_yes_and_no_chooses_the_candidates(write):
    graph = mrim.Graph.from_edges(["a"], ["c"])
    assert mrim.read_labels(write("Name;Opt in\na;FALSE\nc;TRUE"), graph) == ["c"]
    with pytest.warns(mrim.GuessWarning, match='say no in "Zusage" were left out'):
        assert mrim.read_labels(write("Name;Zusage\na;FALSE\nc;TRUE"), graph) == ["c"]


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


@pytest.mark.parametrize("label", ["a\0b", "\0", "\0" * 40])
def test_a_plan_with_a_nul_in_a_label_is_read_back(tmp_path, label):
    graph = mrim.Graph.from_edges([label], ["c"])
    mrim.plan(graph, 1, 1, seed=1).save(tmp_path / "plan.csv")
    assert mrim.read_seeds(tmp_path / "plan.csv", graph) == [[label]]
    with pytest.raises(mrim.FormatError, match="binary"):
        mrim.read_seeds(tmp_path / "plan.csv", NAMED)


def test_times_of_0_and_1_and_a_column_of_noes_drop_no_adopter(write):
    assert observed(write("user,time\nann,0\nbob,1")) == ["ann", "bob"]
    with pytest.warns(mrim.GuessWarning, match='not used: "Tax Exempt"'):
        assert observed(write("user,Tax Exempt\nann,no\nbob,no")) == ["ann", "bob"]
    with pytest.warns(mrim.GuessWarning, match="no time count as adopters"):
        observed(write("user,date\nann,2024-03-01\nbob,"))


@pytest.mark.parametrize("name", ["Zusage", "Consent (yes/no)", "Invited", "Delivered", "Understood", "Testimonial"])
def test_a_guess_at_yes_and_no_says_what_it_kept_and_the_way_out(write, name):
    said = r'yes was taken to mean "include".* 1 of 3 were kept; if yes means "leave out".*remove their rows'
    with pytest.warns(mrim.GuessWarning, match=said):
        assert mrim.read_labels(write(f"user;{name}\nann;no\nbob;yes\ncy;no"), NAMED) == ["bob"]


@pytest.mark.parametrize(
    "name",
    [
        *("Abbestellt", "Désabonné", "Uitgeschreven", "Dado de baja", "Gesperrt", "Unreachable", "deactivated"),
        *("Disqualified", "DoNotEmail", "isbot", "test_account", "Internal user", "suspected_fraud", "Duplicate?"),
    ],
)
def test_a_yes_that_speaks_against_a_row_does_not_choose_it(write, name):
    table = write(f"user;{name}\nann;0\nbob;1\ncy;0")
    said = r'yes seems to mean "leave out"; it left nobody out.*\(1 of 3\)'
    with pytest.warns(mrim.GuessWarning, match=said):
        assert mrim.read_labels(table, NAMED) == ["ann", "bob", "cy"]
    with pytest.warns(mrim.GuessWarning, match=said):
        assert observed(table) == ["ann", "bob", "cy"]


def test_an_exclusion_does_not_hide_the_column_that_chooses(write):
    table = write("user,Consent,is_staff\nann,yes,no\nbob,no,no\ncy,yes,yes")
    with pytest.warns(mrim.GuessWarning) as caught:
        assert mrim.read_labels(table, NAMED) == ["ann", "cy"]
    assert ['"is_staff"' in str(warning.message) for warning in caught] == [False, True]


def test_those_with_a_date_of_purchase_adopted_whatever_else_they_say(write):
    with pytest.warns(mrim.GuessWarning, match='not used: "Gift"'):
        assert observed(write("user,Purchase date,Gift\nann,2024-03-01,no\nbob,2024-03-02,yes")) == ["ann", "bob"]


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("1. Yes", "0. No"),
        ("1 = ja", "2 = nein"),
        ("Yes (1)", "No (2)"),
        ("Yes, please", "No, thanks"),
        ("Yes - by post", "No - never"),
        (".T.", ".F."),
        ("on", "off"),
        ("-1", "0"),
        ("1", "-1"),
    ],
)
def test_coded_answers(write, yes, no):
    rows = f"ann;1;{yes}\nbob;2;{no}\ncy;3;{yes}"
    assert observed(write(f"user;time;bought\n{rows}")) == ["ann", "cy"]
    facts = mrim.describe_log(write(f"user;time;bought\n{rows}"), NAMED)
    assert ([event["user"] for event in facts["examples"]], facts["skipped"]) == (["ann", "cy"], 1)
    assert 'yes or no in "q4"' in mrim.describe_log(write(f"user;time;q4\n{rows}"), NAMED)["warnings"][0]


def test_a_numbered_name_is_no_answer(write):
    facts = mrim.describe_log(write("user,product name,time\nann,No. 5,1\nbob,No. 5,2\ncy,No. 19,3"), NAMED)
    assert (facts["items"], facts["warnings"]) == (2, [])


def test_a_placeholder_in_a_list_is_nobody(write):
    with pytest.warns(mrim.GuessWarning, match='1 row with nobody in "user"'):
        assert observed(write("user\nann\n(not set)\nbob")) == ["ann", "bob"]


def test_a_total_is_no_candidate(write):
    with pytest.warns(mrim.GuessWarning, match="1 row with nobody .* at line 4"):
        assert mrim.read_labels(write("user,fee\nann,300\nbob,200\nGrand Total,500"), NAMED) == ["ann", "bob"]


def test_a_vector_from_r_and_a_quoted_title(write):
    graph = mrim.Graph.from_edges([1, 2], [7, 9])
    assert mrim.read_labels(write('"x"\n"1" 9\n"2" 7\n'), graph) == [9, 7]
    assert mrim.read_values(write('"Rates"\n"node","value"\n"1","9"\n"2","7"\n'), graph) == {1: 9, 2: 7}


@pytest.mark.parametrize(("yes", "no"), [("VERDADERO", "FALSO"), ("WAAR", "ONWAAR"), ("ИСТИНА", "ЛОЖЬ")])
def test_true_and_false_as_spreadsheets_translate_them(write, yes, no):
    assert list(mrim.read_labels(write(f"name;eligible\nann;{no}\nbob;{yes}\n"), NAMED)) == ["bob"]
