"""Real graphs by name, a generated one, and the exports of a made-up shop.

A named graph is read from under the folder `MRIM_DATA` if that variable is set. Otherwise it is downloaded
once into the user's cache (or `MRIM_CACHE`). Either way it is checked against its SHA-256 hash.
"""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from mrim import _native
from mrim._errors import FileError, FormatError, MissingFileError
from mrim._graph.graph import Graph
from mrim._graph.rules import Rules
from mrim._read.files import read_graph
from mrim._shop import Shop
from mrim.options import GraphOptions
from mrim.support import checks
from mrim.support.progress import task
from mrim.support.storage import PathLike, as_path, file_errors

__all__ = ["NAMES", "Shop", "load", "scale_free", "shop"]

_HOST = "https://raw.githubusercontent.com"
_DOWNEY = "AllenDowney/ProbablyOverthinkingIt/3059bb1925250ef2d53a71da22785f5f022678fb"


@dataclass(frozen=True)
class _Dataset:
    location: str
    sha256: str
    directed: bool

    @property
    def file(self) -> str:
        return self.location.rpartition("/")[2]


_DATASETS = {
    "nethept": _Dataset(
        "nd7141/influence-maximization/b57dc02f8019334c20fcc3d8236c19c287d98d2c/graphdata/hep.txt",
        "3d354accc3ba555e37f29e4f4f773c0bae7cda388cf7756fdf4d1b5f6b73230e",
        directed=False,
    ),
    "slashdot": _Dataset(
        f"{_DOWNEY}/soc-Slashdot0902.txt.gz",
        "65072f0a2d98a444967bf3b8379a87e03292f2f9f8924f4fe470ddd047c95553",
        directed=True,
    ),
    "dblp": _Dataset(
        "GiulioRossetti/cdlib_datasets/ab0c4710a2303ba39dae278cb452fe10c4e75f64/networks/dblp.csv.gz",
        "6b64a23e60083fa52d64320a2cd4366ff1b33d8a89ac4fa1b30f159e88c1730c",
        directed=False,
    ),
    "facebook": _Dataset(
        f"{_DOWNEY}/facebook_combined.txt.gz",
        "7cc432d08910b3a940ce90f7da94c13aaf048b04724eafcdf3050b28acc49daf",
        directed=False,
    ),
}
NAMES = tuple(_DATASETS)


def load(
    name: str,
    *,
    reverse: bool | None = None,
    probability: str | float | None = None,
    repeats: str = "keep",
    seed: int = 0,
) -> Graph:
    """Reads one of `NAMES`, by default under the weighted cascade.

    nethept is Wei Chen's co-authorship network of arXiv hep-th. slashdot, dblp and facebook are
    soc-Slashdot0902, com-DBLP and ego-Facebook from SNAP (Leskovec and Krevl).

    Args:
        name: `"nethept"`, `"slashdot"`, `"dblp"` or `"facebook"`.
        reverse: Whether to turn every edge round.
        probability: A number for every edge, or a rule's name, as in `mrim.read_graph`.
        repeats: What to do with a repeated edge, as in `mrim.read_graph`.
        seed: Makes a random rule for the probabilities repeatable.

    Returns:
        The graph.

    Raises:
        InputError: There is no dataset of this name.
        FileError: The file cannot be downloaded, or is not under `MRIM_DATA`.
        FormatError: The file under `MRIM_DATA` is not the published one.

    Example:
        This needs the network, or `MRIM_DATA`::

            graph = mrim.datasets.load("nethept", probability=0.05)
    """
    checks.known([name], NAMES, "dataset")
    dataset, folder = _DATASETS[name], os.environ.get("MRIM_DATA")
    path = _find(dataset, Path(folder)) if folder else _download(dataset)
    options: GraphOptions = {"reverse": reverse, "probability": probability, "repeats": repeats, "seed": seed}
    graph = read_graph(path, **options | {"directed": dataset.directed})
    graph._source = {"name": name, **options}
    return graph


def scale_free(nodes: int = 10_000, links: int = 3, *, seed: int = 0, probability: str | float | None = None) -> Graph:
    """An undirected Barabási-Albert network: each new node joins `links` earlier ones, chosen by degree.

    Args:
        nodes: The number of nodes, which are labelled from 0.
        links: The number of earlier nodes that each new one joins.
        seed: The same seed gives the same graph.
        probability: A number for every edge, or a rule's name, as in `mrim.read_graph`. The default is the weighted
            cascade.

    Returns:
        The graph, with an edge in each direction for each link.

    Raises:
        InputError: The sizes are out of range.
        TooLargeError: The graph would not fit in memory.

    Example:
        >>> scale_free(100, 2).num_nodes
        100
    """
    sizes = checks.integer(nodes, "nodes", 2), checks.integer(links, "links", 1)
    with task() as native_task:
        return Graph._wrap(
            _native.scale_free(*sizes, seed, Rules({"probability": probability, "seed": seed}), native_task)
        )


def shop(folder: PathLike = "shop", *, people: int = 3_000, seed: int = 0) -> Shop:
    """Writes the exports of a made-up shop: `followers.csv`, `orders.csv` and `fees.csv`. It needs no network.

    Args:
        folder: Where to write them. It is made if need be.
        people: The number of customers, from 100 to 100,000.
        seed: The same seed gives the same files.

    Returns:
        The paths of the files, the true probabilities, and a way to play a campaign's rounds.

    Raises:
        InputError: `people` is out of range.
        FileError: The folder has other files of these names, which are left as they are.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     shop(folder, people=100).fees.read_text().splitlines()[0]
        'Handle,Followers,Fee'
    """
    return Shop(as_path(folder), checks.integer(people, "people", 100, 100_000), checks.integer(seed, "seed", 0))


def _find(dataset: _Dataset, folder: Path) -> Path:
    path = next((path for path in (folder / "data" / dataset.file, folder / dataset.file) if path.is_file()), None)
    if path is None:
        raise MissingFileError(
            f"{dataset.file} is not in MRIM_DATA ({folder}) or its data folder: put a copy of"
            f" {_HOST}/{dataset.location} there, or unset MRIM_DATA to have it downloaded"
        )
    with file_errors(path):
        if hashlib.sha256(path.read_bytes()).hexdigest() != dataset.sha256:
            raise FormatError(f"{path} is not the published file (its SHA-256 differs): replace it, or read it by path")
    return path


def _download(dataset: _Dataset) -> Path:
    import pooch

    url = f"{_HOST}/{dataset.location}"
    cache = os.environ.get("MRIM_CACHE") or pooch.os_cache("mrim")
    try:
        return Path(pooch.retrieve(url, f"sha256:{dataset.sha256}", dataset.file, cache))
    except (OSError, ValueError) as error:
        cause = "its hash is wrong" if "SHA256" in str(error) else type(error).__name__
        raise FileError(
            f"could not download {url} ({cause}): get the file another way, put it in a folder as {dataset.file},"
            " and set MRIM_DATA to that folder"
        ) from error
