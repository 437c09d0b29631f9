# SPDX-License-Identifier: GPL-3.0-or-later
"""What one exchange costs the bus thread. Other load on the machine hardly moves these."""

import re
import signal

from common import SMALL_RACK, Gateway, Row, threads
from rig import Process, Rig

EXCHANGES = 10000
ALLOCATION = re.compile(
    r"^cfn=(?:malloc|calloc|realloc|aligned_alloc|posix_memalign|memalign)\ncalls=(\d+)", re.M
)


def profile(exchanges, changing):
    """The bus thread's instructions and allocations over a whole run."""
    with Rig() as rig:
        options = ["--separate-threads=yes", "--compress-strings=no", "--fair-sched=yes"]
        wrapper = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={rig.dir}/prof", *options]
        gateway = Gateway(rig, [SMALL_RACK], wrapper=wrapper)
        gateway.exchange(exchanges, changing=changing)
        gateway.daemon.stop()
        texts = [path.read_text() for path in rig.dir.glob("prof-*")]
    assert any(map(ALLOCATION.search, texts)), "not even those of the start were seen"
    (text,) = (text for text in texts if "fn=bus_thread_run\n" in text)
    instructions = int(re.search(r"^totals: (\d+)", text, re.M)[1])
    return instructions, sum(map(int, ALLOCATION.findall(text)))


def per_exchange(changing):
    """A short run is taken from a long one, which leaves out the start and the stop."""
    short, long = profile(2, changing), profile(2 + EXCHANGES, changing)
    return [(more - less) / EXCHANGES for less, more in zip(short, long, strict=True)]


def bus_thread(gateway):
    """The thread that writes most often while there are exchanges."""

    def writes(task):
        return int(re.search(r"syscw: (\d+)", (task / "io").read_text())[1])

    gateway.exchange(EXCHANGES)
    return max(threads(gateway.daemon), key=writes).name


def system_calls(rig, gateway, changing):
    path = rig.dir / "calls"
    tracer = Process(rig, ["strace", "-c", "-U", "calls", "-o", path, "-p", bus_thread(gateway)])
    tracer.wait_for_log("attached")
    gateway.exchange(EXCHANGES, changing=changing)
    tracer.signal(signal.SIGINT)
    tracer.wait(-signal.SIGINT)
    # Rounding leaves out the few wake-ups while strace comes and goes.
    return round(int(re.search(r"(\d+) total", path.read_text())[1]) / EXCHANGES, 1)


def measure(_):
    for changing, name, calls in ((False, "steady", 3), (True, "changed", 4)):
        instructions, allocations = per_exchange(changing)
        yield Row(f"Instructions per exchange, outputs {name}", "", instructions, most=2000)
        yield Row(f"Allocations per exchange, outputs {name}", "", allocations, most=0)
        with Rig() as rig:
            count = system_calls(rig, Gateway(rig, [SMALL_RACK]), changing)
        yield Row(f"System calls per exchange, outputs {name}", "", count, most=calls)
