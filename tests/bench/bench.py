# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures dpslaved beside its baselines, and prints a table. Run it on a quiet machine."""

import argparse
import os
import platform
import shutil
import sys
from pathlib import Path

import plot
import ports
import reply
import scan
import size
import start
import work
from common import CORES
from rig import BUILD

PARTS = {"reply": reply, "work": work, "scan": scan, "start": start, "size": size, "ports": ports}
WIDTHS = (50, 11, 11, 6, 10, 6)


class Settings:
    def __init__(self, arguments):
        self.arguments = arguments
        self.notes = [
            f"Linux {platform.release()} on {platform.machine()}, {len(CORES)} cores; "
            f"pinned to core {CORES[-1]}; load average {os.getloadavg()[0]:.1f} at the start"
        ]

    def scaled(self, amount):
        return max(amount // 10, 1) if self.arguments.quick else amount

    def plot(self, series):
        self.arguments.plot.write_text(plot.svg(series))
        self.notes.append(f"Latency plot: {self.arguments.plot}")


def print_cells(*cells):
    padded = (cell.ljust(width) for cell, width in zip(cells, WIDTHS, strict=True))
    print("| " + " | ".join(padded) + " |", flush=True)


def amount(value, unit):
    if value is None:
        return ""
    return f"{value:,.0f} {unit}" if value >= 1000 else f"{value:.3g} {unit}"


def print_row(row):
    judged = row.measured / row.baseline if row.baseline else row.measured
    times = "x" if row.baseline else ""
    target, met = "", None
    if row.most is not None:
        target, met = f"<= {row.most:g}{times}", judged <= row.most
    if row.least is not None:
        target, met = f">= {row.least:g}{times}", judged >= row.least
    figures = amount(row.measured, row.unit), amount(row.baseline, row.unit)
    verdict = {True: "met", False: "MISSED", None: ""}[met]
    print_cells(row.figure, *figures, times and f"{judged:.3f}", target, verdict)


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"only these of: {', '.join(PARTS)}")
    parser.add_argument("--quick", action="store_true", help="take a tenth of the samples")
    parser.add_argument("--plot", type=Path, default=BUILD / "latency.svg", metavar="FILE")
    arguments = parser.parse_args()
    arguments.parts = arguments.parts or list(PARTS)
    for part in set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {part}; there are {', '.join(PARTS)}")
    if "work" in arguments.parts and not all(map(shutil.which, ["valgrind", "strace"])):
        sys.exit("The part 'work' needs valgrind and strace; install them, or name the others.")
    return arguments


def main():
    settings = Settings(parse_arguments())
    # Children inherit this. Across cores, placement alone would move the ratios.
    os.sched_setaffinity(0, CORES[-1:])
    print_cells("Figure", "Measured", "Baseline", "Ratio", "Target", "")
    print_cells(*("-" * width for width in WIDTHS))
    for part in settings.arguments.parts:
        for row in PARTS[part].measure(settings):
            print_row(row)
    print("", *settings.notes, sep="\n")


if __name__ == "__main__":
    main()
