# SPDX-License-Identifier: GPL-3.0-or-later
"""The highest rate behind each model port, at the standard's slot time. It is a model's figure."""

import subprocess

from common import Row
from rig import BUILD

HEADING = (
    "Model ports on a virtual bus, not a measurement. The highest rate in kbit/s at the standard's "
    "slot time, for dpslaved / an ideal responder, by Linux's delay. Lower rates that fail follow "
    "in brackets."
)
RATES = (9600, 19200, 45450, 93750, 187500, 500000, 1500000, 3000000, 6000000, 12000000)


def kbit(rate):
    return f"{rate / 1000:g}" if rate else "none"


def cell(ours, ideal):
    highest = max(ours, default=0)
    gaps = ", ".join(kbit(rate) for rate in RATES if rate < highest and rate not in ours)
    return f"{kbit(highest)} / {kbit(max(ideal, default=0))}" + (gaps and f" (not {gaps})")


def table(ports):
    delays = [f"{delay} us" for delay in next(iter(ports.values()))]
    lines = [["Port", *delays], ["---"] * (1 + len(delays))]
    lines += [[name, *(cell(*rates) for rates in row.values())] for name, row in ports.items()]
    return ["| " + " | ".join(line) + " |" for line in lines]


def measure(settings):
    argv = [BUILD / "bench-ports", str(settings.scaled(20000))]
    ports = {}
    for line in subprocess.run(
        argv, check=True, capture_output=True, text=True
    ).stdout.splitlines():
        name, delay, *lists = line.split("\t")
        ports.setdefault(name, {})[delay] = [set(map(int, one.split())) for one in lists]
    settings.notes += ["", HEADING, "", *table(ports)]
    cells = [rates for row in ports.values() for rates in row.values()]
    equal = sum(max(ours, default=0) >= max(ideal, default=0) for ours, ideal in cells)
    yield Row("Model ports: cells at the ideal responder's rate", "", equal, len(cells), least=1)
