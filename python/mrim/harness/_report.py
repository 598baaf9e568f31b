"""One self-contained HTML page about whatever mrim made."""

from __future__ import annotations

import mrim
from mrim.harness._campaign_page import campaign_page
from mrim.harness._comparison_page import comparison_page
from mrim.harness._figures import for_browser
from mrim.harness._learned_page import learned_page
from mrim.harness._plan_page import plan_page
from mrim.harness._results import Results
from mrim.harness._work import graph_of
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


def write_report(
    results: Subject | mrim.Campaign | PathLike,
    path: PathLike,
    *,
    graph: mrim.Graph | mrim.Learned | None = None,
    title: str | None = None,
) -> None:
    """Writes one self-contained HTML page, which opens with its verdict.

    Args:
        results: A comparison, a study, learned probabilities, a plan or a live campaign; or the folder or file that
            holds one.
        path: The page's file.
        graph: What a plan is simulated on, under its own terms. By default it is the plan's own graph, which is read
            again from its file if need be. Without one, the page has no range of outcomes, and a warning says so.
        title: The page's heading.

    Raises:
        FormatError: If `results` is a file or folder of another kind.
        MissingExtraError: Without the extra `report`.

    Example:
        >>> import tempfile
        >>> graph = mrim.datasets.scale_free(200)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_report(mrim.plan(graph, 2, 3), f"{folder}/plan.html", graph=graph, title="Spring launch")
    """
    results = results.status if isinstance(results, mrim.Campaign) else results
    with for_browser():
        match results if isinstance(results, Subject) else _load(results):
            case Results() as comparison:
                page = comparison_page(comparison, title)
            case mrim.Learned() as learned:
                page = learned_page(learned, title)
            case mrim.Plan() as plan:
                page = plan_page(plan, None if graph is None else graph_of(graph), title)
            case mrim.Status() as status:
                page = campaign_page(status, title)
    with storage.writing(path) as file:
        file.write(page.encode())
