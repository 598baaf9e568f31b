"""Multi-round influence maximization: seed k people in each of T rounds, to reach the most at least once.

>>> import mrim
>>> graph = mrim.datasets.scale_free(2_000)
>>> plan = mrim.plan(graph, rounds=5, budget=10, seed=1)
>>> plan.certificate.ratio > 0.7
True
"""

import sys as _sys

from mrim import _pickles, datasets, options
from mrim._campaign.lift import Lift
from mrim._campaign.live import Campaign
from mrim._campaign.simulate import PolicyState, Simulation, simulate
from mrim._campaign.status import Round, RoundForecast, Status
from mrim._errors import (
    CampaignError,
    FileError,
    FormatError,
    GuessWarning,
    InputError,
    MissingExtraError,
    MissingFileError,
    MrimError,
    TooLargeError,
    UnknownLabelError,
)
from mrim._graph.graph import Graph, LoadReport, Origin
from mrim._learn.learned import Forecast, Learned, LearnReport, learn
from mrim._native import __version__
from mrim._planning.judging import certify, evaluate, trace
from mrim._planning.operations import (
    ADAPTIVE_ALGORITHMS,
    ALGORITHM_DESCRIPTIONS,
    PLANNING_ALGORITHMS,
    plan,
    reach_curve,
)
from mrim._planning.problem import Problem
from mrim._planning.results import Certificate, Evaluation, Fairness, Plan
from mrim._planning.sampling import rr_sets
from mrim._planning.seeds import read_seeds
from mrim._read.files import read_graph
from mrim._read.lists import read_labels, read_values
from mrim._read.logs import describe_log
from mrim._triggering import Triggering

__all__ = [
    "ADAPTIVE_ALGORITHMS",
    "ALGORITHM_DESCRIPTIONS",
    "PLANNING_ALGORITHMS",
    "Campaign",
    "CampaignError",
    "Certificate",
    "Evaluation",
    "Fairness",
    "FileError",
    "Forecast",
    "FormatError",
    "Graph",
    "GuessWarning",
    "InputError",
    "LearnReport",
    "Learned",
    "Lift",
    "LoadReport",
    "MissingExtraError",
    "MissingFileError",
    "MrimError",
    "Origin",
    "Plan",
    "PolicyState",
    "Problem",
    "Round",
    "RoundForecast",
    "Simulation",
    "Status",
    "TooLargeError",
    "Triggering",
    "UnknownLabelError",
    "__version__",
    "certify",
    "datasets",
    "describe_log",
    "evaluate",
    "learn",
    "options",
    "plan",
    "reach_curve",
    "read_graph",
    "read_labels",
    "read_seeds",
    "read_values",
    "rr_sets",
    "simulate",
    "trace",
]

_pickles.publish(_sys.modules[__name__])
