"""What planning and evaluation return."""

from __future__ import annotations

import dataclasses
import json
import math
import weakref
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Any

from mrim import _native
from mrim._errors import FormatError, InputError, warn
from mrim._graph.graph import Graph
from mrim._labels import Key, Label, label_series, to_key
from mrim._planning.problem import Problem
from mrim._planning.sources import read_again
from mrim.support import storage
from mrim.support._notebook import summary_html
from mrim.support.storage import PathLike

if TYPE_CHECKING:
    import polars as pl

PLAN_VERSION = 3
_SEEDS_SHOWN, _ROUNDS_SHOWN = 12, 12


def rounded(spread: float) -> str:
    return f"{spread:,.0f}" if spread >= 100 else f"{spread:z.3g}"


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


@dataclass(frozen=True)
class Certificate:
    """A proof of how good a plan is, for the graph in hand."""

    lower: float
    """The plan's expected spread is at least this."""
    upper: float
    """No plan made ahead of time, with the same terms, has an expected spread above this."""
    ratio: float
    """`lower / upper`: the plan is at least this share of the best possible."""
    confidence: float
    """The probability that both bounds hold."""
    spread: float
    """The plan's estimated spread."""
    limit: str | None
    """The limit that left the certificate weaker than `epsilon` asks for: "time", "memory", "relaxation", "samples"
    or None."""
    seed: int
    provable: float | None = None
    """If the ratio asked for with `prove` was out of reach: about what any number of samples could prove."""
    least_spend: float | None = None
    """With a `target`: no plan that costs less reaches it. `upper` is then for plans that cost no more than this."""
    fair: bool = False
    """Whether `lower`, `upper` and `spread` are of the least share of any group, and not of the total spread."""
    terms: str | None = None
    """The terms that `certify` judged the plan under, in words. A plan's own certificate is for its `problem`."""

    def __str__(self) -> str:
        best = "the best possible least share" if self.fair else "the best possible"
        claim = f"at least {math.floor(100 * self.ratio)}% of {best}"
        if self.least_spend is not None:
            claim += f" at its cost; no plan that costs less than {rounded(self.least_spend)} reaches the target"
        claim += f", with {100 * self.confidence:g}% confidence"
        if self.provable is not None:
            return f"{claim} (no number of samples would prove much more than {self.provable:.1%})"
        return f"{claim} (cut short by the {self.limit} limit)" if self.limit else claim

    def _repr_html_(self) -> str:
        show = _percent if self.fair else rounded
        bounds = [("This plan", f"at least {show(self.lower)}"), ("The best plan", f"at most {show(self.upper)}")]
        return summary_html(f"The plan is {self}.", rows=bounds, notes=[f"Terms: {self.terms}."] if self.terms else [])


def warn_if_unproven(certificate: Certificate | None, goal: float | None) -> None:
    if certificate is None or goal is None or certificate.ratio >= goal:
        return
    if certificate.provable is not None:
        reason = f"cannot be proven for this plan: ask `prove` for less than {certificate.provable:.3f}"
    elif certificate.limit in ("time", "memory"):
        reason = f"was not proven within the {certificate.limit} limit: raise `{certificate.limit}_limit`"
    else:
        reason = "was not proven with the most samples that `prove` draws by itself: lower `epsilon`"
    warn([f"a ratio of {goal} {reason}"], UserWarning)


@dataclass(frozen=True)
class Fairness:
    """What a fair plan gives its worst-off group, and what a plain plan under the same terms would reach."""

    group: str
    """The name of the group with the least share."""
    least_share: float
    plain_least_share: float
    plain_spread: float


