# SPDX-License-Identifier: GPL-3.0-or-later
"""dpslavectl without dpslaved: its command line, files, and a stand-in that answers as told."""

import fcntl
import json
import os
import re
import socket
import struct
import subprocess
import termios
import threading
from pathlib import Path

import pytest
from rig import BUILD, environment
from wires import PATIENCE

ROOT = Path(__file__).parents[2]
COMMANDS = [
    "status",
    "io",
    "diag",
    "monitor",
    "latency",
    "gsd",
    "power-on",
    "ports",
    "listen",
    "scan",
    "readdress",
]
START_UP = """\ufeff# A master asks, and is answered.\r
M>S 10 05 02 49 50 16\r
S>M 10020500 0716  # spaces do not matter

dc 02 02
"""


def stand_in(rig, answer):
    """Gives one client this answer. The list that it returns gets the request."""
    server, requests = socket.socket(socket.AF_UNIX), []
    rig.socket.unlink(missing_ok=True)
    server.bind(str(rig.socket))
    server.listen()
    server.settimeout(PATIENCE)

    def serve():
        with server, server.accept()[0] as client, client.makefile() as lines:
            requests.append(json.loads(lines.readline()))
            client.sendall(
                answer if isinstance(answer, bytes) else f"{json.dumps(answer)}\n".encode()
            )

    threading.Thread(target=serve, daemon=True).start()
    return requests


def on_terminal(rig, *args, rows=24, **variables):
    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", rows, 80, 0, 0))
    env = environment({"TERM": "xterm", "NO_COLOR": "", **variables})
    argv = [BUILD / "dpslavectl", "-s", rig.socket, *args]
    subprocess.run(argv, stdout=theirs, env=env, check=True, timeout=PATIENCE)
    os.write(theirs, b"\0")
    shown = b""
    while not shown.endswith(b"\0"):
        shown += os.read(ours, 65536)
    os.close(ours)
    os.close(theirs)
    return shown[:-1].decode()


def channels(*rows):
    return {"stations": [{"name": "panel", "state": "data_exchange", "channels": list(rows)}]}


def test_help_fits_the_screen_and_the_manual_has_every_option(rig):
    manual = (ROOT / "docs/man/dpslavectl.1").read_text().replace("\\-", "-")
    assert re.findall(r"^  (\S+)", rig.ctl("--help").stdout, re.M) == COMMANDS
    for command in COMMANDS:
        text = rig.ctl(command, "--help").stdout
        assert max(map(len, text.splitlines())) <= 80
        assert "--json" in text
        assert re.search(rf"^\.SS \"?{command}\b", manual, re.M)
        assert [name for name in re.findall(r"--[a-z-]+", text) if name not in manual] == []


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("", "Usage"),
        ("stats", 'unknown command "stats"'),
        ("status --colour", "--colour"),
        ("status --watch", "status has no option --watch"),
        ("status panel", "too many"),
        ("io --count 2", "need --watch"),
        ("monitor --count 0", "--count must be a whole number from 1"),
        ("monitor --address 5x", 'not "5x"'),
        ("power-on 0", "SLOT must be"),
        ("scan", "too few"),
        ("scan absent --baud 187500", "not a rate"),
        ("scan absent --addresses 9-3", "from 9 to 255"),
        ("scan absent --checksum yes", "on, off or both"),
        ("readdress absent 1 256", "NEW must be"),
    ],
)
def test_a_wrong_command_line_is_explained(rig, words, complaint):
    result = rig.ctl(*words.split(), status=64)
    assert complaint in result.stderr
    assert result.stdout == ""


def test_an_absent_daemon_is_explained(rig):
    complaint = rig.ctl("status", status=1).stderr
    assert str(rig.socket) in complaint
    assert "systemctl status dpslaved" in complaint


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (b"HTTP/1.1 400\n", "is not dpslaved"),
        (b'{"bus"', "hung up"),
        ({"error": "no\033c"}, r"no\x1Bc"),
    ],
)
def test_a_bad_answer_fails(rig, answer, complaint):
    stand_in(rig, answer)
    result = rig.ctl("status", "--json", status=1)
    assert complaint in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize("command", ["status", "io", "diag", "latency"])
def test_fields_of_the_wrong_type_do_no_harm(rig, command):
    odd = {"name": "odd", "slots": [7], "channels": [[]], "entries": [None], "details": 3}
    stand_in(rig, {"bus": 1, "stations": [odd, "x"], "count": 1, "rates": [{}], "buckets": [0]})
    assert ("Replies" if command == "latency" else "odd") in rig.ctl(command).stdout


def test_tables_are_aligned_and_control_characters_escaped(rig):
    stand_in(
        rig,
        channels(
            {"name": "DI 3", "direction": "input", "offset": 1, "bit": 3, "raw": 1, "value": 1},
            {"name": "AI 0", "direction": "input", "offset": 2, "bytes": 2, "raw": -125}
            | {"value": -12.5, "unit": "°C", "fault": "line break"},
            {"name": "Text", "direction": "output", "offset": 0, "value": "\033[2J\u009b"},
        ),
    )
    assert rig.ctl("io").stdout.splitlines() == [
        "panel: in data exchange",
        r"  CHANNEL  I/O  OFFSET   RAW            VALUE  UNIT  FAULT",
        r"  DI 3     in   1.3        1                1",
        r"  AI 0     in   2-3     -125            -12.5  °C    line break",
        r"  Text     out  0             \x1B[2J\xC2\x9B",
    ]


