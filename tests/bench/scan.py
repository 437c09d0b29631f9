# SPDX-License-Identifier: GPL-3.0-or-later
"""The DCON line at 115200 bit/s: how often inputs are read, and how soon outputs are written."""

import bisect
import contextlib
import os
import re
import statistics
import termios
import time

from common import FIRST_ADDRESS, Gateway, Row, call, move_aside, percentile
from rig import Rig, wait_for

RACK = ["i-87055", "i-87053", "i-87052", "i-87040", "i-87017", "i-87018", "i-87057", "i-87024"]
# The shortest request that gives a model's inputs, and the length of its reply.
READS = {
    "i-87055": ("@", 6),
    "i-87053": ("@", 6),
    "i-87052": ("@", 6),
    "i-87040": ("@", 10),
    "i-87017": ("#", 58),
    "i-87018": ("#", 58),
}
DIGITAL, ANALOG, DEAD = (1, 2, 3, 4), (5, 6), 7
TURNS = 4
# This covers the repeated safe values, and the time in which late replies may come.
LOSS_SECONDS = 4
# Longer than any wait for an output, and no multiple of a transaction's time.
OUTPUT_PAUSE_US = 31337


def trace(line):
    pairs = (entry.split() for entry in line.logged(r"^\d+\.\d+ \S+$"))
    return [(float(seconds), request) for seconds, request in pairs]


def read_rates(line, start, end):
    """By address: how many times a second its inputs were read."""
    requests = [request for when, request in trace(line) if start <= when < end]
    return {
        address: sum(
            bool(re.fullmatch(rf"[@#]{address:02X}|\${address:02X}6", one)) for one in requests
        )
        / (end - start)
        for address in DIGITAL + ANALOG
    }


@contextlib.contextmanager
def bare_line(rig):
    """A second line with the same modules, for a loop that does nothing else."""
    modules = [f"{address}:{model}" for address, model in enumerate(RACK, 1)]
    move_aside(rig.modules("--trace", *modules, link="bare", paced=True))
    fd = os.open(rig.dir / "bare", os.O_RDWR | os.O_NOCTTY)
    try:
        settings = termios.tcgetattr(fd)
        settings[4] = settings[5] = termios.B115200
        termios.tcsetattr(fd, termios.TCSANOW, settings)
        yield fd
    finally:
        os.close(fd)


def read_call(address):
    lead, length = READS[RACK[address - 1]]
    return f"{lead}{address:02X}\r".encode(), length


def bare_rate(fd, seconds):
    calls = [read_call(address) for address in DIGITAL + ANALOG]
    rounds = max(int(50 * seconds), 1)
    return rounds / (sum(call(fd, calls, rounds)[1]) / 1e9)


def daemon_rates(gateway, seconds):
    start = time.monotonic()
    gateway.exchange(int(100 * seconds), pause_us=10000)
    rates = read_rates(gateway.line, start, time.monotonic())
    return [min(rates[address] for address in group) for group in (DIGITAL, ANALOG)]


def set_plugged(gateway, plugged):
    gateway.line.tell(f"{'plug' if plugged else 'unplug'} {DEAD}")
    wait_for(lambda: gateway.daemon.station()["slots"][DEAD - 1]["online"], plugged)
    gateway.bus.diag(FIRST_ADDRESS)


def scan_rows(seconds):
    """Unthrottled, the daemon fetches the same data as the bare loop."""
    turns = []
    with Rig() as rig, bare_line(rig) as fd:
        gateway = Gateway(rig, [RACK], trace=True, port="analog_interval_ms = 0;")
        for _ in range(TURNS):
            healthy = min(daemon_rates(gateway, seconds))
            bare = bare_rate(fd, seconds)
            set_plugged(gateway, False)
            just_dead = min(daemon_rates(gateway, LOSS_SECONDS))
            turns.append((healthy, bare, just_dead, min(daemon_rates(gateway, seconds))))
            set_plugged(gateway, True)
    healthy, bare, just_dead, with_dead = map(statistics.mean, zip(*turns, strict=True))
    yield Row("Scan of 8 modules, analog_interval_ms = 0", "/s", healthy, bare, least=0.95)
    yield Row("The same with one module dead", "/s", with_dead, healthy, least=0.9)
    name = f"The same in the {LOSS_SECONDS} s after its loss is reported"
    yield Row(name, "/s", just_dead, healthy, least=0.9)
    with Rig() as rig:
        digital, analog = daemon_rates(Gateway(rig, [RACK], trace=True), seconds)
    yield Row("Scan with the defaults: digital inputs", "/s", digital, bare)
    yield Row("Scan with the defaults: analog inputs", "/s", analog, bare)


def output_delays(gateway, count):
    """From sending each Data_Exchange to the end of the request that moves the terminals."""
    sent = gateway.exchange(count, OUTPUT_PAUSE_US, changing=True)[0]
    wait_for(lambda: gateway.line.module(1)["do"], 0xAA)
    heard = trace(gateway.line)
    ends = [[when for when, one in heard if one == request] for request in ("@0155", "@01AA")]
    for index, ns in enumerate(sent):
        later = ends[index % 2][bisect.bisect(ends[index % 2], ns / 1e9) :]
        yield 1000 * (later[0] - ns / 1e9) if later else float("inf")


def output_row(copies, count):
    delays, pairs = [], []
    with Rig() as rig, bare_line(rig) as fd:
        gateway = Gateway(rig, [RACK * copies], trace=True)
        for _ in range(TURNS):
            delays += output_delays(gateway, count // TURNS)
            times = call(fd, [read_call(ANALOG[0]), (b"@0155\r", 2)], 25)[1]
            pairs += [(times[at] + times[at + 1]) / 1e6 for at in range(0, len(times), 2)]
    name = f"Output to terminal, {8 * copies} modules: 99th percentile"
    return Row(name, "ms", percentile(delays, 99), statistics.median(pairs), most=1.2)


def measure(settings):
    yield from scan_rows(settings.scaled(8000) / 1000)
    for copies in (1, 4):
        yield output_row(copies, settings.scaled(800))
