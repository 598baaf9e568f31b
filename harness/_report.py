"""One self-contained HTML page about whatever mrim made."""

from __future__ import annotations

import mrim
from mrim.harness._comparison_page import comparison_page
from mrim.harness._learned_page import learned_page
from mrim.harness._results import Results
from mrim.support import storage
from mrim.support.storage import PathLike

Subject = Results | mrim.Learned


def _load(source: PathLike) -> Subject:
    path = storage.as_path(source)
    return Results.load(path) if not path.is_file() else mrim.Learned.load(path)


def write_report(results: Subject | PathLike, path: PathLike) -> None:
    """Writes the page for a comparison, a study or learned probabilities, or for the folder or file that holds them."""
    subject = results if isinstance(results, Subject) else _load(results)
    page = comparison_page(subject) if isinstance(subject, Results) else learned_page(subject)
    with storage.writing(path) as file:
        file.write(page.encode())
