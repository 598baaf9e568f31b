"""Every keyword option, declared once, in the groups that the operations take.

The groups are TypedDicts, so a function of your own can pass options on as `**options: Unpack[PlanOptions]`.
"""

import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, TypeAlias, TypedDict

from mrim._errors import InputError, InputTypeError
from mrim._labels import Groups, Label, Series, Table
from mrim._triggering import Triggering
from mrim.support import checks
from mrim.support.declare import Option

__all__ = [
    "FORMATS", "Accuracy", "AttributeOptions", "Audience", "CampaignOptions", "CertifyOptions", "CurveOptions",
    "EvaluateOptions", "FileOptions", "ForecastOptions", "FrameOptions", "Goal", "GraphOptions", "Labels",
    "LearnOptions", "Numbers", "PlanOptions", "Problem", "Proving", "ReadOptions", "Running", "Sampling", "Scenario",
    "Seeded", "SimulateOptions", "Simulations", "Terms", "TextOptions", "TraceOptions",
]  # fmt: skip

Numbers: TypeAlias = Mapping[Label, float] | Series | Table
"""A mapping from labels, a frame, or a file."""
Labels: TypeAlias = Iterable[Label] | Table
"""A collection of labels, a frame, or a file."""

FORMATS = "edgelist csv tsv mtx adjlist matrix parquet arrow npz xlsx graphml gexf gml pajek json".split()  # noqa: SIM905


def _one_of(*choices: str) -> Callable[[Any, str], Any]:
    def check(value: Any, name: str) -> Any:
        checks.known([value], choices, f"`{name}`")
        return value

    return check


def _character(value: Any, name: str) -> str:
    if not (isinstance(value, str) and len(value) == 1):
        raise InputError(f"`{name}` must be one character, not {value!r}")
    return value


def _scheme(value: Any, name: str) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        raise InputTypeError(f'`{name}` is one rule for all edges: give a number for each as its weight, with "given"')
    return value if isinstance(value, str) else str(checks.number(value, name))


def _model(value: Any, name: str) -> Any:
    return {"table": value._rows} if isinstance(value, Triggering) else _one_of("ic", "lt")(value, name)


def _fraction(value: Any, name: str) -> float:
    if not 0 < checks.number(value, name) < 1:
        raise InputError(f"`{name}` must lie strictly between 0 and 1, not {value}")
    return float(value)


def _amount(value: Any, name: str) -> float:
    if not 0 <= checks.number(value, name) < float("inf"):
        raise InputError(f"`{name}` must be a finite number of at least 0, not {value}")
    return float(value)


def _positive(value: Any, name: str) -> float:
    if not 0 < checks.number(value, name) < float("inf"):
        raise InputError(f"`{name}` must be a finite number above 0, not {value}")
    return float(value)


def _yes_or_no(value: Any, name: str) -> bool:
    return bool(checks.flag(value, name))


def _fee(value: Any, name: str) -> float:
    if not checks.number(value, name) >= 0:
        raise InputError(f"`{name}` must be at least 0, not {value}")
    return float(value)


def _spend(value: Any, name: str) -> float | list[float]:
    is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    return [_amount(each, name) for each in value] if is_list else _amount(value, name)


def _chance(value: Any, name: str) -> Any:
    if isinstance(value, numbers.Real) and not 0 <= checks.number(value, name) <= 1:
        raise InputError(f"`{name}` must be from 0 to 1, not {value}")
    return float(value) if isinstance(value, numbers.Real) else value


def _numbers(text: str) -> float | list[float]:
    if re.fullmatch(r"\d{1,3}(,000)+", text):
        raise ValueError("commas separate rounds: write a total with no thousands mark")
    sums = [float(each) for each in text.strip("[] ").split(",")]
    return sums if len(sums) > 1 else sums[0]


def _number_or_file(text: str) -> float | str:
    return float(text) if re.fullmatch(r"[-+.\de]+", text) else text


def _seconds(value: Any, name: str) -> float:
    if not checks.number(value, name) > 0:
        raise InputError(f"`{name}` must be above 0 seconds, not {value}")
    return min(float(value), 1e18)


def _switch(help: str, flag: str | None = None) -> Option:
    return Option(None, help, checks.flag, bool, flag=flag)


def _column(help: str) -> Option:
    def check(value: Any, name: str) -> str | int:
        return value if isinstance(value, str) else checks.integer(value, name)

    return Option(None, help, check, lambda text: int(text) if text.isdecimal() else text, "COLUMN")


