"""One history and one fee list, written in many spellings and layouts. Each must be read as the same, or be doubted."""

# ruff: noqa: E501

import datetime
import io
import random
import warnings
import zoneinfo
from typing import NamedTuple

import pytest

import mrim

PEOPLE = 40
START = datetime.datetime(2023, 10, 20)


class Event(NamedTuple):
    n: int
    user: int
    item: int
    at: datetime.datetime
    referrer: int | None


def history():
    """Eight items spread round a ring, over the end of a year and a change of the clocks."""
    rng = random.Random(1)
    adoptions = []
    for item in range(8):
        first = rng.randrange(PEOPLE)
        at = START + datetime.timedelta(days=11 * item)
        for step in range(5 + item):
            at += datetime.timedelta(minutes=rng.randrange(600, 4_000))
            user = (first + step) % PEOPLE
            adoptions.append((at, user, item, (user - 1) % PEOPLE if step else None))
    return [Event(n, user, item, at, referrer) for n, (at, user, item, referrer) in enumerate(sorted(adoptions), 1)]


HISTORY = history()
LABELS = {"named": [f"p{person}@mail.example" for person in range(PEOPLE)], "numbered": list(range(1, PEOPLE + 1))}
GRAPHS = {kind: mrim.Graph.from_edges(labels, labels[1:] + labels[:1]) for kind, labels in LABELS.items()}


def fields(event, labels):
    rng = random.Random(event.n)
    utc = event.at.replace(tzinfo=datetime.UTC)
    return {
        "n": event.n,
        "user": labels[event.user],
        "item": 700 + event.item,
        "at": event.at,
        "by": "" if event.referrer is None else labels[event.referrer],
        "unix": int(utc.timestamp()),
        "any_unit": int(utc.timestamp()) * rng.choice([1, 1000, 10**6]),
        "east": utc.astimezone(zoneinfo.ZoneInfo("America/New_York")),
        "berlin": utc.astimezone(zoneinfo.ZoneInfo("Europe/Berlin")),
        "delhi": utc.astimezone(zoneinfo.ZoneInfo("Asia/Kolkata")),
        "shipped": event.at + datetime.timedelta(days=rng.randint(2, 6)),
        "joined": START - datetime.timedelta(days=30 + 9 * event.user),
        "released": START - datetime.timedelta(days=3 * event.item),
        "stars": rng.randint(1, 5),
        "secs": rng.randint(5, 2_000),
        "price": rng.randint(500, 9_000) / 100,
        "yes": rng.choice(["yes", "no"]),
        "chat": rng.choice(["what a product", "best time of my day", "a user told me", "for my customer"]),
    }


def written(header, row, labels):
    return io.StringIO("\n".join([header, *(row.format(**fields(event, labels)) for event in HISTORY)]))


