"""A made-up shop, whose files look like real exports and whose true influence is known.

Customers follow each other, mostly within circles of shared taste. Each product is first bought by a few people on
their own, and then spreads to followers under the independent cascade. How persuasive someone is has nothing to do
with how many followers they have, but their fee does. Nothing here shares code with the learner.
"""

from __future__ import annotations

import csv
import heapq
import io
import random
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta, timezone
from itertools import accumulate
from pathlib import Path

from mrim._errors import FileError, UnknownLabelError
from mrim._graph.graph import Graph
from mrim.support import storage

_COLOURS = ("amber", "azure", "coral", "ivory", "jade", "lilac", "olive", "rust", "sage", "slate", "teal", "umber")
_BIRDS = ("crane", "dove", "egret", "finch", "heron", "ibis", "kite", "lark", "owl", "rook", "tern", "wren")
_WARES = ("apron", "bowl", "candle", "jug", "kettle", "lamp", "mug", "planter", "rug", "teapot", "throw", "vase")

# These make a log like a small shop's, in which two orders in five follow a friend's and no cascade is huge.
_CIRCLE_SIZE = 150
_FOLLOWS = range(2, 13)
_INSIDE_CIRCLE = 0.8
_RATE = 0.18
_MOST_LIKELY = 0.6
_PRODUCTS = 400
_UNPROMPTED = 0.006
_DAYS = 365
_DAYS_ON_SALE = 60
_MEAN_DELAY_DAYS = 1.5
_GUEST_ORDERS = 0.02
_QUOTED = 0.1
_FIRST_DAY = datetime(2025, 1, 1, tzinfo=timezone(timedelta(hours=-5)))


