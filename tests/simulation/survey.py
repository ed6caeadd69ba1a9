"""Many days, on every core."""

from concurrent.futures import ProcessPoolExecutor

from tests.simulation.judge.verdict import Trials
from tests.simulation.trial import account_of, try_seeds

_BATCH = 25
_LISTED = 30


def survey(seeds):
    failures, trials = [], Trials()
    with ProcessPoolExecutor() as pool:
        for wrong, counts in pool.map(
            try_seeds, [seeds[at : at + _BATCH] for at in range(0, len(seeds), _BATCH)]
        ):
            failures += wrong
            trials.update(counts)
    return failures, trials


def report(days, failures, trials):
    lines = [f"{'Rule':>8} {'Times':>9}  Put to the test when"]
    for (rule, occasion), count in sorted(trials.items(), key=lambda item: (f"{item[0][0]:>9}", item[0][1])):
        lines.append(f"{rule:>8} {count:9,}  {occasion}")
    lines += [f"seed {seed}: {words}" for seed, words in failures[:_LISTED]]
    lines += [account_of(failures[0][0])] if failures else []
    return "\n".join([*lines, f"{days:,} days, {len(failures)} wrong"])
