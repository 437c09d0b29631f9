# SPDX-License-Identifier: GPL-3.0-or-later
"""What an S7 expects, through the real programs: alarms, STOP, and a GSD like the vendors'."""

import re

import pytest
from rack_bench import Plant, station
from rig import stays, wait_for
from test_gsd_defaults import PROFILES, gsd_of


def entries(master):
    """The diagnostic buffer, oldest first, without the passing faults of a busy machine."""
    texts = [alarm["text"] for alarm in reversed(master.tell("alarms")["alarms"])]
    return [text for text in texts if "digital" not in text or "communication" in text]


def wait_for_entry(master, text):
    wait_for(lambda: text in entries(master))


@pytest.mark.parametrize("profile", ["rack", "profi-8255"])
def test_the_simulated_plc_shows_alarms_as_a_diagnostic_buffer_does(rig, profile):
    plant = Plant(rig, "i-87051", "i-87017", keys=f'profile = "{profile}";', ack_delay=50)
    expected = [
        "slot 2: module faulty (analog module, external fault, channel fault), incoming, OB 82",
        "slot 2: module OK (analog module), outgoing, OB 82",
        "slot 1: module removed, incoming, OB 83",
        "slot 1: module inserted, outgoing, OB 83",
    ]
    for command, text in zip(["over 2 3", "mend 2 3", "unplug 1", "plug 1"], expected, strict=True):
        plant.line.tell(command)
        wait_for_entry(plant.master, text)
    wait_for(lambda: plant.master.tell("alarms")["open"], 0)
    assert plant.master.tell("read 2:1")["data"] == b"87017".hex(" ")
    assert plant.master.show()["restarts"] == 0


def test_without_pull_and_plug_a_lost_module_is_a_diagnosis_also_in_stop(rig):
    plant = Plant(rig, "i-87051", no_pull_plug=True, clear=True)
    plant.line.tell("unplug 1")
    wait_for_entry(
        plant.master,
        "slot 1: module faulty (digital module, external fault, communication fault), incoming, "
        "OB 82 not called in STOP",
    )


def test_without_alarms_the_plc_gets_the_other_blocks_alone(rig):
    plant = Plant(rig, "i-87051", keys='profile = "profi-8155";', no_alarms=True)
    plant.line.tell("unplug 1")
    wait_for(lambda: plant.master.diag()[6:].hex(" "), "05 81 00 00 01")
    assert "(Slot 1: module offline)" in plant.master.show()["diag_text"]
    assert plant.master.tell("alarms")["count"] == 0


def test_a_plc_that_starts_in_stop_leaves_the_substitute_values(rig):
    line, bus = rig.modules("1:i-87055"), rig.raw_bus()
    keys = 'profile = "profi-8455"; parameters = "local"; byte_order = "big";'
    rig.daemon(station('i-87055 safe = "substitute"; substitute = 0x81;', keys=keys))

    def terminals_after(outputs):
        bus.srd(5, outputs)
        return line.module(1)["do"]

    wait_for(lambda: line.module(1)["do"], 0x81)
    bus.start_up(5, "88 64 0A 0B 0B 0C 00", "30")
    wait_for(lambda: bus.diag(5)[1] & 0x02, 0)
    stays(lambda: terminals_after("00") == 0x81, 0.5)
    wait_for(lambda: terminals_after("55"), 0x55)
    wait_for(lambda: terminals_after("00"), 0)


@pytest.mark.parametrize("profile", PROFILES)
def test_the_gsd_does_nothing_that_no_vendors_file_does(rig, profile):
    gsd = gsd_of(rig, profile)
    text = gsd.read_text()
    assert rig.run("dpslave-sim", "master", "--lint", "--gsd", gsd).stdout == ""
    assert max(map(int, re.findall(r"^MaxTsdr_.*=(\d+)", text, re.M))) == 1023
    assert text.rindex("\nPrmText=") < text.index("\nExtUserPrmData=")
    has_dpv1 = "\nDPV1_Slave=1" in text
    assert has_dpv1 == (profile in ("rack", "profi-8155", "profi-8255"))
    for keyword in ("WD_Base_1ms_supp", "Diagnostic_Alarm_supp", "Pull_Plug_Alarm_supp"):
        assert (f"\n{keyword}=1" in text) == has_dpv1


@pytest.mark.parametrize("running", [False, True])
def test_an_option_declares_the_max_tsdr_that_the_comments_give(rig, running):
    rig.configure(station("i-87051"))
    source = [] if running and rig.daemon() else ["-c", rig.conf]
    usual, true = (rig.ctl("gsd", *source, *more).stdout for more in ([], ["--true-max-tsdr"]))
    declared = [int(bits) for bits in re.findall(r"^MaxTsdr_.*=(\d+)", true, re.M)]
    commented = [int(bits) for bits in re.findall(r"^; The true MaxTsdr is (\d+)", usual, re.M)]
    assert commented and commented == [bits for bits in declared if bits > 1023]


def test_the_converters_gsd_offers_consistent_modules(rig):
    modules = dict(re.findall(r'^Module="(.*)" (.*)', gsd_of(rig, "i-7550").read_text(), re.M))
    assert modules["System setting"] == "0x13,0x25" and modules["9 Byte In"] == "0x18"
    assert modules["9 Byte In consistent"] == "0x98" and modules["2 Word Out consistent"] == "0xE1"
    assert modules["System + 28 In + 10 Out"] == "0xC0,0x8F,0x9F"
    assert modules["System + 124 In + 122 Out"] == "0xC0,0xFF,0xFF"