# The header, a row, how many letters of each time are kept, and whether a warning is due.
MINUTE, DAY, MONTH = 16, 10, 7
LOGS = [
    ("uid,vid,yr,mo,dy", "{user},{item},{at:%Y,%m,%d}", DAY, True),
    ("member\tmovie\tMonth\tDay\tYear\tstars", "{user}\t{item}\t{at:%b\t%-d\t%y}\t{stars}", DAY, False),
    ("userID movieID rating date_day date_month date_year date_hour date_minute", "{user} {item} {stars} {at:%-d %-m %Y %-H %-M}", MINUTE, False),
    ("Customer;SKU;Fiscal Year;Month", "{user};{item};{at:%Y;%B}", MONTH, False),
    ("TXN_TM|TXN_DT|CUST_ID|PRODUCT_CD", "{at:%H%M%S|%Y%m%d}|{user}|{item}", MINUTE, False),
    ("Kunde;Artikel;Datum;Uhrzeit", "{user};A{item};{at:%d.%m.%Y;%H:%M} Uhr", MINUTE, False),
    ("buyer,sku,Order Date,Order Time", "{user},{item},{at:%m/%d/%y,%I:%M %p}", MINUTE, False),
    ("user,video,dwell_time,played", "{user},{item},{secs},{at:%d-%b-%Y %H:%M}", MINUTE, False),
    ("time_spent,person,article,ts", "{secs},{user},{item},{unix}000", MINUTE, False),
    ("account,registered_on,track,listened_on", "{user},{joined:%F},{item},{at:%F}", DAY, False),
    ("release_date,movie,user,seen", "{released:%F},{item},{user},{at:%F %R}", MINUTE, False),
    ("customer,product,placed,dispatched", "{user},{item},{at:%F},{shipped:%F}", DAY, True),
    ("post_id,author_id,hashtag,posted", "9{n:05},{user},#t{item},{at:%FT%T}Z", MINUTE, True),
    ("id,user_id,content_id,qty,created", "{n},{user},{item},{stars},{at:%F %T}.000000", MINUTE, False),
    ("user,item,time", '{user},{item},"{east:%B %-d, %Y at %-I:%M%P %z}"', MINUTE, False),
    ("user,item,time", "{user},{item},{delhi:%d/%m/%Y %I:%M:%S %p} +05:30", MINUTE, False),
    ("user,item,time", "{user},{item},{berlin:%a %b %e %T %Z %Y}", MINUTE, False),
    ("user,item,time", "{user},{item},{east:%F %T} America/New_York", MINUTE, False),
    ("user,item,time", "{user},{item},{at:%d-%b-%y %I.%M.%S}.000000000 {at:%p}", MINUTE, False),
    ("user,item,time", "{user},{item},{at:%Y. %-m. %-d. %H:%M}", MINUTE, False),
    ("user,item,time", "{user},{item},/Date({unix}000)/", MINUTE, False),
    ("user,item,time", "{user},{item},{any_unit}", MINUTE, False),
    ("user,item,time", "{user},{item},{at:%y/%m/%d}", DAY, True),
    ("user,item,time", "{user},{item},{at:%-m%d%Y}", DAY, False),
    ("user,item,time", "{user},{item},{at:%d%b%Y:%T}", MINUTE, False),
    ("user,item,period", "{user},{item},{at:%YM%m}", MONTH, False),
    ("user,item,when,review", "{user},{item},{at:%F},{chat}", DAY, False),
    ("user,item,date,gift", "{user},{item},{at:%F},{yes}", DAY, True),
    ("Sales report\nExported,2024-03-01\n\nInvoice,Client,Line,Net,Booked", "INV-{n},{user},L{item},{price},{at:%F}", DAY, True),
    ("date,product,advocate,friend", "{at:%F},{item},{by},{user}", DAY, True),
    ("# user item timestamp", "{user} {item} {unix}", MINUTE, False),
    ("UserID::MovieID::Rating::Timestamp", "{user}::{item}::{stars}::{unix}", MINUTE, False),
    ("", "{at:%F %T}\t{user}\t{item}", MINUTE, True),
    ("", "{user},{item},{stars}.0,{unix}", MINUTE, True),
    ("InvoiceNo,StockCode,Quantity,InvoiceDate,UnitPrice,CustomerID,Country", "53{n:04},{item}A,{stars},{at:%-m/%-d/%Y %-H:%M},{price},{user},Spain", MINUTE, True),
    ("reviewerID,asin,overall,unixReviewTime,reviewTime", '{user},B00{item},{stars}.0,{unix},"{at:%m %-d, %Y}"', MINUTE, True),
    ("review_id,user_id,business_id,stars,useful,date", "r{n},{user},b{item},{stars},{secs},{at:%F %T}", MINUTE, True),
    ("t_dat,customer_id,article_id,price,sales_channel_id", "{at:%F},{user},0{item},{price},{stars}", DAY, False),
    ("vote_date,voter_id,story_id", '"{unix}","{user}","{item}"', MINUTE, False),
    ("id,Created date (UTC),Amount,Customer Email,Product (metadata)", "ch_{n},{at:%F %T},{price},{user},{item}", MINUTE, False),
    ("event_date,event_timestamp,user_pseudo_id,item_name", "{at:%Y%m%d},{unix}000000,{user},n{item}", MINUTE, False),
    ("ano;mes;dia;cliente;produto", "{at:%Y;%-m;%-d};{user};P{item}", DAY, True),
    ("user,song,year,month,day,hour", "{user},{item},{at:%Y}.0,{at:%-m}.0,{at:%-d}.0,{at:%-H}.0", 13, False),
    ("user,birth_year,movie,Watched", "{user},{joined:%Y},{item},{at:%A %-d %B %Y}", DAY, False),
    ("Date;Heure;Membre;Article;Durée", "{at:%d/%m/%Y;%Hh%M};{user};{item};00:0{stars}:10", MINUTE, False),
    ("user,video,date,length,clock", "{user},{item},{at:%F},00:1{stars}:00,{at:%T}", MINUTE, False),
    ("user,user_age,item,item_price,time", "{user},2{stars},{item},{price},{unix}", MINUTE, False),
    ("customer_id,preferred_store,product_id,last_login,ordered_at", "{user},{stars},{item},{joined:%F %T},{at:%F %T}", MINUTE, False),
    ("influencer,post,date,likes", "{user},{item},{at:%F},{stars}", DAY, False),
    (",user,item,time", "{n},{user},{item},{berlin}", MINUTE, False),
    ("user,item,time", '{user},{item},"{east:%a, %d %b %Y %T %z (%Z)}"', MINUTE, False),
    ("user,item,time", "{user},{item},{berlin:%F %T.%f %z %Z}", MINUTE, False),
    ("user,item,time", "{user},{item},{east:%Y/%m/%d %-I:%M:%S %p} GMT{east:%z}", MINUTE, False),
    ("user,item,time", '{user},{item},"{at:%H:%M, %-d %b %Y}"', MINUTE, False),
    ("user,item,time", "{user},{item},{at:%-I:%M %p · %b %-d %Y}", MINUTE, False),
    ("user,item,time", "{user},{item},{at:%F-%H.%M.%S.%f}", MINUTE, False),
    ("user,item,time", "{user},{item},{at:%Y%m%d_%H%M}", MINUTE, False),
    ("user,item,time", "{user},{item},{at:%Y年%-m月%-d日}", DAY, False),
    ("user,item,time", "{user},{item},{at:%b. %-d '%y}", DAY, False),
    ("user,item,time", "{user},{item},{at:%d%m%y}", DAY, False),
    ("user,item,time", "{user},{item},{at:%Y-%j}", DAY, False),
    ("user;item;time", "{user};{item};{unix},000", MINUTE, False),
    ("user|item|date|note", "{user}|{item}|{at:%F}|{chat}, said {user}", DAY, False),
]  # fmt: skip


