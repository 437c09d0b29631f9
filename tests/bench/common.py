# SPDX-License-Identifier: GPL-3.0-or-later
"""What the measurements share: racks in data exchange, the timed caller, and rows of the table."""

import array
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from rig import BUILD, wait_for
from wires import payload, telegram

CORES = sorted(os.sched_getaffinity(0))
TOP_RATE = 12000000
FIRST_ADDRESS = 5

# Identifier, input bytes and output bytes.
MODELS = {
    "i-87017": (0x57, 16, 0),
    "i-87018": (0x57, 16, 0),
    "i-87024": (0x63, 0, 8),
    "i-87028CW": (0x67, 0, 16),
    "i-87040": (0x13, 4, 0),
    "i-87041": (0x23, 0, 4),
    "i-87052": (0x10, 1, 0),
    "i-87053": (0x11, 2, 0),
    "i-87055": (0x30, 1, 1),
    "i-87057": (0x21, 0, 2),
}
SMALL_RACK = ["i-87055", "i-87017", "i-87024"]

# Lock_Req, a watchdog of 650 s that outlasts the baseline's turns, and the rack's ident.
SET_PRM = "88 FF FF 0B D950 00 000000"
OPERATE = telegram(127, 1, 0x46, b"\x00\x00", 58, 62)


@dataclass
class Row:
    figure: str
    unit: str
    measured: float
    baseline: float | None = None
    most: float | None = None  # limits apply to the ratio, if there is a baseline
    least: float | None = None


def percentile(values, percent):
    return sorted(values)[min(len(values) * percent // 100, len(values) - 1)]


def move_aside(process):
    """Takes a simulator or a monitor off the measured core, if there is another."""
    os.sched_setaffinity(process.pid, CORES[:-1] or CORES)
    return process


def set_priority(pid, priority):
    if priority:
        os.sched_setscheduler(pid, os.SCHED_FIFO, os.sched_param(priority))


def threads(process):
    return list(Path(f"/proc/{process.pid}/task").iterdir())


def bus_priority(daemon):
    """The bus thread's real-time priority, which is the daemon's highest; 0 if it has none."""
    return max(os.sched_getparam(int(task.name)).sched_priority for task in threads(daemon))


def call(fd, calls, rounds, pause_us=0, priority=0):
    """Makes (request, reply length) calls, so many times over. Returns send times and durations."""
    words = [f"{length}:{request.hex()}" for request, length in calls]
    argv = [BUILD / "bench-caller", str(rounds * len(calls)), str(pause_us), *words]
    how = {"stdin": fd, "stdout": subprocess.PIPE, "preexec_fn": lambda: set_priority(0, priority)}
    samples = array.array("q", subprocess.run(argv, check=True, **how).stdout)
    return samples[0::2], samples[1::2]


def configure(rig, racks, bus=f"baud = {TOP_RATE};", port=""):
    """One station for each list of models, all on one line. Returns the simulator's modules."""
    stations, modules = [], []
    for address, models in enumerate(racks, FIRST_ADDRESS):
        slots = []
        for model in models:
            modules.append(f"{len(modules) + 1}:{model}")
            slots.append(f'{{ module = "{model}"; address = {len(modules)}; }}')
        stations.append(
            f'{{ address = {address}; parameters = "local";\n'
            f'  port = {{ device = "$dcon"; {port} }};\n'
            f"  slots = ({', '.join(slots)}); }}"
        )
    rig.configure(f'bus = {{ device = "$bus"; {bus} }}; stations = ({",".join(stations)});')
    return modules


class Gateway:
    """The daemon with these racks in data exchange at 12 Mbit/s, and its DCON line paced."""

    def __init__(self, rig, racks, trace=False, wrapper=(), port=""):
        self.racks = dict(enumerate(racks, FIRST_ADDRESS))
        modules = configure(rig, racks, port=port)
        self.line = move_aside(rig.modules(*["--trace"] * trace, *modules, paced=True))
        self.bus = rig.raw_bus()
        self.daemon = rig.daemon(wrapper=wrapper)
        for address, models in self.racks.items():
            self.bus.start_up(address, SET_PRM, [MODELS[model][0] for model in models])
        # Without an Operate, a rack with local parameters takes zeros for a stopped PLC's.
        self.bus.write(OPERATE)
        for address in self.racks:
            # No fault and no Stat_Diag: only WD_On and the bit that is always set.
            wait_for(lambda address=address: self.bus.diag(address)[:2].hex(), "000c", limit=60)
            inputs = payload(self.bus.srd(address, bytes(self.size(address, 2))))
            assert len(inputs) == self.size(address, 1)
        self.priority = bus_priority(self.daemon)

    def size(self, address, column):
        return sum(MODELS[model][column] for model in self.racks[address])

    def calls(self, changing=False):
        """Two cycles, so that the frame count bit ends as it began and nothing is a retry."""
        calls = []
        for cycle in range(2):
            for address in self.racks:
                bits = self.bus.count_bits[1, address] ^ 0x20 * cycle
                outputs = bytes([changing and 0x55 << cycle]).ljust(self.size(address, 2), b"\0")
                calls.append(
                    (telegram(address, 1, 0x4D | bits, outputs), self.size(address, 1) + 9)
                )
        return calls

    def exchange(self, count, pause_us=0, changing=False):
        calls = self.calls(changing)
        return call(self.bus.fd, calls, -(-count // len(calls)), pause_us, self.priority)
