"""Print each constant that the tuning part gives, and fail if one differs from that which is shipped."""

import argparse
import sys

from sqa.assess import tuning
from sqa.assess.tuning.choice import chosen, shipped
from sqa.assess.tuning.sample import load, measure, save

parser = argparse.ArgumentParser(description=tuning.__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("--measure", action="store_true")
if parser.parse_args().measure:
    save(measure())
found, present = chosen(load()), shipped()
for name, value in found.items():
    print(
        f"{name} = {value:g}"
        + f", but sqa/band/constants.py has {present[name]:g}" * (value != present[name])
    )
sys.exit(found != present)
