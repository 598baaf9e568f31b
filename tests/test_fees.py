"""Fee lists as they are exported."""

import io
import warnings

import pytest
import xlsxwriter

import mrim
from exports import EXPORTS, NAMED, fees

pytestmark = pytest.mark.filterwarnings("error")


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


@pytest.mark.parametrize("header", ["cost center,amount", "cost per click,total cost", "engagement rate,rate per post"])
def test_the_plainest_name_holds_the_fee(write, header):
    with warnings.catch_warnings(action="ignore"):
        assert fees(write(f"handle,{header}\nann,7,400\nbob,9,150")) == {"ann": 400, "bob": 150}
