#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Prints "N passed, N failed" for meson's test logs, and exits with 1 if any failed.

Meson counts programs. This counts the cases inside them, from check's and pytest's summaries;
a program with neither is one case.
"""

import argparse
import json
import re
import sys
from collections import Counter
from pathlib import Path

CHECK = re.compile(r"^\d+%: Checks: (\d+), Failures: (\d+), Errors: (\d+)", re.MULTILINE)
PYTEST = re.compile(r"^((?:\d+ \w+(?:, )?)+) in \d+\.\d+s", re.MULTILINE)


def count_cases(output: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    for checks, failures, errors in CHECK.findall(output):
        bad = int(failures) + int(errors)
        counts.update(passed=int(checks) - bad, failed=bad)
    for summary in PYTEST.findall(output)[-1:]:
        for number, outcome in re.findall(r"(\d+) (passed|failed|skipped|error|xfailed)", summary):
            counts["failed" if outcome == "error" else outcome] += int(number)
    return counts


def count_program(result: str, output: str) -> Counter[str]:
    if result == "SKIP":
        return Counter(skipped=1)
    counts = count_cases(output)
    if result not in ("OK", "EXPECTEDFAIL"):
        # It may have crashed or leaked after a clean summary.
        counts["failed"] = max(counts["failed"], 1)
    elif not counts:
        counts["passed"] = 1
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="*", type=Path, help="testlog.json files")
    parser.add_argument("--passed", type=int, default=0, help="checks passed outside meson")
    parser.add_argument("--failed", type=int, default=0, help="checks failed outside meson")
    parser.add_argument("--failed-at-least", type=int, default=0, help="1 if meson itself failed")
    args = parser.parse_args()

    total = Counter(passed=args.passed, failed=args.failed)
    for log in filter(Path.exists, args.logs):
        for line in log.read_text(encoding="utf-8").splitlines():
            program = json.loads(line)
            total.update(count_program(program["result"], program.get("stdout") or ""))

    failed = max(total["failed"], args.failed_at_least)
    if total["xfailed"]:
        print(f"{total['xfailed']} expected failures")
    if total["skipped"]:
        print(f"{total['skipped']} skipped")
    print(f"{total['passed']} passed, {failed} failed")
    return 1 if failed or not total["passed"] else 0


if __name__ == "__main__":
    sys.exit(main())
