"""The results as a table of text, and that table as Markdown, LaTeX and HTML. Names stay text in each."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from mrim.harness._frames import final_round, scenario_columns, split
from mrim.harness._words import duration, money, proven, with_margin
from mrim.support.text import printable

if TYPE_CHECKING:
    import polars as pl

_TEX = {
    **{letter: "\\" + letter for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, the line break or the rule before would take these for its argument.
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "≥": r"$\geq$",
}


@dataclass(frozen=True)
class Row:
    cells: list[str]
    is_best: bool = False
    starts_block: bool = False
    ranked_by: str | None = None
    """The heading of the cell that `is_best` marks, if that is not the first number."""


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[Row]
    names: int
    """How many columns of names come before the numbers."""

    def without_empty_columns(self) -> Table:
        kept = [at for at in range(len(self.headings)) if at < self.names or any(row.cells[at] for row in self.rows)]
        rows = [replace(row, cells=[row.cells[at] for at in kept]) for row in self.rows]
        return Table([self.headings[at] for at in kept], rows, self.names)

    def _set(self, escape: Callable[[str], str], bold: str) -> Iterator[list[str]]:
        """The headings and then each row, escaped."""
        for row in [Row(self.headings), *self.rows]:
            cells = [escape(printable(cell)) for cell in row.cells]
            if row.is_best:
                at = self.headings.index(row.ranked_by) if row.ranked_by in self.headings else self.names
                cells[at] = bold.replace("...", cells[at])
            yield cells

    def to_text(self) -> str:
        lines = list(self._set(str, "..."))
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        layout = "  ".join(f"{{:{'<' if at < self.names else '>'}{width}}}" for at, width in enumerate(widths))
        return "\n".join(layout.format(*cells).rstrip() for cells in lines)

    def to_markdown(self) -> str:
        head, *rows = self._set(lambda text: re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text), "**...**")
        rule = [":--" if at < self.names else "--:" for at in range(len(head))]
        return "".join(f"| {' | '.join(cells)} |\n" for cells in (head, rule, *rows))

    def to_latex(self) -> str:
        def escape(text: str) -> str:
            return re.sub(r"^-(?=\d)", "$-$", "".join(_TEX.get(letter, letter) for letter in text))

        head, *rows = (" & ".join(cells) + r" \\" for cells in self._set(escape, r"\textbf{...}"))
        lines = [rf"\begin{{tabular}}{{{'l' * self.names:r<{len(self.headings)}}}}", r"\toprule", head]
        for number, (row, line) in enumerate(zip(self.rows, rows, strict=True)):
            lines += [r"\midrule", line] if row.starts_block or not number else [line]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])

    def to_html(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            sides = (' class="text" style="text-align: left"' if at < self.names else "" for at in range(len(cells)))
            return "".join(f"<{tag}{side}>{cell}</{tag}>" for side, cell in zip(sides, cells, strict=True))

        head, *rows = self._set(html.escape, "<strong>...</strong>")
        body = "".join(f"<tr>{line(cells, 'td')}</tr>\n" for cells in rows)
        return f"<table><thead><tr>{line(head, 'th')}</tr></thead>\n<tbody>{body}</tbody></table>"


def _estimate(row: dict[str, Any] | None, column: str, high: str, scale: float, sign: str = "") -> str:
    if row is None or row[column] is None:
        return ""
    return with_margin(row[column], None if row[high] is None else row[high] - row[column], scale, sign)


def _share(row: dict[str, Any]) -> str:
    return f"{row['least_share']:.1%} ± {100 * row['least_share_margin']:.1f}"


def standings_table(standings: pl.DataFrame, lifts: pl.DataFrame) -> Table:
    """A block of rows for each scenario, named by what differs between them."""
    scenario = scenario_columns(standings)
    differing = [column for column in scenario if standings[column].n_unique() > 1]
    only_budget_differs = (
        "schedule" in differing
        and standings["rounds"].n_unique() == 1
        and standings["schedule"].str.contains(r"^\d+x\d+$").all()
    )
    lift_of = {
        (*map(row.get, scenario), row["algorithm"], row["baseline"]): row for row in final_round(lifts).to_dicts()
    }
    baselines = lifts["baseline"].unique().sort().to_list()
    rows = []
    for _, part in split(standings):
        scale = max(part["spread"])
        for place, row in enumerate(part.to_dicts()):
            key = (*map(row.get, scenario), row["algorithm"])
            paired = [_estimate(lift_of.get((*key, name)), "lift", "ci_high", scale, "+") for name in baselines]
            shown = row | {"schedule": str(row["budget"])} if only_budget_differs else row
            cells = [
                *("" if place else shown[column] for column in differing),
                row["algorithm"],
                _estimate(row, "spread", "ci_high", scale),
                *(paired or [_estimate(row, "gap", "gap_high", scale, "+")]),
                "" if row.get("least_share") is None else _share(row),
                "" if row.get("cost") is None else money(row["cost"]),
                proven(row["ratio"]),
                duration(row["choosing_seconds"]),
            ]
            ranked_by = "Least share" if row.get("fair") else "Cost" if row.get("target") else None
            rows.append(Row(cells, row["level_with_best"] and part.height > 1, not place, ranked_by))
    paired = [f"Lift over {name}" for name in baselines] or ["Against the best"]
    names = ["Budget" if column == "schedule" and only_budget_differs else column.title() for column in differing]
    headings = [*names, "Strategy", "Spread", *paired, "Least share", "Cost", "Certificate", "Time to choose"]
    return Table(headings, rows, len(differing) + 1).without_empty_columns()


def overall_table(overall: pl.DataFrame) -> Table:
    rows = [
        Row(
            [
                row["algorithm"],
                f"{row['mean_of_best']:.1%}",
                f"{row['least_of_best']:.1%}",
                f"{row['level_with_best']:,} of {row['scenarios']:,}",
                proven(row["least_ratio"]),
                duration(row["choosing_seconds"]),
            ],
            is_best=not place and overall.height > 1,
        )
        for place, row in enumerate(overall.to_dicts())
    ]
    headings = [
        "Strategy",
        "Mean against best",
        "Worst against best",
        "Wins or ties",
        "Lowest certificate",
        "Median time",
    ]
    return Table(headings, rows, 1).without_empty_columns()