@dataclass(frozen=True, repr=False)
class Plan:
    """Seeds for every round, what they are expected to reach, and the terms that they were chosen under.

    >>> import mrim
    >>> plan = mrim.plan(mrim.Graph.from_edges(["a", "a"], ["b", "c"], probability=1), budget=1, seed=1)
    >>> plan.seeds, plan.to_frame().columns
    ([['a']], ['round', 'node', 'gain'])
    """

    seeds: list[list[Label]]
    """The labels to seed in each round."""
    gains: list[list[float]]
    """What each seed adds to those listed before it. The gains add up to `spread`."""
    spread: float
    """The expected value reached at least once, estimated on samples that did not choose the seeds."""
    certificate: Certificate | None
    """Given by the default planner only; `mrim.certify` gives one for any plan."""
    algorithm: str
    model: str
    """Its name: "ic", "lt" or "table"."""
    epsilon: float
    has_values: bool
    """Whether spread is measured in the nodes' values, rather than in people."""
    seed: int
    """The random seed that repeats it."""
    samples: int
    """How many multi-round RR sets, or simulated worlds, chose the seeds."""
    seconds: float = field(compare=False)
    fees: list[list[float]] | None = None
    """The fee of each seed, unless all are 1."""
    phases: dict[str, float] | None = field(default=None, compare=False)
    """The seconds that each phase of planning took."""
    peak_bytes: int | None = field(default=None, compare=False)
    """The most memory that the samples and the work on them took, as reckoned from their sizes."""
    acceptance: float | None = 1.0
    """The chance that a seed agrees, or None if it differs from person to person."""
    source: dict[str, Any] | None = field(default=None, compare=False)
    """How to read the graph again, if it came from a file."""
    problem: Problem = field(default_factory=lambda: Problem.from_dict({}))
    """The terms that it was made under, and is judged under."""
    caveats: list[str] = field(default_factory=list)
    """What is assumed or doubted about the probabilities that `spread` rests on, in sentences."""
    fairness: Fairness | None = None
    """For a plan made with `fair=True`: its least share, and what that costs in spread."""
    diagnostics: dict[str, Any] = field(default_factory=dict, compare=False)
    """Which of the default planner's shortcuts ran, what their checks found, and the samples of each stage."""

    @property
    def cost(self) -> float:
        """The sum of the fees."""
        return float(sum(map(len, self.seeds)) if self.fees is None else sum(map(sum, self.fees)))

    def summary(self) -> str:
        """The plan's worth in a sentence."""
        reach = (
            f"a value of about {rounded(self.spread)}" if self.has_values else f"about {rounded(self.spread)} people"
        )
        reach += "" if self.fees is None else f" for fees of {rounded(self.cost)}"
        if self.fees is None and "target" in self.problem:
            reach += f" with {self.cost:,.0f} seed{'' if self.cost == 1 else 's'}"
        if self.fairness:
            reach += f", and {_percent(self.fairness.least_share)} of its worst-off group"
        return f"reaches {reach}" + (f": {self.certificate}" if self.certificate else "")

    def read_graph(self) -> Graph:
        """Reads the plan's graph again from its file, as that is now.

        A graph that was made in memory is returned for as long as anything else holds it.
        """
        graph: Graph | None = vars(self)["_graph"]() if "_graph" in vars(self) and not self.source else None
        return graph or read_again(self.source, "plan")

    def _remember(self, graph: Graph) -> None:
        vars(self)["_graph"] = weakref.ref(graph)

    def to_frame(self) -> pl.DataFrame:
        """A row for each seed: round, node, gain, and fee if there are any."""
        import polars as pl

        return pl.DataFrame(
            [
                pl.Series("round", [number for number, labels in enumerate(self.seeds, 1) for _ in labels], pl.Int64),
                label_series("node", (label for labels in self.seeds for label in labels)),
                pl.Series("gain", [gain for gains in self.gains for gain in gains], pl.Float64),
                *(
                    []
                    if self.fees is None
                    else [pl.Series("fee", [fee for fees in self.fees for fee in fees], pl.Float64)]
                ),
            ]
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of a plan's JSON file."""
        seeds = [[to_key(label) for label in labels] for labels in self.seeds]
        head = {"format": "mrim-plan", "version": PLAN_VERSION, "mrim": _native.__version__}
        content = asdict(dataclasses.replace(self, problem=Problem.from_dict({})))
        for name in ("least_spend", "fair", "terms") if self.certificate else ():
            if getattr(self.certificate, name) is getattr(Certificate, name):
                del content["certificate"][name]
        return head | content | {"seeds": seeds, "problem": self.problem.to_dict()}

    def save(self, path: PathLike) -> None:
        """Writes .json or .parquet, which hold the plan with its terms, or .csv, which holds `to_frame()` only.

        `mrim.evaluate` and `mrim.read_seeds` take any of them.

        Raises:
            InputError: The name has another suffix.
            FileError: The file cannot be written.
        """
        match storage.as_path(path).suffix.lower():
            case ".json":
                storage.write_json(path, self.to_dict())
            case ".parquet":
                storage.write_parquet(path, self.to_frame(), self.to_dict())
            case ".csv":
                storage.write_csv(path, self.to_frame())
            case _:
                raise InputError(f"{path}: a plan's file name must end in .csv, .json or .parquet")

    @classmethod
    def load(cls, path: PathLike) -> Plan:
        """Opens a plan that was saved as JSON or Parquet, by this or any earlier release.

        Raises:
            FormatError: The file is no plan, is damaged, or is of a newer version.
            FileError: It cannot be read.
        """
        file = storage.as_path(path)
        if file.suffix.lower() == ".csv":
            raise FormatError(f"{path}: a CSV holds only the seeds: read them with mrim.read_seeds")
        with storage.file_errors(path):
            content = file.read_bytes()
        with storage.parsing(path, "plan"):
            if content.startswith(b"PAR1"):
                import polars as pl

                content = pl.read_parquet_metadata(file)["mrim"].encode()
            return cls._from_dict(storage.check_version(json.loads(content), "plan", PLAN_VERSION, path))

    @classmethod
    def _from_dict(cls, document: dict[str, Any], problem: Problem | None = None) -> Plan:
        """From a file of any version, or from the crate, which leaves out what follows from the problem."""
        if problem is None:
            problem = Problem.from_dict(document["problem"]) if "problem" in document else _older_problem(document)
        fields = {each.name: document[each.name] for each in dataclasses.fields(cls) if each.name in document}
        if "model" not in fields:
            terms = problem._terms
            fields["model"] = model if isinstance(model := terms.get("model", "ic"), str) else "table"
            fields["has_values"] = "values" in terms
            fields["acceptance"] = None if "acceptances" in terms else terms.get("acceptance", 1.0)
            fields["fees"] = fields["fees"] if "costs" in terms or "default_cost" in terms else None
            fields["phases"] = dict(fields["phases"])
        fields["certificate"] = fields["certificate"] and Certificate(**fields["certificate"])
        fields["fairness"] = fields.get("fairness") and Fairness(**fields["fairness"])
        fields["problem"] = problem
        return cls(**fields)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_graph"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(Plan(**state if "problem" in state else state | {"problem": _older_problem(state)})))

    def notes(self) -> list[str]:
        """The sentences that belong beside `summary()`: what fairness costs, the terms, and the caveats."""
        price = []
        if self.fairness:
            price = [
                f"A plain plan would reach about {rounded(self.fairness.plain_spread)} in all, and"
                f" {_percent(self.fairness.plain_least_share)} of its worst-off group."
            ]
        return [*price, f"Terms: {self.problem}.", *self.caveats]

    def __repr__(self) -> str:
        lines = [f"Plan by {self.algorithm} (seed {self.seed}) that {self.summary()}"]
        for number, labels in enumerate(self.seeds[:_ROUNDS_SHOWN], 1):
            lines.append(f"  round {number}: {_first_few(labels, repr)}")
        if len(self.seeds) > _ROUNDS_SHOWN:
            lines.append(f"  and {len(self.seeds) - _ROUNDS_SHOWN} more rounds")
        return "\n".join([*lines, *self.notes()])

    def _repr_html_(self) -> str:
        rounds = enumerate(zip(self.seeds, self.gains, strict=True), 1)
        rows = [(number, rounded(sum(gains)), _first_few(seeds, str)) for number, (seeds, gains) in rounds]
        return summary_html(f"The plan {self.summary()}.", ["round", "gain", "seeds"], rows, self.notes())


def _first_few(labels: list[Label], spell: Callable[[Label], str]) -> str:
    more = f", and {len(labels) - _SEEDS_SHOWN} more" if len(labels) > _SEEDS_SHOWN else ""
    return ", ".join(map(spell, labels[:_SEEDS_SHOWN])) + more


def _older_problem(plan: dict[str, Any]) -> Problem:
    """The terms that versions 1 and 2 stored: a built-in model, one chance of agreeing, and the seeds' own fees."""
    acceptance = plan.get("acceptance", 1.0)
    terms = {"model": None if plan["model"] == "table" else plan["model"], "acceptance": acceptance}
    if plan.get("fees") and any(plan["seeds"]):
        fees = zip(chain(*plan["seeds"]), chain(*plan["fees"]), strict=True)
        terms["costs"] = list({to_key(seed): fee for seed, fee in fees}.items())
    problem = Problem.from_dict({name: value for name, value in terms.items() if value is not None})
    had = {"model": plan["model"] == "table", "values": plan["has_values"], "acceptance": acceptance is None}
    problem._lost = tuple(name for name, is_lost in had.items() if is_lost)
    return problem


@dataclass(frozen=True, repr=False)
class Evaluation:
    """What a plan reached in simulation. Intervals are 95%, by the normal approximation."""

    _rounds: list[tuple[float, float, float]]
    simulations: int
    seed: int
    cost: float | None = None
    """The plan's fees."""
    _by_node: tuple[list[Key], list[float]] | None = None
    _by_group: list[dict[str, Any]] | None = None
    terms: str | None = field(default=None, compare=False)
    """The terms that the plan was judged under, in words."""
    caveats: tuple[str, ...] = field(default=(), compare=False)
    """What is assumed or doubted about the probabilities, which the interval does not allow for."""

    @property
    def by_group(self) -> pl.DataFrame:
        """What is reached of each group: group, size, spread, share. With `values`, a size is a total value."""
        import polars as pl

        if self._by_group is None:
            raise InputError("ask for this with evaluate(..., groups=...)")
        frame = pl.DataFrame(self._by_group, {"group": pl.String, "size": float, "spread": float, "share": float})
        # As with labels, names that are all integers are integers.
        numbers = frame["group"].cast(pl.Int64, strict=False)
        if numbers.cast(pl.String).equals(frame["group"]):
            frame = frame.with_columns(numbers).sort("group")
        return frame

    @property
    def by_node(self) -> pl.DataFrame:
        """Each node's chance of being reached: node, probability."""
        import polars as pl

        if self._by_node is None:
            raise InputError("ask for this with evaluate(..., by_node=True)")
        return pl.DataFrame({"node": self._by_node[0], "probability": self._by_node[1]})

    @property
    def spread(self) -> float:
        """The mean value reached at least once by the end."""
        return self._rounds[-1][0]

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of `spread`."""
        return self._rounds[-1][1:]

    @property
    def by_round(self) -> pl.DataFrame:
        """The same by the end of each round: round, spread, ci_low, ci_high."""
        import polars as pl

        return pl.DataFrame(self.to_dict()["by_round"])

    def to_frame(self) -> pl.DataFrame:
        """The same as `by_round`."""
        return self.by_round

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, for JSON."""
        rounds = [
            {"round": number, "spread": spread, "ci_low": low, "ci_high": high}
            for number, (spread, low, high) in enumerate(self._rounds, 1)
        ]
        counts = {"simulations": self.simulations, "seed": self.seed, "cost": self.cost}
        notes = {"terms": self.terms, "caveats": list(self.caveats)}
        groups = {} if self._by_group is None else {"by_group": self._by_group}
        return {"spread": self.spread, "interval": list(self.interval), "by_round": rounds, **groups, **counts, **notes}

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"Evaluation: spread {self.spread:,.2f}, 95% interval {low:,.2f} to {high:,.2f}"
            f" ({self.simulations:,} simulations, seed {self.seed})" + (f"\nTerms: {self.terms}." if self.terms else "")
        )

    def _repr_html_(self) -> str:
        rows = [
            (number, rounded(spread), f"{rounded(low)} to {rounded(high)}")
            for number, (spread, low, high) in enumerate(self._rounds, 1)
        ]
        verdict = f"The spread is about {rounded(self.spread)}, over {self.simulations:,} simulations."
        notes = [*([f"Terms: {self.terms}."] if self.terms else []), *self.caveats]
        return summary_html(verdict, ["round", "spread", "95% interval"], rows, notes)
