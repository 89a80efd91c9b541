"""Check the Spin models and the proofs, and that their broken variants are rejected."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Sequence

from check import Check, Outcome, ToolError


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the larger searches")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="checks to run at once")
    parser.add_argument("--only", default="", metavar="TEXT", help="checks with TEXT in the name")
    parser.add_argument("parts", nargs="+", choices=["models", "proofs"])
    arguments = parser.parse_args()
    if arguments.jobs < 1:
        parser.error("--jobs takes a number from 1 up")
    return arguments


def checks_of(part: str, quick: bool) -> list[Check]:
    """The imports are here so that the models can be checked without Z3."""
    if part == "models":
        from models.checks import model_checks
        return model_checks(quick)
    try:
        from proofs.checks import proof_checks
    except ModuleNotFoundError as error:
        sys.exit(f"{sys.executable} has no module {error.name}: install python3-z3")
    return proof_checks()


def attempt(check: Check) -> Outcome:
    try:
        return check.run()
    except ToolError as error:
        return Outcome(False, str(error))


def run_all(checks: Sequence[Check], jobs: int) -> int:
    """Print a line for each check, in order, and return how many failed."""
    failed = 0
    with ProcessPoolExecutor(jobs) as pool:
        for check, outcome in zip(checks, pool.map(attempt, checks)):
            failed += not outcome.passed
            print("ok  " if outcome.passed else "FAIL", f"{check.name}: {outcome.summary}",
                  flush=True)
    return failed


def main() -> int:
    arguments = parse_arguments()
    checks = [check for part in arguments.parts for check in checks_of(part, arguments.quick)
              if arguments.only in check.name]
    if not checks:
        sys.exit(f"no check has '{arguments.only}' in its name")
    failed = run_all(checks, arguments.jobs)
    print(f"{len(checks) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
