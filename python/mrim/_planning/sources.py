"""Reading a graph again from where a plan or a campaign says that it came from."""

import warnings
from typing import Any

from mrim import datasets
from mrim._errors import CampaignError, GuessWarning, MissingFileError
from mrim._graph.graph import Graph
from mrim._read.files import read_graph


def read_again(source: Any, owner: str) -> Graph:
    if not source:
        raise CampaignError(f"the {owner}'s graph did not come from a file: give it as `graph`")
    # Its guesses were pointed out when it was first read, and the fingerprint shows them unchanged.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GuessWarning)
        try:
            return datasets.load(**source) if "name" in source else read_graph(**source)
        except MissingFileError as error:
            raise MissingFileError(f"{error}; if the {owner}'s graph has moved, give it as `graph`") from None