def _delimiter(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


_count = partial(checks.integer, least=1)
_STEPS = Option(None, "A round's influence stops after this many steps.", partial(_count, most=2**32 - 1), int)


class Running(TypedDict, total=False):
    """How a call runs, which never changes its result."""

    threads: Annotated[int | None, Option(None, "By default, one for each core.", partial(_count, most=1024), int)]
    progress: Annotated[
        bool | None, _switch("Whether long work shows a progress bar. By default it does on a terminal.")
    ]


# Making a graph.


class GraphOptions(TypedDict, total=False):
    directed: Annotated[
        bool | None,
        _switch(
            "Whether a row is one edge, or one in each direction (unless both are listed already).",
            "--directed/--undirected",
        ),
    ]
    reverse: Annotated[
        bool | None, _switch("Whether influence runs against the rows, as when a row says who follows whom.")
    ]
    probability: Annotated[
        str | float | None,
        Option(None, '"weighted-cascade", "given", "normalized", "trivalency", or one number for all edges.', _scheme),
    ]
    repeats: Annotated[
        str, Option("keep", '"keep" repeated rows as parallel edges, or "merge" them.', _one_of("keep", "merge"))
    ]
    seed: Annotated[int, Option(0, "Decides trivalency probabilities.", checks.integer, int, flag="--trivalency-seed")]


class AttributeOptions(GraphOptions, total=False):
    column: Annotated[str | int | None, _column("The column, or attribute, of the edges' probabilities or strengths.")]


class FrameOptions(AttributeOptions, total=False):
    source: Annotated[str | int | None, _column("The column of those who influence: a name, or a position from 0.")]
    target: Annotated[str | int | None, _column("The column of those who are influenced.")]


class TextOptions(TypedDict, total=False):
    delimiter: Annotated[
        str | None,
        Option(None, "What separates fields. A space stands for any spaces and tabs.", _character, _delimiter, "TEXT"),
    ]
    decimal: Annotated[str | None, Option(None, 'The decimal mark: "." or ",".', _character)]
    header: Annotated[bool | None, _switch("Whether the first row names the columns.")]
    size_line: Annotated[bool | None, _switch("Whether the first row gives the sizes.")]
    comments: Annotated[bool | None, _switch("Whether lines that start with # or % are comments.")]
    encoding: Annotated[str | None, Option(None, "Of text that is neither UTF-8 nor UTF-16.", checks.text)]


class FileOptions(FrameOptions, TextOptions, total=False):
    format: Annotated[str | None, Option(None, f"If it is not detected: {', '.join(FORMATS)}.", _one_of(*FORMATS))]
    sheet: Annotated[
        str | None,
        Option(None, "Of a spreadsheet. By default the one named for edges, or else the longest.", checks.text),
    ]


class ReadOptions(FileOptions, Running):
    pass


# Describing a problem.


class _Worth(TypedDict, total=False):
    values: Annotated[
        Numbers | None, Option(None, "What each node is worth. Spread is then measured in value.", table="numbers")
    ]
    default_value: Annotated[float, Option(0.0, "What the nodes that `values` leaves out are worth.", _amount, float)]
    unknown: Annotated[
        Literal["error", "skip"],
        Option(
            "error",
            'Whether a label in any list that names no node is an "error", or is left out with a count: "skip".',
            _one_of("error", "skip"),
        ),
    ]


class Audience(_Worth, total=False):
    """What is known of a graph's people. A study gives these with each graph."""

    groups: Annotated[
        Groups | None, Option(None, "Each person's group, to see or to even out what each group gets.", table="groups")
    ]
    candidates: Annotated[Labels | None, Option(None, "Who may be a seed.", table="labels")]
    costs: Annotated[Numbers | None, Option(None, "The fee for each use of a person.", table="numbers")]
    default_cost: Annotated[
        float, Option(1.0, "The fee of those whom `costs` leaves out. With inf, they cannot be hired.", _fee, float)
    ]
    acceptance: Annotated[
        float | Numbers,
        Option(
            1.0,
            "The chance that an invited person agrees, afresh in each round:"
            " one number, or one for each person (1 for those left out).",
            _chance,
            _number_or_file,
            "P|FILE",
            table="numbers",
        ),
    ]


class Terms(TypedDict, total=False):
    """What a plan may do, beside its `budget`. A study gives these for all, or with each grid."""

    spend: Annotated[
        float | Iterable[float] | None,
        Option(
            None,
            "The most to pay in fees: a total, which the planner divides among the rounds, or a sum for each round.",
            _spend,
            _numbers,
            "SUM[,SUM...]",
        ),
    ]
    max_uses: Annotated[int | None, Option(None, "The most rounds that one person may be seeded in.", _count, int)]


class Seeded(TypedDict, total=False):
    seed: Annotated[
        int | None,
        Option(
            None,
            "Makes the result repeatable, on any number of threads. By default one is drawn and recorded.",
            partial(checks.integer, most=2**64 - 1),
            int,
        ),
    ]


class Scenario(Audience, Seeded):
    pass


class _Influence(TypedDict, total=False):
    model: Annotated[
        Literal["ic", "lt"] | Triggering,
        Option(
            "ic",
            '"ic" (independent cascade), "lt" (linear threshold), or an mrim.Triggering table.'
            " Learned probabilities bring their own.",
            _model,
        ),
    ]
    steps: Annotated[int | None, _STEPS]


class Problem(Scenario, Terms, _Influence):
    pass


class _Objective(TypedDict, total=False):
    """What the default planner may seek in place of the most spread."""

    target: Annotated[
        float | None,
        Option(
            None,
            "Seek the least spend, or the fewest seeds, whose spread is at least this.",
            _positive,
            float,
            flag="--target-spread",  # --target is a column of the graph file.
        ),
    ]
    fair: Annotated[bool, Option(False, "Seek the greatest share for the worst-off of the `groups`.", _yes_or_no, bool)]


class Accuracy(TypedDict, total=False):
    epsilon: Annotated[
        float, Option(0.1, "The accuracy of sampling, between 0 and 1. Work grows with 1/epsilon².", _fraction, float)
    ]


class Simulations(TypedDict, total=False):
    simulations: Annotated[
        int, Option(10_000, "Simulations for each estimate of `evaluate` and the greedy algorithms.", _count, int)
    ]


class Sampling(Accuracy, Simulations, total=False):
    """How an algorithm works. A study gives these with each algorithm, or for all."""

    reuse: Annotated[
        bool | None, _switch("Whether wr-imm and ada-imm reuse earlier samples: faster, but with no guarantee.")
    ]


class Proving(TypedDict, total=False):
    """For the default planner and `certify`."""

    time_limit: Annotated[
        float | None, Option(None, "Seconds after which to return the best so far.", _seconds, float, "SECONDS")
    ]
    memory_limit: Annotated[
        int | str | None,
        Option(
            None, 'Bytes, or a size such as "2GB", to keep the samples within.', checks.size_in_bytes, metavar="SIZE"
        ),
    ]


class Goal(TypedDict, total=False):
    prove: Annotated[
        float | None,
        Option(
            None,
            "Sample until the certificate reaches this ratio, or say what can be proven.",
            _fraction,
            float,
            "RATIO",
        ),
    ]


class CurveOptions(Problem, Accuracy, Proving, Running):
    pass


class PlanOptions(Problem, _Objective, Sampling, Proving, Goal, Running):
    pass


class CertifyOptions(CurveOptions, _Objective, Goal):
    pass


class EvaluateOptions(Problem, _Objective, Simulations, Running, total=False):
    by_node: Annotated[
        bool, Option(False, "Also give each node's chance of being reached.", _yes_or_no, bool, flag="--by-node")
    ]


class CampaignOptions(Problem, Sampling):
    pass


class SimulateOptions(CampaignOptions, _Objective, Running):
    pass


class TraceOptions(Problem, Running):
    pass


class _SampleOptions(_Influence, _Worth, Seeded, Running):
    pass


class ForecastOptions(Scenario, Simulations, Running, total=False):
    steps: Annotated[int | None, _STEPS]


class LearnOptions(Seeded, Running, total=False):
    model: Annotated[str, Option("ic", '"ic" (independent cascade) or "lt" (linear threshold).', _one_of("ic", "lt"))]
    user: Annotated[str | int | None, _column("The log's column of who adopted: a name, or a position from 0.")]
    item: Annotated[str | int | None, _column("Its column of what they adopted.")]
    time: Annotated[str | int | None, _column("Its column of when: numbers or dates.")]
    referrer: Annotated[str | int | None, _column("Its column of who caused each adoption, for some rows or all.")]
    time_format: Annotated[
        str | None, Option(None, 'How its times are written, such as "%y-%m-%d", if that is not detected.', checks.text)
    ]
    dayfirst: Annotated[bool | None, _switch("Whether a date such as 01/02/2024 has the day first.")]
    encoding: Annotated[
        str | None, Option(None, "Of a log that is neither UTF-8 nor UTF-16.", checks.text, flag="--log-encoding")
    ]
