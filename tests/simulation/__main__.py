"""`make simulate`: many days, or one seed's story."""

import argparse
import sys

from tests.simulation.day import make_day
from tests.simulation.survey import report, survey
from tests.simulation.trial import account_of, tell, try_day
from tests.simulation.world import live

parser = argparse.ArgumentParser(prog="make simulate", description=__doc__)
parser.add_argument("--seed", type=int, help="tell this day; if it goes wrong, cut down to what it takes")
parser.add_argument("--days", type=int, default=1000)
parser.add_argument("--first", type=int, default=0, help="the first seed")
arguments = parser.parse_args()

if arguments.seed is None:
    failures, trials = survey(range(arguments.first, arguments.first + arguments.days))
    print(report(arguments.days, failures, trials))
    sys.exit(bool(failures))
if try_day(day := make_day(arguments.seed)):
    sys.exit(account_of(day.seed))
print(tell(day, live(day)["box"]), "Nothing went wrong.", sep="\n")
