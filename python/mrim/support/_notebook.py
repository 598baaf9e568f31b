"""The summary that a result shows in a notebook. It sets no colours, so it suits any theme."""

from collections.abc import Iterable, Sequence
from html import escape

from mrim.support.text import printable

_MOST_ROWS = 12


def summary_html(
    verdict: str, columns: Sequence[str] = (), rows: Sequence[Sequence[object]] = (), notes: Iterable[str] = ()
) -> str:
    """A sentence in bold, a short table, and notes in small print. All of it is shown as text."""

    def cells(tag: str, row: Sequence[object]) -> str:
        return "".join(f'<{tag} style="text-align:left">{_text(cell)}</{tag}>' for cell in row)

    more = [f"And {len(rows) - _MOST_ROWS:,} more rows."] if len(rows) > _MOST_ROWS else []
    head = f"<thead><tr>{cells('th', columns)}</tr></thead>" if columns else ""
    body = "".join(f"<tr>{cells('td', row)}</tr>" for row in rows[:_MOST_ROWS])
    table = f"<table>{head}<tbody>{body}</tbody></table>" if rows else ""
    small = "<br>".join(map(_text, [*more, *notes]))
    return f"<div><p><strong>{_text(verdict)}</strong></p>{table}<p><small>{small}</small></p></div>"


def _text(value: object) -> str:
    return escape(printable(value))
