# SPDX-License-Identifier: GPL-3.0-or-later
"""dpslavectl listen, and the slot time as the daemon shows it."""

import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest
from daemon_bench import conf
from rig import BUILD, environment, wait_for
from wires import CHK_CFG, PATIENCE, SET_PRM, SHORT_ACK, SLAVE_DIAG, telegram

BAUD = 19200
TOKEN = bytes.fromhex("DC 02 02")
GAP_POLL = telegram(99, 2, 0x49)


def start_up(address, ident, identifiers):
    prm = bytes.fromhex(f"88 0A 0A 0B {ident} 00")
    return [
        telegram(address, 2, 0x6D, b"", SLAVE_DIAG, 62),
        telegram(2, address, 0x08, bytes.fromhex(f"02 05 00 FF {ident}"), 62, SLAVE_DIAG),
        telegram(address, 2, 0x5D, prm, SET_PRM, 62),
        SHORT_ACK,
        telegram(address, 2, 0x7D, bytes.fromhex(identifiers), CHK_CFG, 62),
        SHORT_ACK,
    ]


def poll_gap(bus, seconds, count):
    for _ in range(count):
        bus.write(GAP_POLL)
        time.sleep(seconds)
        bus.write(TOKEN)
        time.sleep(0.01)


class Listener:
    def __init__(self, rig, *words):
        self.bus, self.capture = rig.pty("bus"), rig.dir / "bus.pcap"
        argv = [BUILD / "dpslavectl", "listen", self.bus.link, "--seconds=0", "--baud", str(BAUD)]
        self.popen = subprocess.Popen(
            [*argv, "--pcap", self.capture, *words],
            stdout=subprocess.PIPE,
            text=True,
            env=environment(),
        )
        wait_for(self.capture.exists)
        # More bytes than any telegram has, so that the listener knows where the next one starts.
        self.play(*[telegram(127, 2, 0x46, b"\0\0", 58, 62)] * 25)

    def play(self, *telegrams):
        self.bus.write(b"".join(telegrams))

    def finish(self):
        """Waits until all has been recorded, and returns what is printed after Ctrl-C."""
        last = telegram(127, 2, 0x46, b"\0\x55", 58, 62)
        self.play(last)
        wait_for(lambda: self.capture.read_bytes().endswith(last))
        self.popen.send_signal(signal.SIGINT)
        text = self.popen.communicate(timeout=PATIENCE)[0]
        assert self.popen.returncode == 0
        assert self.bus.listen() == b"", "it has sent something"
        return text


@pytest.fixture
def listen(rig):
    started = []

    def start(*words):
        started.append(Listener(rig, *words))
        return started[-1]

    yield start
    for listener in started:
        listener.popen.kill()
        listener.popen.communicate()


def test_the_stations_are_listed(listen):
    listener = listen("--json")
    exchange = telegram(7, 2, 0x5D, b"\1\2\3")
    listener.play(*start_up(5, "806A", "11 20"), exchange, exchange, telegram(2, 7, 8, b"\1\2"))
    listener.play(telegram(7, 2, 0x7D), telegram(2, 7, 8, b"\1\2"))
    listener.play(telegram(9, 2, 0x6D, b"", SLAVE_DIAG, 62), GAP_POLL, bytes.fromhex("DC 01 02"))
    listener.play(bytes.fromhex("DC 02 01"))
    found = json.loads(listener.finish())
    stations = {station["address"]: station for station in found["stations"]}
    assert found["baud"] == BAUD and found["absent"] == [9]
    assert {address: one["role"] for address, one in stations.items()} == {
        1: "master",
        2: "master",
        5: "slave",
        7: "slave",
    }
    keys = "ident", "input_bytes", "output_bytes", "retries", "identifiers", "block"
    assert [stations[5][key] for key in keys] == [0x806A, 2, 1, 0, "11 20", None]
    assert [stations[7][key] for key in keys] == [None, 2, 3, 1, None, None]
    assert stations[5]["parameters"] == "88 0A 0A 0B 80 6A 00"
    assert "Prm_Req" in stations[5]["diagnosis_text"]


