"""Usage: python -m benchmarks SUITE [CASE ...] [--data FOLDER]"""

import argparse
import importlib
from pathlib import Path

from benchmarks.measure import MissingData

SUITES = (
    "localization",
    "completion",
    "imputation",
    "graphs",
    "communities",
    "segmentation",
    "network",
    "proteins",
    "sequences",
    "conformation",
    "learning",
    "programs",
    "modelling",
    "papers",
    "scaling",
    "time_limits",
    "app",
    "starting",
)


def main() -> None:
    parser = argparse.ArgumentParser(description="Print a suite's figures as Markdown tables.")
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("cases", nargs="*", help="all of the suite's cases by default")
    parser.add_argument("--data", type=Path, help="the public data sets; see docs/benchmarks.md")
    options = parser.parse_args()
    cases = {c.__name__: c for c in importlib.import_module(f"benchmarks.{options.suite}").CASES}
    if unknown := set(options.cases) - set(cases):
        parser.error(f"no case {', '.join(unknown)}; choose from {', '.join(cases)}")
    for name in options.cases or cases:
        print(f"### {name}\n")
        try:
            cases[name](options.data)
        except MissingData as reason:
            print(f"Skipped: {reason}.\n")


if __name__ == "__main__":
    main()
