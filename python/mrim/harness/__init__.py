"""Compares strategies by simulation, runs whole studies, and reports on them.

Every strategy meets the same random worlds, so differences between strategies are paired.

>>> import mrim
>>> graph = mrim.datasets.scale_free(500)
>>> compare(graph, ["sg", "ada-imm"], rounds=2, budget=3, campaigns=100, seed=1).height
4
"""

from mrim.harness._compare import compare, run_comparison
from mrim.harness._plots import plot_adaptivity, plot_budget, plot_curve, plot_lift, plot_seeds, plot_spread, plot_time
from mrim.harness._report import write_report
from mrim.harness._results import Results
from mrim.harness._run import run_study
from mrim.harness._strategies import Planner

__all__ = [
    "Planner",
    "Results",
    "compare",
    "plot_adaptivity",
    "plot_budget",
    "plot_curve",
    "plot_lift",
    "plot_seeds",
    "plot_spread",
    "plot_time",
    "run_comparison",
    "run_study",
    "write_report",
]