def assert_is_history(facts, labels, letters):
    times = [str(event.at)[:letters] for event in HISTORY]
    assert (facts["events"], facts["items"], facts["strangers"]) == (len(HISTORY), 8, 0)
    assert (facts["first"][:letters], facts["last"][:letters]) == (times[0], times[-1])
    found = [(event["user"], event["time"][:letters]) for event in facts["examples"]]
    assert found == [(labels[event.user], time) for event, time in zip(HISTORY[:5], times, strict=False)]


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize(("header", "row", "letters", "is_doubtful"), LOGS)
def test_tables(kind, header, row, letters, is_doubtful):
    facts = mrim.describe_log(written(header, row, LABELS[kind]), GRAPHS[kind])
    assert_is_history(facts, LABELS[kind], letters)
    assert bool(facts["warnings"]) == is_doubtful


def test_a_month_that_could_be_a_day_needs_its_format():
    labels, graph = LABELS["named"], GRAPHS["named"]
    with pytest.raises(mrim.FormatError, match=r"Oct-2\d may be a month or a day.*`time_format`"):
        mrim.describe_log(written("user,item,month", "{user},{item},{at:%b-%d}", labels), graph)
    assert_is_history(
        mrim.describe_log(written("user,item,month", "{user},{item},{at:%b-%y}", labels), graph), labels, MONTH
    )
    facts = mrim.describe_log(
        written("user,item,month", "{user},{item},{at:%b-%y}", labels), graph, time_format="%b-%y"
    )
    assert_is_history(facts, labels, MONTH)


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Referred By,Customer,Product,Date", "{by},{user},{item},{at:%F}"),
        ("invitee_id,inviter_id,campaign,accepted_at", "{user},{by},{item},{at:%F}"),
        ("referringUserId,newUserId,sku,day", "{by},{user},{item},{at:%F}"),
        ("user_id,referred_user_id,item,date", "{by},{user},{item},{at:%F}"),
        ("cascade,source,target,time", "{item},{by},{user},{at:%F}"),
        ("tweet,user,parent_user,date", "{item},{user},{by},{at:%F}"),
        ("Referrer Email,Referee Email,Campaign,Signup Date", "{by},{user},o{item},{at:%F}"),
        ("user,invitedBy,item,referrer_bonus,date", "{user},{by},{item},{stars},{at:%F}"),
        ("infector,infectee,topic,onset", "{by},{user},{item},{at:%F}"),
        ("from_user,to_user,url,sent", "{by},{user},u{item},{at:%F}"),
        ("account,recommended by,sku,date", "{user},{by},{item},{at:%F}"),
        ("member,sponsor_id,product,date", "{user},{by},{item},{at:%F}"),
    ],
)
def test_referrals(kind, header, row):
    facts = mrim.describe_log(written(header, row, LABELS[kind]), GRAPHS[kind])
    assert_is_history(facts, LABELS[kind], DAY)
    assert facts["referred"] == len(HISTORY) - 8 and not facts["warnings"]


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("user,item,time,Converted?", "{user},{item},{at:%F},Y", "{user},9,{at:%F},N"),
        ("user,item,time,has_purchased", "{user},{item},{at:%F},1", "{user},9,{at:%F},0"),
        ("user,item,time", "{user},{item},{at:%F}", "{user},9,0000-00-00 00:00:00"),
        ("user,item,time", "{user},{item},{at:%m/%d/%Y}", "{user},9,12/31/9999"),
        ("user,item,time", "{user},{item},{at:%F}", "{user},9,1970-01-01 01:00:00"),
        ("user,item,time", "{user},{item},{unix}", "{user},9,-999"),
        ("user,item,time", "{user},{item},{at:%F}", "{user},9,#VALUE!"),
        ("user,item,time,wasAdopted", "{user},{item},{at:%F},True", "{user},9,{at:%F},False"),
        ("user;item;time;bought", "{user};{item};{at:%F};ja", "{user};9;;nein"),
        ("user,item,time", "{user},{item},{at:%F}", "{user},9,not yet"),
        ("user,item,time", "{user},{item},{at:%Y%m%d}", "{user},9,99999999"),
        ("user,item,time", "{user},{item},{at:%d.%m.%Y}", "{user},9,00.01.1900"),
        ("user,item,time", "{user},{item},{at:%F}", "{user},9,0001-01-01T00:00:00Z"),
        ("user,item,time", "{user},{item},{at:%F}", "NULL,9,{at:%F}"),
        ("user,item,time", "{user},{item},{at:%F}", "{user},hat, red,{at:%F}"),
    ],
)
def test_rows_that_are_no_adoptions_are_counted(column, good, bad):
    labels = LABELS["named"]
    extra = [bad.format(**fields(event, labels)) for event in HISTORY[:7]]
    text = "\n".join([written(column, good, labels).read(), *extra])
    facts = mrim.describe_log(io.StringIO(text), GRAPHS["named"])
    assert_is_history(facts, labels, DAY)
    assert facts["skipped"] == 7


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize(
    ("lead", "pair", "between"),
    [
        ("", "{user}:{unix}", " "),
        ("", "{user},{unix}", ";"),
        ("", "{user}\t{unix}", "\t"),
        ("c{item}\t", "{user}:{unix}", ","),
        ("{item};", "{user},{unix}", ","),
        ("", "{user} {unix}", " | "),
        ("story{item} ", "{user} {unix}", " "),
        ("", "({user}, {unix})", ", "),
        ("", "{user}|{at:%F}", " "),
    ],
)
def test_an_item_on_each_line(kind, lead, pair, between):
    items = [[fields(event, LABELS[kind]) for event in HISTORY if event.item == item] for item in range(8)]
    lines = [lead.format(**events[0]) + between.join(pair.format(**event) for event in events) for events in items]
    facts = mrim.describe_log(io.StringIO("\n".join(lines)), GRAPHS[kind])
    assert (facts["events"], facts["items"], facts["strangers"], facts["warnings"]) == (len(HISTORY), 8, 0, [])
    assert facts["last"][:DAY] == str(HISTORY[-1].at)[:DAY]


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize(
    ("first", "name", "cell", "gap"),
    [
        ("Farmer", "{item}", "{at:%d/%m/%Y}", "NA"),
        ("id", "adopted_p{item}_at", "{at:%F}", ""),
        ("", "Model {item}", "{unix}.0", ""),
    ],
)
def test_a_column_for_each_item(kind, first, name, cell, gap):
    cells = {(event.user, event.item): cell.format(**fields(event, LABELS[kind])) for event in HISTORY}
    rows = [[first, *(name.format(item=700 + item) for item in range(8))]]
    rows += [
        [str(label), *(cells.get((user, item), gap) for item in range(8))] for user, label in enumerate(LABELS[kind])
    ]
    facts = mrim.describe_log(io.StringIO("\n".join(map(",".join, rows))), GRAPHS[kind])
    assert (facts["events"], facts["items"], facts["last"][:DAY]) == (len(HISTORY), 8, str(HISTORY[-1].at)[:DAY])


