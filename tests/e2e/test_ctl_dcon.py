# SPDX-License-Identifier: GPL-3.0-or-later
"""dpslavectl scan and readdress, against simulated modules."""

import json
import signal
from pathlib import Path

import pytest
from rig import wait_for

# Silence costs a whole time-out, and a stall must not pass for silence. So few addresses are tried.
PATIENT = ("--timeout-ms", "250")
ONE_SETTING = ("--baud", "115200", "--checksum", "off")


def scan(rig, addresses, *options, status=0):
    words = ("scan", rig.dir / "dcon", "--addresses", addresses, *PATIENT, *options, "--json")
    return json.loads(rig.ctl(*words, status=status).stdout)


def readdress(rig, *words, status=0):
    return rig.ctl("readdress", rig.dir / "dcon", *PATIENT, *words, status=status)


def found(report, *keys):
    return [tuple(module[key] for key in keys) for module in report["modules"]]


def eeprom_writes(line):
    return sum(module["counts"]["eeprom_writes"] for module in line.show()["modules"])


def test_scan_finds_each_setting_and_only_reads(rig):
    line = rig.modules("1:i-87055,refuses-unknown", "2:i-87024,baud=9600,checksum", "--trace")
    report = scan(rig, "1-2", "--baud", "115200,9600")
    assert found(report, "address", "module", "baud", "checksum", "firmware") == [
        (1, "i-87055", 115200, False, "B1.0"),
        (2, "i-87024", 9600, True, "B1.0"),
    ]
    assert len(report["notes"]) == 1
    assert "address 2 is left out" in report["notes"][0]
    assert line.logged(r"\$01M")
    assert line.logged(r"[#%@~]0|\$0.[^M2F]") == []


def test_the_printed_slots_are_a_good_conf(rig):
    modules = (
        "1:i-87017RC,type=0x07 2:i-8810 2.5:i-8024 2.6:i-8050 3:i-87018,name-suffix=off 4:i-7050"
    )
    rig.modules("--checksum", *modules.split()).tell("echo on")
    words = ("scan", rig.dir / "dcon", "--addresses=1-4", "-b115200", "--checksum=on", *PATIENT)
    _, block, *notes = rig.ctl(*words, "--modules-dir", rig.dir).stdout.split("\n\n")
    assert block.splitlines() == [
        f'port = {{ device = "{rig.dir}/dcon"; baud = 115200; checksum = true; }};',
        "slots = (",
        '  { module = "i-87017RC"; address = 1; },',
        '  { module = "i-8024"; address = 2; unit_slot = 5; },',
        '  { module = "i-8050"; address = 2; unit_slot = 6; },',
        '  { module = "i-87018"; address = 3; }  # or i-87018R, i-87018Z',
        ");",
    ]
    assert [note.split()[0] for note in notes] == ['"7050"', "Where"]
    rig.configure(f"stations = ({{ address = 5;\n{block}\n}});")
    rig.check()


def test_scan_knows_the_users_own_modules(rig):
    rig.modules("1:i-7050", "2:adam-4017")
    examples = Path(__file__).parents[2] / "etc/modules.d"
    report = scan(rig, "1-2", *ONE_SETTING, "--modules-dir", examples)
    assert found(report, "module") == [("I-7050",), ("ADAM-4017",)]


def test_scan_tells_of_shared_addresses(rig):
    rig.modules("1:i-87055", "1:i-87017", "2:i-87057")
    report = scan(rig, "1-2", *ONE_SETTING)
    assert found(report, "address") == [(2,)]
    assert "garbled at address 1." in report["notes"][0]


@pytest.mark.parametrize("options", ["", ",init-replies-00", ",modbus"])
def test_scan_finds_a_module_in_init_mode(rig, options):
    rig.modules("9:i-87017,init" + options)
    report = scan(rig, "0-1", "--baud=9600", "--checksum=off")
    assert found(report, "address", "name", "stored_address") == [(0, "87017", 9)]
    assert report["conf"] is None
    assert [note for note in report["notes"] if "INIT mode" not in note] == []


