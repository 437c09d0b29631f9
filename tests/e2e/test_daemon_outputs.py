# SPDX-License-Identifier: GPL-3.0-or-later
"""What the daemon's own life does to a module's terminals."""

import signal

import pytest
from daemon_bench import hanging
from rig import stays, wait_for

STATION = """{{ name = "{name}"; address = {address};
    port = {{ device = "$dcon"; module_watchdog_ms = {watchdog}; timeout_ms = 200; }};
    slots = ({{ module = "i-87055"; address = {module}; }}); }}"""
# Longer than any wait of a test, so that only the daemon can have cleared the outputs.
PATIENT = 25500


def stations(watchdog=PATIENT, more=False):
    items = [STATION.format(name="panel", address=5, module=1, watchdog=watchdog)]
    items += [STATION.format(name="annex", address=6, module=2, watchdog=watchdog)] * more
    return f"stations = ({', '.join(items)});"


class Driven:
    """A module whose outputs a master holds at A5."""

    def __init__(self, rig, watchdog=PATIENT, **daemon_options):
        self.line = rig.modules("1:i-87055", "2:i-87055")
        rig.configure(stations(watchdog))
        self.master = rig.master("i-87055", outputs="A5", watchdog=60000)
        self.daemon = rig.daemon(**daemon_options)
        wait_for(self.outputs, 0xA5)

    def outputs(self):
        return self.line.module(1)["do"]

    def count(self, name):
        return self.line.module(1)["counts"][name]

    def stop(self, number=signal.SIGTERM):
        """The daemon must end, and must itself have made the outputs safe."""
        self.daemon.signal(number)
        self.daemon.wait()
        self.master.kill()  # or it would take its time to say goodbye to nobody
        assert self.outputs() == 0 and self.count("trips") == 0


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_outputs_are_safe_before_the_daemon_ends(rig, number):
    Driven(rig).stop(number)


def test_outputs_go_safe_when_the_bus_adapter_is_pulled(rig):
    plant = Driven(rig)
    plant.master.kill()
    wait_for(plant.outputs, 0)
    assert plant.daemon.wait_for_log("the bus port is gone") and plant.count("trips") == 0


def test_a_hanging_bus_thread_lets_the_modules_watchdog_trip(rig):
    plant = Driven(rig, watchdog=1500)
    with hanging(plant.daemon, "bus"):
        wait_for(plant.outputs, 0)
        stays(lambda: plant.outputs() == 0, 0.3)
    wait_for(plant.outputs, 0xA5)


def test_only_a_reload_that_changes_something_touches_the_outputs(rig):
    plant = Driven(rig)
    changes = plant.count("output_changes")
    rig.configure(stations().replace("i-87055", "I-87055W"))
    plant.daemon.signal(signal.SIGHUP)
    plant.daemon.wait_for_log("reloaded .* unchanged")
    plant.master.wait_cycles(3)
    assert plant.count("output_changes") == changes
    rig.configure(stations(more=True))
    plant.daemon.signal(signal.SIGHUP)
    wait_for(lambda: (plant.outputs(), plant.count("output_changes")), (0xA5, changes + 2))
    wait_for(lambda: plant.daemon.station(1)["slots"][0]["online"])


def test_racks_on_one_line_must_agree_on_it(rig):
    rig.configure(stations(more=True).replace("timeout_ms", "baud = 57600; timeout_ms", 1))
    assert 'station "panel" has other settings' in rig.check(status=78).stderr


def test_a_record_is_served_by_the_main_thread_beside_the_exchange(rig):
    plant = Driven(rig)
    assert "B2" in str(plant.master.ask("read 9:0")).upper(), "DP-V1's code for an invalid slot"
    assert plant.master.state() == "data_exchange" and plant.outputs() == 0xA5