@pytest.mark.parametrize(
    ("variables", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False), ({"TERM": "dumb"}, False)]
)
def test_colour_is_for_terminals_that_want_it(rig, variables, coloured):
    stand_in(rig, {"stations": [{"name": "panel", "entries": []}]})
    assert ("\033[32mno diagnosis" in on_terminal(rig, "diag", **variables)) == coloured


def test_watching_stays_within_the_window(rig):
    stand_in(rig, channels(*({"name": f"DI {n}"} for n in range(32))))
    shown = on_terminal(rig, "io", "--watch", "--count=1", rows=10)
    assert shown.count("\n") == 9
    assert "There is more" in shown


def test_latency_judges_each_rate_by_the_slowest_reply(rig):
    rates = [(19200, 200), (187500, 400), (6000000, 12000), (12000000, None)]
    stand_in(
        rig,
        {"count": 4, "max_us": 3000, "response_time_us": 2000, "latency_us": 1000, "fifo_bits": 44}
        | {"buckets": [{"below_us": 100, "count": 3}, {"below_us": None, "count": 1}]}
        | {"rates": [{"baud": baud, "slot_time_bits": slot} for baud, slot in rates]},
    )
    text = rig.ctl("latency").stdout
    assert re.search(r"< 100 us +3 +75.00 % +#{30}\n +longer +1 +25.00 % +#{10}\n", text)
    assert "beyond response_time_us" in text
    # 4 ms are 76.8 bit times at 19200 bit/s, and 750 at 187500.
    assert re.search(r"19200 +200 +121 +yes", text)
    assert re.search(r"187500 +400 +794 +only with slot time 809", text)
    assert re.search(r"6000000 +12000 +24044 +no: the slowest", text)
    assert re.search(r"12000000 +48044 +no: a PLC cannot", text)


def test_power_on_names_its_station_and_slot(rig):
    requests = stand_in(rig, {})
    rig.ctl("power-on", "3", "--station", "panel")
    assert requests == [{"command": "power-on", "station": "panel", "slot": 3}]


def test_monitor_reads_hex_and_its_own_json(rig):
    log = rig.dir / "log"
    log.write_text(START_UP)
    words = ["  2 > 5    FDL_Status", "  5 > 2    FDL_Status      OK, slave", "  2 > 2    Token"]
    assert rig.ctl("monitor", "-r", log).stdout.splitlines() == words
    assert rig.ctl("monitor", "-r", log, "--address", "5").stdout.splitlines() == words[:2]
    log.write_text(rig.ctl("monitor", "-r", log, "--json").stdout + '{"lost": 7}\nnonsense\n')
    result = rig.ctl("monitor", "-r", log, status=1)
    assert result.stdout.splitlines() == [*words, "7 telegrams lost: the monitor was too slow"]
    assert f"{log}:5: expected hex bytes" in result.stderr


def test_a_capture_is_pcap_and_spoils_no_file(rig):
    log, capture = rig.dir / "log", rig.dir / "capture"
    log.write_text('{"time_ns": 3000000004, "kind": "withheld", "bytes": "E5"}\n')
    assert "WITHHELD" in rig.ctl("monitor", "-r", log, "--pcap", capture).stdout
    rig.ctl("monitor", "--pcap", capture, status=1)
    rig.ctl("monitor", "-r", capture, "--pcap", capture, status=64)
    header = struct.pack(">IHHIIII", 0xA1B23C4D, 2, 4, 0, 0, 4097, 147)
    assert capture.read_bytes() == header + struct.pack(">4I", 3, 4, 2, 2) + b"\x02\xe5"
    assert "incomplete" in rig.ctl("monitor", "-r", log, "--pcap", "/dev/full", status=1).stderr


def test_gsd_needs_no_daemon_but_a_good_conf_and_room(rig):
    station = (
        '{{ name = "{0}"; address = {1}; profile = "i-7550"; port = {{ device = "${0}"; }}; }}'
    )
    conf = rig.configure(f"stations = ({station.format('a', 5)}, {station.format('b', 6)});")
    assert b"\r\nIdent_Number=0xD975\r\n" in rig.gsd("b").read_bytes().replace(b" ", b"")
    assert (
        rig.ctl_json("gsd", "-c", conf, "--station=b")["gsd"].encode() == rig.gsd("b").read_bytes()
    )
    assert rig.ctl("gsd", "-c", conf, status=64).stdout == ""
    with open("/dev/full", "wb") as full:
        argv = [BUILD / "dpslavectl", "gsd", "-c", conf, "--station=a"]
        assert subprocess.run(argv, stdout=full, stderr=subprocess.DEVNULL).returncode == 1
    rig.configure("stations = 5;")
    assert f"{conf}:1:" in rig.ctl("gsd", "-c", conf, status=78).stderr


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("s", "status scan"),
        ("-s x mon", "monitor"),
        ("io --w", "--watch"),
        ("scan x -b 96", "9600"),
    ],
)
def test_completion(typed, offered):
    script = """source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                _dpslavectl "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[*]}" """
    argv = ["bash", "-c", script, "bash", ROOT / "tools/dpslavectl/dpslavectl.bash"]
    argv += [BUILD / "dpslavectl", *typed.split()]
    assert subprocess.run(argv, capture_output=True, text=True).stdout.strip() == offered