def test_a_scan_that_finds_nothing_names_modbus_and_init(rig):
    rig.modules("1:i-87017,modbus")
    (note,) = scan(rig, "0-1", *ONE_SETTING, status=1)["notes"]
    assert all(word in note for word in ("power", "Modbus", "INIT"))


@pytest.mark.parametrize("firmware", ["A3.07", "A5.07"])
def test_scan_shows_the_slots_of_a_unit_whose_list_has_a_letter(rig, firmware):
    rig.modules(f"1:i-8410,firmware={firmware}", "1.0:i-8055", "1.1:i-8017H", "1.3:i-8080")
    report = scan(rig, "1", *ONE_SETTING)
    assert found(report, "unit_slot", "module")[1:] == [
        (0, "i-8055"),
        (1, "i-8017H"),
        (3, "i-8080"),
    ]


def test_scan_goes_by_the_jumper_of_an_i_8017hs(rig):
    rig.modules("1:i-8410", "1.0:i-8017HS", "1.1:i-8017HS,single-ended")
    report = scan(rig, "1", *ONE_SETTING)
    assert found(report, "candidates")[1:] == [(["i-8017HS"],), (["i-8017HS-S"],)]


def test_scan_offers_no_model_for_a_namesake(rig):
    names = ["87015T", "87017RM", "87017Z", "87018P", "87024C", "87026P", "87028V"]
    rig.modules(*(f"{at}:i-{name}" for at, name in enumerate(names, 1)))
    report = scan(rig, "1-7", *ONE_SETTING)
    assert found(report, "name", "module", "candidates") == [(name, None, []) for name in names]
    assert "AC RMS" in report["notes"][1]


def replay(rig, exchanges, *words):
    """Answers dpslavectl as real modules did in the logs of ICP DAS's utility."""
    line = rig.pty("dcon")
    options = ("--baud=9600", "--checksum=off", *PATIENT, "--json")
    tool = rig.start("dpslavectl", words[0], line.link, *words[1:], *options)
    heard = bytearray()

    def answer():
        heard.extend(line.listen(0.01))
        *requests, rest = heard.split(b"\r")
        heard[:] = rest
        for request in requests:
            if request.decode() in exchanges:
                line.write(exchanges[request.decode()].encode() + b"\r")
        return tool.popen.poll() is not None

    wait_for(answer)
    return json.loads(tool.read_line())


LOGGED_INIT = {"$00M": "!01701816K", "$002": "!010F0A00", "%00010F0600": "!01"}


def test_scan_takes_the_logged_replies_of_a_module_in_init_mode(rig):
    report = replay(rig, LOGGED_INIT, "scan", "--addresses=0")
    assert found(report, "address", "name", "stored_address") == [(0, "701816K", 1)]


def test_scan_takes_the_logged_replies_of_an_87017rms_in_its_carrier(rig):
    logged = {"$01M": "!01RU-87P1", "$02M": "!0287017RM", "$02F": "!02B3.9", "$022": "!02FF0A00"}
    report = replay(rig, logged, "scan", "--addresses=1-2")
    assert found(report, "name", "module") == [("RU-87P1", None), ("87017RM", None)]
    assert report["modules"][1]["firmware"] == "B3.9"


def test_scan_takes_the_logged_replies_of_an_i_8811(rig):
    logged = {
        "$01M": "!018811",
        "$01F": "!01A5.07",
        "$01T": "!01FFFF17FF",
        "$01T2": ">FF0FFFFF",
        "$01S2N": "!0187017Z",
    }
    unit, module = replay(rig, logged, "scan", "--addresses=1")["modules"]
    assert (unit["main_unit"], unit["firmware"]) == (True, "A5.07")
    assert (module["unit_slot"], module["name"], module["module"]) == (2, "87017Z", None)