FEES = [1200, 300, 0, 15000]


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize(
    ("header", "row", "cells", "last", "is_doubtful"),
    [
        ("Creator\tRate per post", "{0}\t{1}", ["£1,200.00", "£300.00", "£0.00", "£15,000.00"], "", False),
        ("Nom;Tarif", "{0};{1}", ["1\u202f200,00\xa0€", "300,00\xa0€", "0,00\xa0€", "15\u202f000,00\xa0€"], "", False),
        ("Konto;Honorar", "{0};{1}", ["CHF 1'200.–", "CHF 300.–", "gratis", "CHF 15'000.–"], "Summe;CHF 16'500.–", True),
        ("user;price", "{0};{1}", ["R$ 1.200", "R$ 300", "R$ 0", "R$ 15.000"], "TOTAL GERAL;R$ 16.500", False),
        ("handle|cost", "{0}|{1}", ["1.2K USD", "$300", "Free", "US$15k"], "", False),
        ("handle\tcost", "{0}\t{1}", [" $1,200.00 ", " $300.00 ", " $-   ", " $15,000.00 "], "\t $16,500.00 ", True),
        ("handle\tfee", "{0}\t{1}", ["$1,200/post", "$300/post", "free", "$15,000/post"], "", False),
        ("handle\tfee", "{0}\t{1}", ["1200 kr.", "300 kr.", "0 kr.", "15 000 kr."], "", False),
        ("reach,feeEUR,Screen Name,Engagement rate", "81234,{1},{0},3%", FEES, "", False),
        ("#,Influencer,Subscribers,Quote", "7,{0},52000,{1}", ["$1200", "$300", "$0", "$15000"], "", False),
        ("account,cost,ccy", "{0},{1},eur", FEES, "Grand Total,16500,", False),
        ("Channel,Avg views,Cost (in USD),Notes", '{0},"12,400","{1}",ask first', ["1,200", "300", "0", "15,000"], "", True),
        ("Perfil;Preço", "{0};{1}", ["1.200,00", "300,00", "0,00", "15.000,00"], "Soma;16.500,00", True),
        ("name\tfee", "{0}\t{1}", ["₹1,200", "Rs. 300", "0", "INR 15,000"], "", False),
        ("name\tfee", "{0}\t{1}", ["€ 1.200,-", "€ 300,-", "€ 0,-", "€ 15.000,-"], "Total:\t€ 16.500,-", False),
        ("name\tfee", "{0}\t{1}", ["1,200円", "300円", "0円", "15,000円"], "", False),
        ("name\tprice", "{0}\t{1}", ["1.2e3", "3E+02", "0", "0.015M"], "", False),
        ("user,fee,available", "{0},{1},no", FEES, "", True),
        ("user,subscribers", "{0},{1}", FEES, "", True),
        ("user,price per story,price per reel", "{0},{1},9", FEES, "", True),
        ("user|cost", "{0}|{1}", ["1.200", "300", "0", "15.000"], "", True),
    ],
)  # fmt: skip
def test_fee_lists(kind, header, row, cells, last, is_doubtful):
    people = LABELS[kind][10:14]
    text = "\n".join([header, *map(row.format, people, cells), last])
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert mrim.read_values(io.StringIO(text), GRAPHS[kind], option="costs") == dict(zip(people, FEES, strict=True))
    assert bool(caught) == is_doubtful


