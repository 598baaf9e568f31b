"""Looks for poor plans: the default plan against a plain greedy on exact spreads, over random problems."""

from collections import Counter

import click
import numpy as np

import mrim
from polytrees import random_problem


@click.command(help=__doc__)
@click.option("--problems", default=1_000, show_default=True)
@click.option("--first", default=0, show_default=True, help="The seed of the first problem.")
def main(problems: int, first: int) -> None:
    shares, wrong, checks = [], 0, Counter[str]()
    for seed in range(first, first + problems):
        problem = random_problem(seed)
        plan = mrim.plan(**problem.arguments(), seed=seed)
        spread, greedy = problem.spread(plan.seeds), problem.spread(problem.greedy())
        shares.append(spread / greedy)
        # The graph holds its probabilities in single precision.
        wrong += plan.certificate.lower > spread * (1 + 1e-5) or plan.certificate.upper < greedy * (1 - 1e-5)
        found = plan.diagnostics["shortcuts"]
        checks.update({each["shortcut"] + ", overruled" * each["overruled"] for each in found})
        if spread < 0.97 * greedy or abs(plan.spread / spread - 1) > 0.06:
            print(
                f"problem {seed}: {spread / greedy:.1%} of the greedy; promised {plan.spread / spread:.1%}", flush=True
            )
    print(f"{problems} problems: least {min(shares):.1%} of the greedy, mean {np.mean(shares):.2%},", end=" ")
    print(f"{np.sum(np.less(shares, 0.97))} under 97%, {np.sum(np.less(shares, 0.95))} under 95%; {wrong} wrong bounds")
    print("Problems in which each check ran:", dict(sorted(checks.items())))


if __name__ == "__main__":
    main()
