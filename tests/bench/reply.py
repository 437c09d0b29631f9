# SPDX-License-Identifier: GPL-3.0-or-later
"""The Data_Exchange round trip, beside a bare responder's."""

import subprocess

from common import SMALL_RACK, Gateway, Row, call, move_aside, percentile, set_priority
from rig import BUILD, Rig, wait_for

TURNS = 20
# Without a pause, two real-time ends would starve the DCON thread that shares their core.
PAUSE_US = 200
LARGEST_RACK = ["i-87017", "i-87028CW"] * 15 + ["i-87040", "i-87041"]


def compare(rig, gateway, count):
    """The daemon's and the responder's times in us, taken in short turns."""
    calls = gateway.calls()
    request, reply_length = calls[0]
    bare = rig.pty("bare")
    responder = rig.start("bench-responder", bare.link, len(request), "00" * reply_length)
    set_priority(responder.pid, gateway.priority)
    call(bare.fd, calls, 1)
    rounds = max(count // TURNS // len(calls), 1)
    ours, theirs = [], []
    for _ in range(TURNS):
        for fd, times in ((gateway.bus.fd, ours), (bare.fd, theirs)):
            times += [ns / 1000 for ns in call(fd, calls, rounds, PAUSE_US, gateway.priority)[1]]
    counters = gateway.daemon.status()["bus"]["counters"]
    assert counters["retries"] < len(ours) / 10, "it was only repeating its last reply"
    return ours, theirs


def row(name, times, percent, most):
    return Row(name, "us", *(percentile(one, percent) for one in times), most=most)


def with_monitor(rig, gateway, count):
    path = rig.dir / "monitor.txt"
    argv = [BUILD / "dpslavectl", "-s", rig.socket, "monitor"]
    with path.open("w") as file, subprocess.Popen(argv, stdout=file) as monitor:
        try:
            move_aside(monitor)
            wait_for(lambda: gateway.exchange(64) and path.stat().st_size > 1000)
            times = compare(rig, gateway, count)
            assert monitor.poll() is None
        finally:
            monitor.terminate()
    return times


def measure(settings):
    count = settings.scaled(40000)
    with Rig() as rig:
        gateway = Gateway(rig, [SMALL_RACK])
        times = compare(rig, gateway, count)
    settings.plot(times)
    settings.notes.append(f"Real-time priority of both ends: {gateway.priority or 'none'}")
    yield row("Round trip, 9 out and 17 in: median", times, 50, 1.10)
    yield row("Round trip, 9 out and 17 in: 99th percentile", times, 99, 1.5)
    with Rig() as rig:
        times = compare(rig, Gateway(rig, [LARGEST_RACK]), count // 2)
    yield row("Round trip, 244 bytes each way: median", times, 50, 1.25)
    with Rig() as rig:
        times = with_monitor(rig, Gateway(rig, [["i-87055"]] * 32), count // 2)
    yield row("Round trip, 32 stations and monitor: median", times, 50, 1.25)
