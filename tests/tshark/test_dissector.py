# SPDX-License-Identifier: GPL-3.0-or-later
"""tshark reads what `monitor --pcap` writes, and the dissector finds the standard's fields."""

import json
import subprocess
from pathlib import Path

import pytest
from rig import BUILD
from wires import telegram

DISSECTOR = Path(__file__).parents[2] / "tools/dpslavectl/dpslaved.lua"
TIME_NS = 1_700_000_000_123_456_789


def request(sap, data="", master_sap=62):
    return telegram(5, 2, 0x5D, bytes.fromhex(data), sap, master_sap).hex()


def reply(sap, data, master_sap=62):
    return telegram(2, 5, 0x08, bytes.fromhex(data), master_sap, sap).hex()


# The telegram, its Info column, and some of its fields.
CASES = [
    ("DC 03 02", "Token", {"da": "3", "sa": "2"}),
    ("E5", "Acknowledgement", {}),
    ("10 05 02 49 50 16", "FDL_Status", {"request": "9", "fcs": "0x50"}),
    ("10 02 08 03 0D 16", "Reply: RS (service not enabled)", {"da": "2", "sa": "8"}),
    (
        "68 07 07 68 FF 81 46 3A 3E 02 04 44 16",
        "Global_Control: Clear",
        {"da": "127", "dsap": "58", "ssap": "62", "groups": "0x04"},
    ),
    ("A2 05 02 7D 01 02 03 04 05 06 07 08 A8 16", "Data_Exchange", {"data": "0102030405060708"}),
    (telegram(2, 5, 0x0A, b"\x55").hex(), "Data_Exchange: DH (new diagnosis)", {"data": "55"}),
    (request(55, "07 D9 50 00"), "Set_Slave_Add", {"new_address": "7", "ident": "0xd950"}),
    (
        request(61, "88 1E 02 0B D9 50 00"),
        "Set_Prm: WD_On, Lock_Req",
        {"prm.watchdog_ms": "600", "prm.min_tsdr": "11", "ident": "0xd950"},
    ),
    (
        request(61, "88 1E 02 0B D9 50 00 84 00 00"),
        "Set_Prm: WD_On, Lock_Req",
        {"prm.watchdog_ms": "60", "prm.user": "840000"},
    ),
    (request(61, "88 1E"), "Set_Prm", {"ident": ""}),
    (request(62, "30 57"), "Chk_Cfg", {"data": "3057"}),
    (
        reply(60, "06 05 00 FF D9 50"),
        "Slave_Diag: Station_Not_Ready, Cfg_Fault, Prm_Req",
        {"diag.master": "255"},
    ),
    (
        reply(60, "08 0C 00 02 D9 50 42 02 81 43 A6"),
        "Slave_Diag: Ext_Diag, WD_On",
        {"diag.identifier": "1", "diag.channel": "3", "diag.error": "6"},
    ),
    (
        request(61, "80 01 01 0B D9 50 00 80 A1 07"),
        "Set_Prm: Lock_Req, Check_Cfg_Mode, Diagnostic_Alarm, Pull_Plug_Alarm",
        {"prm.alarm_mode": "7"},
    ),
    (
        reply(60, "08 04 00 02 D9 50 05 82 00 00 04 81 43 A6 08 01 02 09 0D 05 00 00"),
        "Slave_Diag: Ext_Diag, diagnostic alarm, slot 2, sequence 1, appears",
        {"alarm.slot": "2", "alarm.data": "0d050000", "alarm.class": "0x05", "status.type": "2"},
    ),
    (
        reply(60, "08 04 00 02 D9 52 05 81 00 00 01 04 03 01 F9"),
        "Slave_Diag: Ext_Diag, pull alarm, slot 1, sequence 31",
        {"alarm.type": "3", "alarm.specifier": "1", "status.data": "01"},
    ),
    (reply(60, "08 04 00 02 D9 50 04 03 01 F9"), "Slave_Diag: Ext_Diag", {"alarm.type": ""}),
    (
        request(51, "5C 02 01 09", 51),
        "DP-V1 class 1: Alarm_Ack, diagnostic alarm, slot 2, sequence 1",
        {"alarm.sequence": "1"},
    ),
    (reply(60, "00 04 00 02 D9 50 00"), "Slave_Diag", {"damaged": "1"}),
    (
        request(51, "5E 01 20 F0", 51),
        "DP-V1 class 1: Read, slot 1, index 32",
        {"dpv1.length": "240"},
    ),
    (reply(48, "DF 80 B0 00", 50), "DP-V1 class 2: Write, invalid index", {"dpv1.error": "0xb0"}),
    (request(48, "48", 50), "DP-V1 class 2: Idle", {}),
    ("10 05 02 49 51 16", "Damaged", {"damaged": "1"}),
    ("10 85 02 49 D0 16", "Damaged", {}),
    ("68 05", "Damaged", {}),
]


def dissect(folder, sightings, fields):
    """One dictionary for each record. tshark may drop its rights, so it gets a pipe."""
    source = folder / "telegrams"
    source.write_text("".join(json.dumps(one) + "\n" for one in sightings))
    argv = [BUILD / "dpslavectl", "monitor", "--read", source, "--pcap", "-"]
    capture = subprocess.run(argv, check=True, capture_output=True).stdout
    fields = sorted({"_ws.col.Info", "_ws.lua.error", *fields})
    argv = ["tshark", "-X", f"lua_script:{DISSECTOR}", "-r", "-", "-T", "fields"]
    argv += [f"-e{name}" for name in fields]
    lines = subprocess.run(argv, input=capture, check=True, capture_output=True).stdout.decode()
    records = [dict(zip(fields, line.split("\t"), strict=True)) for line in lines.splitlines()]
    assert [record["_ws.lua.error"] for record in records] == [""] * len(sightings)
    return records


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    sightings = [{"kind": "received", "bytes": case[0]} for case in CASES]
    fields = {f"profibus.{name}" for case in CASES for name in case[2]}
    return dissect(tmp_path_factory.mktemp("capture"), sightings, fields)


@pytest.mark.parametrize("at", range(len(CASES)), ids=[case[1] for case in CASES])
def test_telegram(records, at):
    _, info, fields = CASES[at]
    assert records[at]["_ws.col.Info"] == info
    assert {name: records[at][f"profibus.{name}"] for name in fields} == fields


def test_time_and_kind_survive(tmp_path):
    kinds = ["received", "sent", "withheld", "damaged"]
    sightings = [{"time_ns": TIME_NS, "kind": kind, "bytes": "E5"} for kind in kinds]
    found = dissect(tmp_path, sightings, ["frame.time_epoch", "profibus.kind"])
    assert [record["profibus.kind"] for record in found] == ["0", "1", "2", "3"]
    assert [record["_ws.col.Info"] for record in found[2:]] == [
        "Acknowledgement: WITHHELD",
        "Damaged",
    ]
    assert found[0]["frame.time_epoch"] == "1700000000.123456789"


def test_no_length_of_any_service_upsets_it(tmp_path):
    saps = [(sap, 62) for sap in range(55, 63)] + [(51, 51), (49, 50)]
    frames = [
        reply(sap, byte * length, master_sap)
        for sap, master_sap in saps
        for byte in ("00", "5C", "5E", "82", "FF")
        for length in range(12)
    ]
    found = dissect(tmp_path, [{"kind": "received", "bytes": frame} for frame in frames], [])
    assert "Damaged" not in {record["_ws.col.Info"] for record in found}
