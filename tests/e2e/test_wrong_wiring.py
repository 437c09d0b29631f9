# SPDX-License-Identifier: GPL-3.0-or-later
"""Swapped ports, an address that is used twice, and a line without bias."""

import pytest
from daemon_bench import OUTPUTS, conf, running
from rig import wait_for
from wires import SLAVE_DIAG, payload, telegram

RACK = """stations = ({ address = 5; parameters = "local"; port = { device = "$dcon"; };
                        slots = ({ module = "i-87055"; address = 1; }); });"""
EXT_DIAG, STAT_DIAG = 0x08, 0x02
FIRST_DIAG = telegram(5, 1, 0x6D, dsap=SLAVE_DIAG, ssap=62)
TWINS_DIAG = telegram(1, 5, 0x08, bytes.fromhex("02 05 00 FF 80 6A"), dsap=62, ssap=SLAVE_DIAG)


def condition_while(daemon, wire, data):
    wire.write(data)
    return daemon.status()["bus"]["condition"]


@pytest.mark.parametrize(("text", "port"), [(RACK, "dcon"), (conf(), "device")])
def test_a_field_port_on_the_profibus_falls_silent_and_status_says_why(rig, text, port):
    rig.pty("bus")
    wire = rig.pty(port)
    daemon = rig.daemon(text)
    wait_for(lambda: condition_while(daemon, wire, FIRST_DIAG), "swapped")
    wire.listen()
    for _ in range(20):
        wire.write(FIRST_DIAG)
        assert wire.listen(0.05) == b""
    assert (
        f"the ports are swapped: the PROFIBUS is on {wire.link}"
        in daemon.status()["bus"]["summary"]
    )
    assert "dpslavectl ports" in daemon.station()["advice"]
    assert len(daemon.logged("PROFIBUS telegrams arrive")) == 1


def test_a_rack_finds_a_profibus_at_another_rate_and_works_once_the_cables_are_right(rig):
    rig.configure(RACK)
    master = rig.master("i-87055", baud=93750, slot_time=1000)
    rig.configure(RACK.replace("$dcon", "$bus") + 'bus = { device = "$spare"; };')
    rig.pty("spare")
    daemon = rig.daemon()
    wait_for(lambda: daemon.status()["bus"]["condition"], "swapped")
    master.stop()
    rig.modules("1:i-87055", link="bus")
    wait_for(lambda: daemon.station()["slots"][0]["online"])
    assert daemon.status()["bus"]["condition"] == "silent"


@pytest.mark.parametrize("traffic", [FIRST_DIAG + TWINS_DIAG, telegram(9, 5, 0x49)])
def test_status_says_that_the_address_is_used_twice_for_as_long_as_it_is(rig, traffic):
    wire = rig.raw_bus()
    rig.pty("device")
    daemon = rig.daemon(conf())
    wait_for(lambda: condition_while(daemon, wire, traffic), "address_twice")
    assert "address 5 is used twice" in daemon.station()["summary"]
    assert "slot time" not in rig.ctl("status").stdout.replace("Slot time", "")
    wire.listen()
    wait_for(lambda: wire.diag(5) and daemon.status()["bus"]["condition"], "addressed")


def test_a_stray_00_after_each_telegram_is_served_and_named(rig):
    wire, daemon = running(rig)
    for _ in range(10):
        assert len(payload(wire.ask(telegram(5, 1, 0x6D, OUTPUTS) + b"\0"))) == 4
        wire.write(b"\0")
    wait_for(
        lambda: (
            wire.write(b"\0" + FIRST_DIAG) or "bias and termination" in str(daemon.status()["bus"])
        )
    )
    assert daemon.status()["bus"]["counters"]["damaged_frames"] == 0
    daemon.wait_for_log("check the bus's bias and termination")


def test_the_plc_hears_of_no_missing_module_while_a_healthy_line_is_listened_to(rig):
    def started():
        diagnoses.append(wire.diag(5))
        return not diagnoses[-1][1] & STAT_DIAG

    rig.modules("1:i-87055")
    wire = rig.raw_bus()
    rig.daemon(RACK)
    diagnoses = [wire.start_up(5, "88 64 0A 0B D9 50 00", "30")]
    wait_for(started)
    assert not any(diagnosis[0] & EXT_DIAG for diagnosis in diagnoses)
