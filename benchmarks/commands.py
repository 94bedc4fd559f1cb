"""How long users wait, beside the least that any program on these libraries could take."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import epibubble as eb
from epibubble.model.rules import PAPER_RULES


def best_of(repeats, work):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def main():
    floor = best_of(5, python("-c", "import scipy.optimize"))
    compare = best_of(5, python("-m", "epibubble", "compare", "--beta-out", "0.3"))
    print(
        f"compare: {compare:.2f} s (target: about 1), "
        f"{compare / floor:.1f} times as long as importing SciPy's root finder"
    )
    grid = max(
        best_of(3, lambda rule=rule: eb.sweep(rule=rule, realizations=0)) for rule in PAPER_RULES
    )
    print(f"an exact 51 × 51 grid, slowest rule: {grid:.2f} s (target: under 1)")
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        report = best_of(2, python("-m", "epibubble", "report", "--out", str(page)))
        megabytes = page.stat().st_size / 1e6
    print(f"report: {report:.1f} s and {megabytes:.1f} MB (target: under 15 and 6)")


if __name__ == "__main__":
    main()