def test_the_slot_time_is_found_and_judged(listen):
    listener = listen("--json")
    poll_gap(listener.bus, 0.05, 8)
    found = json.loads(listener.finish())
    # 50 ms are 960 bit times. A busy machine only sleeps longer.
    assert found["slot_time_bits"] > 800 and found["keeps_up"] is True


def test_a_vendors_units_get_blocks_that_need_only_what_moves_machinery(rig, listen):
    listener = listen()
    listener.play(*start_up(12, "0B0C", "30 00 57 63"), *start_up(13, "0B0D", "13 25"))
    blocks = re.findall(r"^  {\n.*?^  }\n", listener.finish(), re.M | re.S)
    assert len(blocks) == 2 and '"profi-8455"' in blocks[0] and '"i-7550"' in blocks[1]
    assert all(name in blocks[0] for name in ("i-87055", "i-87017", "i-87024"))
    rig.configure(f"stations = ({blocks[0]});")
    problems = rig.check(status=78).stderr.splitlines()
    assert all("byte_order" in line or "safe" in line for line in problems if ".conf:" in line)
    rig.configure(f"stations = ({re.sub(r'# (?=byte_order =)|/[*]|[*]/', '', blocks[0])});")
    rig.check()
    rig.configure(f"stations = ({blocks[1]});")
    rig.check()


def test_the_rate_is_searched_for(rig):
    rig.configure(conf(bus="baud = 93750;").replace('parameters = "local";', ""))
    master = rig.master("System setting", baud=93750, slot_time=1000)
    found = rig.ctl_json("listen", rig.dir / "bus", "--seconds=4")
    assert found["baud"] == 93750 and found["absent"] == [5]
    assert [station["address"] for station in found["stations"]] == [1]
    assert found["slot_time_bits"] > 850 and master.state() != "data_exchange"


def test_a_silent_bus_and_wrong_words_are_named(rig):
    bus = rig.pty("bus")
    assert "silent" in rig.ctl("listen", bus.link, "--seconds=1", status=1).stdout
    assert "not a PROFIBUS rate" in rig.ctl("listen", bus.link, "-b", 115200, status=64).stderr
    assert "no such device" in rig.ctl("listen", rig.dir / "none", status=1).stderr
    assert "terminal" in rig.ctl("listen", bus.link, "--pcap", bus.link, status=64).stderr
    assert bus.listen() == b""


def test_status_shows_the_measured_slot_time_and_follows_a_change(rig):
    def measured():
        return daemon.status()["bus"]["measured_slot_time_bits"]

    bus = rig.raw_bus()
    daemon = rig.daemon(conf(bus=f"baud = {BAUD};"))
    assert measured() is None and "not measured yet" in rig.ctl("status").stdout
    bus.diag(5)
    poll_gap(bus, 0.1, 6)
    assert measured() > 1700
    assert re.search(r"Slot time +: the PLC waits \d+ bit times", rig.ctl("status").stdout)
    wait_for(lambda: poll_gap(bus, 0.02, 4) or measured() < 1000)


def test_the_bus_thread_takes_the_processor_that_it_is_given(rig):
    cpu = max(os.sched_getaffinity(0))
    daemon = rig.daemon(conf(bus=f"baud = {BAUD}; cpu = {cpu};"))
    tasks = Path(f"/proc/{daemon.pid}/task").iterdir()
    (thread,) = (task for task in tasks if (task / "comm").read_text() == "bus\n")
    assert os.sched_getaffinity(int(thread.name)) == {cpu}
    assert daemon.status()["bus"]["cpu"] == cpu
    daemon.stop()
    daemon = rig.daemon(conf(bus=f"baud = {BAUD}; cpu = 1000;"))
    assert daemon.status()["bus"]["cpu"] is None and daemon.logged("cannot have processor 1000")


def test_check_leaves_the_slot_time_alone_where_the_port_keeps_it(rig):
    rig.configure(conf(bus="").replace("$bus", "/none/ttyAMA0"))
    text = rig.check().stdout
    assert "1500000 bit/s the PLC's usual slot time of 300 bit times will do" in text
    assert "3000000 bit/s the PLC needs a slot time of" in text
    rig.configure(conf(bus="baud = 187500; slot_time_bits = 100;").replace("$bus", "/none/ttyAMA0"))
    assert rig.check().stderr == ""