@pytest.mark.parametrize(
    "text",
    [
        "user,fee\n1,£900\n2,$300",
        "user,fee\n1,900 SEK\n2,300 NOK",
        "user,Währung,fee\n1,€,900\n2,$,300",
        "user,fee\n1,$900/post\n2,$300/month",
        "user,fee\n1,300-500\n2,900",
        "user,fee,unit\n1,900,XOF\n2,300,USD",
    ],
)
def test_fees_that_cannot_be_compared_are_refused(text):
    with pytest.raises(mrim.FormatError, match=r"different|not a number"):
        mrim.read_values(io.StringIO(text), GRAPHS["numbered"], option="costs")


@pytest.mark.filterwarnings("ignore::mrim.GuessWarning")
@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize(
    ("header", "row", "yes", "no"),
    [
        ("Consent given,Contact", "{1},{0}", "Y", "N"),
        ("Nom;Accord;Abonnés", "{0};{1};1200", "VRAI", "FAUX"),
        ("user,fee,willing", "{0},$30,{1}", "1", "0"),
        ("user\tsigned?", "{0}\t{1}", "✅", "❌"),
        ("Email;Newsletter", "{0};{1}", "Sim", "Não"),
        ("id,name,confirmed", "{0},someone,{1}", "t", "f"),
        ("user,on board", "{0},{1}", "x", ""),
    ],
)
def test_lists_with_yes_and_no(kind, header, row, yes, no):
    people = LABELS[kind][10:14]
    text = "\n".join([header, *map(row.format, people, [no, yes, yes, no])])
    assert mrim.read_labels(io.StringIO(text), GRAPHS[kind]) == people[1:3]


