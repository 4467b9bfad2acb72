"""How well the optimiser searches, and what a study's machinery costs.

Run `python benchmarks/studies.py [noise] [search] [market] [speed] [examples]`. `speed` needs two
idle cores, and `examples` prints the table in docs/studies.md. With `--beside CHECKOUT`, `search`
also times 80 trials of the same study in another version's source tree.
"""

import argparse
import sys
from pathlib import Path

from study_examples import print_examples
from study_market import market_met
from study_noise import noise_met
from study_search import search_met
from study_speed import speed_met


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wanted", nargs="*", default=["noise", "search", "market", "speed"])
    parser.add_argument("--beside", type=Path, action="append", default=[])
    given = parser.parse_args()
    measures = {
        "noise": noise_met,
        "search": lambda: search_met(given.beside),
        "market": market_met,
        "speed": speed_met,
        "examples": print_examples,
    }
    if unknown := set(given.wanted) - measures.keys():
        parser.error(f"there is no '{min(unknown)}'. Choose from: {', '.join(measures)}")
    met = [measures[name]() for name in given.wanted]
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