class Shop:
    """The files that `shop` wrote, and a stand-in for the customers' response to a campaign.

    Attributes:
        followers: The path of the export of who follows whom.
        orders: The path of a year's orders, a few of them by guests.
        fees: The path of what the most followed tenth of the customers charge for a post.
        truth: The graph with the true probabilities, which no real shop knows.
    """

    def __init__(self, folder: Path, people: int, seed: int) -> None:
        self.followers = folder / "followers.csv"
        self.orders = folder / "orders.csv"
        self.fees = folder / "fees.csv"
        self._random = random.Random(seed)
        self._handles = [self._handle(number) for number in range(people)]
        follows = self._draw_follows()
        self._influence = self._draw_influence(follows)
        edges = [(source, *edge) for source, edges in self._influence.items() for edge in edges]
        self.truth = Graph.from_edges(*map(list, zip(*edges, strict=True)), probability="given")
        _write_new(
            {
                self.followers: [("follower", "followed"), *follows],
                self.orders: [("Order", "Created at", "Customer", "Product", "Total"), *self._draw_orders()],
                self.fees: [("Handle", "Followers", "Fee"), *self._draw_fees()],
            }
        )

    def promote(self, seeds: Iterable[str]) -> list[str]:
        """Plays one round of a campaign: the seeds post, word spreads, and some people buy on their own.

        Args:
            seeds: The handles of those who post.

        Returns:
            Everyone who bought in this round, the seeds included, in alphabetical order.

        Raises:
            UnknownLabelError: A seed is no customer.
        """
        starts = dict.fromkeys(seeds, 0.0)
        for stranger in starts.keys() - self._influence.keys():
            raise UnknownLabelError(
                f"the seed {stranger!r} is no customer, whose handles look like {self._handles[0]!r}"
            )
        return sorted(self._cascade(self._unprompted(_UNPROMPTED, days=7) | starts))

    def __repr__(self) -> str:
        return f"Shop({len(self._handles):,} customers: {self.followers}, {self.orders}, {self.fees})"

    def _handle(self, number: int) -> str:
        return f"{self._random.choice(_COLOURS)}_{self._random.choice(_BIRDS)}{number}"

    def _draw_follows(self) -> list[tuple[str, str]]:
        """Each follower with whom they follow, whose fame has a heavy tail."""
        everyone = self._handles
        fame = {handle: self._random.paretovariate(1.6) for handle in everyone}
        count = -(-len(everyone) // _CIRCLE_SIZE)
        groups = [everyone[first::count] for first in range(count)] + [everyone]
        *circles, public = [(group, list(accumulate(fame[handle] for handle in group))) for group in groups]
        follows = []
        for number, follower in enumerate(everyone):
            followed: set[str] = set()
            wanted = self._random.choice(_FOLLOWS)
            while len(followed) < wanted:
                group, fames = circles[number % count] if self._random.random() < _INSIDE_CIRCLE else public
                followed |= {*self._random.choices(group, cum_weights=fames)} - {follower}
            follows += [(follower, handle) for handle in sorted(followed)]
        return follows

    def _draw_influence(self, follows: list[tuple[str, str]]) -> dict[str, list[tuple[str, float]]]:
        """Each person's followers, with the probability of each. Those who follow many heed each one less."""
        persuasiveness = {handle: self._random.lognormvariate(-0.5, 1) for handle in self._handles}
        following = Counter(follower for follower, _ in follows)
        influence: dict[str, list[tuple[str, float]]] = {handle: [] for handle in self._handles}
        for follower, followed in follows:
            chance = _RATE * persuasiveness[followed] / following[follower] ** 0.5
            influence[followed].append((follower, min(chance, _MOST_LIKELY)))
        return influence

    def _unprompted(self, share: float, days: float) -> dict[str, float]:
        """Those who buy on their own, with the day."""
        return {handle: self._random.uniform(0, days) for handle in self._handles if self._random.random() < share}

    def _cascade(self, starts: dict[str, float]) -> dict[str, float]:
        """Everyone who buys, with the day."""
        bought: dict[str, float] = {}
        waiting = sorted((day, handle) for handle, day in starts.items())
        while waiting:
            day, buyer = heapq.heappop(waiting)
            if buyer not in bought:
                bought[buyer] = day
                for follower, chance in self._influence[buyer]:
                    if self._random.random() < chance:
                        heapq.heappush(waiting, (day + self._random.expovariate(1 / _MEAN_DELAY_DAYS), follower))
        return bought

    def _draw_orders(self) -> list[tuple[str, ...]]:
        orders = []
        for number in range(_PRODUCTS):
            product = f"{self._random.choice(_COLOURS).title()} {self._random.choice(_WARES)}, no. {number + 1}"
            price = f"${self._random.randrange(12, 140)}.00"
            launch = self._random.uniform(0, _DAYS - _DAYS_ON_SALE)
            share = _UNPROMPTED * self._random.uniform(0.5, 1.5)
            for buyer, day in self._cascade(self._unprompted(share, _DAYS_ON_SALE)).items():
                orders.append((launch + day, buyer, product, price))
                if self._random.random() < _GUEST_ORDERS:
                    orders.append((launch + self._random.uniform(0, _DAYS_ON_SALE), "", product, price))
        return [
            (f"#{number}", f"{_FIRST_DAY + timedelta(day):%Y-%m-%d %H:%M:%S %z}", *rest)
            for number, (day, *rest) in enumerate(sorted(orders), 1001)
        ]

    def _draw_fees(self) -> list[tuple[str, int, str]]:
        audiences = Counter({handle: len(followers) for handle, followers in self._influence.items()})
        return [
            (handle, audience, f"${10 * round(5 + 0.5 * audience * self._random.uniform(0.6, 1.4)):,}")
            for handle, audience in audiences.most_common(round(_QUOTED * len(audiences)))
        ]


def _write_new(tables: dict[Path, Sequence[Sequence[object]]]) -> None:
    """Writes no file if that would replace one with other content: real exports have these names too."""
    contents = {}
    for path, rows in tables.items():
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        contents[path] = text.getvalue().encode()
        with storage.file_errors(path):
            if path.exists() and path.read_bytes() != contents[path]:
                raise FileError(f"{path} exists, and is not this shop's: give another `folder`")
            path.parent.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        with storage.writing(path) as file:
            file.write(content)