def test_a_late_reply_is_not_credited_to_the_next_address(rig):
    line = rig.pty("dcon")
    words = ("--addresses=1-2", *ONE_SETTING, *PATIENT, "--json")
    scanner = rig.start("dpslavectl", "scan", line.link, *words)
    assert line.read(11) == b"\r$01M\r$02M\r"
    line.write(b"!0187055\r")
    report = json.loads(scanner.read_line())
    scanner.wait(1)
    assert report["modules"] == []
    assert "--timeout-ms" in report["notes"][0]


def test_an_interrupted_scan_shows_what_it_has(rig):
    line = rig.modules("0:i-87055", "--trace")
    scanner = rig.start("dpslavectl", "scan", rig.dir / "dcon", *PATIENT, "--json")
    line.wait_for_log(r"\$01M")
    scanner.signal(signal.SIGINT)
    report = json.loads(scanner.read_line())
    scanner.wait(1)
    assert found(report, "module") == [("i-87055",)]
    assert report["notes"] == ["The scan was cut short."]


def test_scan_sends_nothing_on_a_busy_line(rig):
    bus = rig.pty("bus")
    scanner = rig.start("dpslavectl", "scan", bus.link)
    wait_for(lambda: bus.write("DC 02 02") or scanner.popen.poll() is not None)
    scanner.wait(1)
    assert "carries traffic already" in scanner.log()
    assert bus.listen() == b""


def test_readdress_changes_only_the_address(rig):
    line = rig.modules("--checksum", "1:i-87018,type=0x0F,format=hex,framing-bits,slow-eeprom")
    before = line.module(1)
    assert "now has address 18" in readdress(rig, "1", "0x12", "--baud=115200").stdout
    after = line.module(18)
    assert all(after[key] == before[key] for key in ("types", "format", "baud", "checksum"))
    assert "already" in readdress(rig, "18", "18", "--baud=115200").stdout
    assert eeprom_writes(line) == 1


@pytest.mark.parametrize(
    ("modules", "words", "complaint"),
    [
        ("1:i-87055 2:i-87017,baud=9600", "1 2 --baud=115200,9600", "address 2 is taken"),
        ("1:i-87055 1:i-87017", "1 2 --baud=115200", "unplug all but one"),
        ("1:i-87055", "3 2 --baud=115200", "no module answers at address 3"),
        ("1:i-87055", "1 1 --new-baud=9600", "INIT*"),
    ],
)
def test_readdress_refuses_and_writes_nothing(rig, modules, words, complaint):
    line = rig.modules(*modules.split())
    assert complaint in readdress(rig, *words.split(), "--checksum=off", status=1).stderr
    assert eeprom_writes(line) == 0


def test_readdress_in_init_mode_sets_rate_and_checksum(rig):
    line = rig.modules("9:i-87055,init")
    words = ("0", "4", "--new-baud=9600", "--new-checksum=on", "--baud=9600", "--json")
    assert json.loads(readdress(rig, *words).stdout)["in_force"] is False
    line.tell("option 4 init=off")
    line.tell("cycle 4")
    assert found(scan(rig, "4", "--baud=9600"), "address", "checksum") == [(4, True)]


def test_readdress_waits_for_an_adam_to_calibrate_itself(rig):
    line = rig.modules("1:adam-4017,settle-ms=6000")
    result = readdress(rig, "1", "2", *ONE_SETTING)
    assert "waiting 7 s" in result.stderr and "now has address 2" in result.stdout
    assert line.module(2)["counts"]["while_settling"] == 0


def test_readdress_outlasts_a_damaged_reading_and_a_lost_reply(rig):
    line = rig.pty("dcon")
    mover = rig.start("dpslavectl", "readdress", line.link, "1", "2", *ONE_SETTING, *PATIENT)
    for request, reply in [
        (b"\r$01M\r", b"!0187017\r"),
        (b"$012\r", b"!01090A00\r"),
        *[(b"$012\r", b"!01080A00\r")] * 2,
        (b"\r$02M\r", b""),
        (b"\r%0102080A00\r", b""),
        (b"\r$022\r", b"!02080A00\r"),
        (b"$022\r", b"!02080A00\r"),
    ]:
        assert line.read(len(request)) == request
        line.write(reply)
    mover.wait(0)