@pytest.mark.filterwarnings("ignore::mrim.GuessWarning")
@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("\tchess\tchoir\nAnn\t1\t0\nBo\t1\t1\nCy\t0\t1", 4),
        ('"a" "b" "c"\n"x" 0 2 1\n"y" 3 0 0', 3),
        ("Director;Acme;Bolt;Core;Dyn\nLee;;1;;1\nKim;1;;;\nRoy;;1;1;", 5),
        ("7|8|{'since': (2020, 1), 'weight': 2}\n8|9|{'weight': 1}", 2),
        ('<?xml version="1.0"?>\n<ns0:gexf xmlns:ns0="x"><ns0:graph defaultedgetype="directed"><ns0:edges><ns0:edge source="a" target="b"/></ns0:edges></ns0:graph></ns0:gexf>', 1),
        ("#VERSION\n3.0\n#VERTICES\na,l1\nb,l1\n#EDGES\na,b,l1", None),
        ("# Nodes\nann,30\nbob,41\n# Edges\nann,bob", None),
    ],
)  # fmt: skip
def test_graphs(text, count):
    if count is None:
        with pytest.raises(mrim.FormatError, match="in sections"):
            mrim.read_graph(io.StringIO(text))
    else:
        assert mrim.read_graph(io.StringIO(text)).num_edges == count
