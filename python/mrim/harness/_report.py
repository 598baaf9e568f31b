"""One self-contained HTML page about whatever mrim made."""

from __future__ import annotations

import warnings

import mrim
from mrim.harness._campaign_page import campaign_page
from mrim.harness._comparison_page import comparison_page
from mrim.harness._learned_page import learned_page
from mrim.harness._plan_page import plan_page
from mrim.harness._results import Results
from mrim.support import storage
from mrim.support.storage import PathLike

Subject = Results | mrim.Learned | mrim.Plan | mrim.Status


def _load(source: PathLike) -> Subject:
    path = storage.as_path(source)
    if not path.is_file():
        return Results.load(path)
    with storage.file_errors(path), path.open("rb") as file:
        head = file.read(256)
    if b"mrim-campaign" in head:
        return mrim.Status.load(path)
    return mrim.Learned.load(path) if head.startswith(b"\x89MRIM") else mrim.Plan.load(path)


def _graph_of(plan: mrim.Plan) -> mrim.Graph | None:
    try:
        return plan.read_graph()
    except mrim.MrimError as error:
        warnings.warn(f"the page has no picture of a cascade: {error}", stacklevel=3)
        return None


def write_report(
    results: Subject | mrim.Campaign | PathLike, path: PathLike, *, graph: mrim.Graph | None = None
) -> None:
    """Writes the page for a comparison, a study, learned probabilities, a plan or a live campaign.

    `results` is one of those, or the folder or file that holds it. A plan's page pictures a cascade on `graph`,
    which by default is read again from the file that it came from.
    """
    results = results.status if isinstance(results, mrim.Campaign) else results
    match results if isinstance(results, Subject) else _load(results):
        case Results() as comparison:
            page = comparison_page(comparison)
        case mrim.Learned() as learned:
            page = learned_page(learned)
        case mrim.Plan() as plan:
            page = plan_page(plan, _graph_of(plan) if graph is None else graph)
        case mrim.Status() as status:
            page = campaign_page(status)
    with storage.writing(path) as file:
        file.write(page.encode())
