# SPDX-License-Identifier: GPL-3.0-or-later
"""The i-7550 profile in the real daemon. Expected bytes are from the I-7550's manual."""

import fcntl
import struct
import termios
import threading

import pytest
from rig import wait_for
from wires import payload

TCGETS2 = 0x802C542A
ADDRESS = 5
MANUAL_CFG = "13 25 18 27"
MANUAL_MODULES = ("System setting", "9 Byte In", "8 Byte Out")


def station(keys="", port=""):
    return f"""stations = ({{ name = "scale"; address = {ADDRESS}; profile = "i-7550"; {keys}
                              port = {{ device = "$device"; {port} }}; }});"""


def set_prm(ident="D975", user="00 00 00 07 00 01 01 00 C1"):
    """By default 115200 bit/s and CR, with a watchdog of 100 s."""
    return f"88 64 64 0B {ident} 00 {user}"


def command(number, text=b"", control=0, timeout=0):
    return bytes([number, control, len(text), 0, timeout, 0]) + text.ljust(8, b"\0")


def exchange(bus, outputs):
    return payload(bus.srd(ADDRESS, outputs))


def baud_of(pty):
    """The termios module knows only the rates that have a constant."""
    return struct.unpack("40xI", fcntl.ioctl(pty.held, TCGETS2, bytes(44)))[0]


def details(daemon):
    return daemon.station()["details"]


def connect(bus, daemon, prm=None):
    wait_for(lambda: daemon.station()["port"]["open"])
    assert bus.start_up(ADDRESS, prm or set_prm(), MANUAL_CFG)[:2] == b"\x00\x0c"


def test_the_manuals_session_through_the_gsd(rig):
    device = rig.pty("device")
    rig.configure(station())
    master = rig.master(*MANUAL_MODULES, settings=["0:Baud rate=9600 bit/s", "0:End characters=CR"])
    daemon = rig.daemon()
    master.wait_for_exchange()
    wait_for(lambda: baud_of(device), 9600)

    device.write(b"profibus\r")
    wait_for(master.inputs, bytes.fromhex("00 00 09 01 70 72 6F 66 69 62 75 73 0D"))
    master.set_outputs(bytes.fromhex("01 00 08 00 00 00 70 72 6F 66 69 62 75 73"))
    assert device.read(8) == b"profibus"

    expected = {"baud": 9600, "end": "cr", "messages_sent": 1, "messages_delivered": 1}
    wait_for(lambda: expected.items() <= details(daemon).items())
    status = rig.ctl_json("status")["stations"][0]
    assert (status["profile"], status["condition"], status["slots"]) == ("i-7550", "operate", [])
    channels = {one["name"]: one for one in rig.ctl_json("io")["stations"][0]["channels"]}
    assert (channels["Receive counter"]["offset"], channels["Receive counter"]["raw"]) == (3, 1)
    assert channels["Received data"]["value"] == "70 72 6F 66 69 62 75 73 0D"
    assert (channels["Send data"]["offset"], channels["Send data"]["bytes"]) == (6, 8)
    assert "Receive counter" in rig.ctl("io").stdout

    master.tell("clear")
    wait_for(lambda: daemon.station()["condition"], "clear")
    master.tell("operate")
    master.wait_cycles(5)
    master.tell("stop")
    master.tell("start")
    master.wait_for_exchange()
    master.set_outputs(command(2, b"next"))
    assert device.read(4) == b"next"


def test_a_burst_arrives_once_and_in_order_both_ways(rig):
    device, bus = rig.pty("device"), rig.raw_bus()
    # A stall in the middle of the burst must not end a message.
    keys = 'parameters = "local"; end = "cr"; hold_ms = 0;'
    daemon = rig.daemon(station(keys, "min_gap_ms = 10000;"))
    connect(bus, daemon, set_prm("0B0D"))
    exchange(bus, command(0))
    messages = [b"%04d\r" % number for number in range(600)]
    device.write(b"".join(messages))
    wait_for(lambda: details(daemon)["messages_received"], len(messages))

    for number, message in enumerate(messages, 1):
        inputs = exchange(bus, command(number % 256, message))
        assert inputs[1:9] == bytes([0, 5, (number - 1) % 255 + 1]) + message
    assert device.read(5 * len(messages)) == b"".join(messages)
    assert device.listen(0.05) == b""


def test_a_skipped_command_shows_everywhere_until_dc(rig):
    device, bus = rig.pty("device"), rig.raw_bus()
    daemon = rig.daemon(station())
    connect(bus, daemon)
    exchange(bus, command(0))
    assert exchange(bus, command(2, b"late"))[1] == 0x08
    assert device.read(4) == b"late"
    assert bus.diag(ADDRESS) == bytes.fromhex("08 0C 00 01 D9 75 02 08")
    assert "Output: data loss" in rig.ctl("diag").stdout
    assert daemon.station()["condition"] == "diagnosis"
    daemon.wait_for_log("command byte went from 0 to 2")

    assert exchange(bus, command(2, b"late", control=0x01))[1] == 0
    assert bus.diag(ADDRESS) == bytes.fromhex("00 0C 00 01 D9 75")
    assert rig.ctl_json("diag")["stations"][0]["entries"] == []


def test_a_retrofit_takes_the_vendors_parameters_and_the_older_module(rig):
    device, bus = rig.pty("device"), rig.raw_bus()
    port = 'baud = "19.2k"; parity = "EVEN"; data_bits = 7;'
    daemon = rig.daemon(station('parameters = "local"; end = "crlf";', port))
    wait_for(lambda: baud_of(device), 19200)
    wait_for(lambda: daemon.station()["port"]["open"])
    diag = bus.start_up(ADDRESS, set_prm("0B0D", "00 00 00 55 66 77 88 99"), "12 24 13 21")
    assert diag == bytes.fromhex("00 0C 00 01 0B 0D")

    device.write(b"12\r\n")
    wait_for(lambda: exchange(bus, bytes(7)), b"\x00\x04\x0112\r\n")
    exchange(bus, b"\x01\x00\x02\x00\x00ok")
    assert device.read(2) == b"ok"
    names = [one["name"] for one in daemon.request("io")["stations"][0]["channels"]]
    assert "Timeout" in names and "Errors" not in names and "Interval" not in names


def test_the_timeout_outlasts_a_restart_and_the_last_command_is_not_repeated(rig):
    device, bus = rig.pty("device"), rig.raw_bus()
    daemon = rig.daemon(station())
    connect(bus, daemon)
    exchange(bus, command(0))
    exchange(bus, command(1, b"once", timeout=200))
    assert device.read(4) == b"once"
    daemon.stop()

    daemon = rig.daemon()
    assert details(daemon)["timeout"] == 200
    connect(bus, daemon)
    exchange(bus, command(1, b"once", timeout=200))
    exchange(bus, command(2, b"more", timeout=200))
    assert device.read(4) == b"more"


def test_a_pulled_adapter_is_reported_and_commands_do_not_wait_for_it(rig):
    device, bus = rig.pty("device"), rig.raw_bus()
    daemon = rig.daemon(station())
    connect(bus, daemon)
    exchange(bus, command(0))
    device.close()
    wait_for(lambda: bus.diag(ADDRESS)[6:], b"\x02\x01")
    assert "port is missing" in rig.ctl("diag").stdout
    wait_for(lambda: exchange(bus, command(1, b"stale"))[1], 0x08)

    device = rig.pty("device")
    wait_for(lambda: bus.diag(ADDRESS)[6:], b"\x02\x08")
    exchange(bus, command(2, b"fresh"))
    assert device.read(5) == b"fresh"


def test_a_configuration_without_system_setting_is_refused(rig):
    rig.pty("device")
    bus = rig.raw_bus()
    daemon = rig.daemon(station())
    wait_for(lambda: daemon.station()["port"]["open"])
    diag = bus.start_up(ADDRESS, set_prm(), "18 27")
    assert diag[0] & 0x04 and diag[6:] == b"\x02\x20"
    assert "System setting is missing" in rig.ctl("diag").stdout
    assert daemon.station()["condition"] == "cfg_fault"


class Scale:
    """Sends numbered weights without a pause that could end one, from before the daemon starts."""

    def __init__(self, device):
        self.sent, self.stopped = 0, threading.Event()
        self.thread = threading.Thread(target=self.run, args=[device])

    def run(self, device):
        # Each write ends amid a weight, so that is where the port opens.
        while not self.stopped.wait(0.002):
            device.write(b"%06d\r\n9" % self.sent)
            self.sent += 1

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopped.set()
        self.thread.join()


@pytest.mark.parametrize("deliver", ["all", "newest"])
def test_a_streaming_scale_gives_whole_weights_and_a_backlog_is_named(rig, deliver):
    device, bus = rig.pty("device"), rig.raw_bus()
    keys = f'parameters = "local"; end = "crlf"; deliver = "{deliver}";'
    with Scale(device) as scale:
        daemon = rig.daemon(station(keys, "min_gap_ms = 900;"))
        connect(bus, daemon, set_prm("0B0D"))
        wait_for(lambda: exchange(bus, command(0))[3] > 0)
        inputs = exchange(bus, command(0))
        assert (inputs[2], inputs[4:5]) == (9, b"9")
        if deliver == "all":
            wait_for(lambda: exchange(bus, command(0)) and details(daemon)["backlog_ms"] > 1100)
            assert 'deliver = "newest"' in daemon.station()["advice"]
            return
        wait_for(lambda: scale.sent > 500)
    last = b"9%06d\r\n" % (scale.sent - 1)
    wait_for(lambda: exchange(bus, command(0))[4:], last)
    assert details(daemon)["backlog_ms"] == 0 and daemon.station()["advice"] is None


def test_frames_and_stop_bits_from_the_conf_hold_beside_the_masters_parameters(rig):
    device, bus = rig.pty("device"), rig.raw_bus()
    keys = 'start_byte = "STX"; end_byte = 16#03; trailer_bytes = 1;'
    daemon = rig.daemon(station(keys, "stop_bits = 2;"))
    connect(bus, daemon, set_prm(user="00 00 00 03 01 00 00 00 C1"))
    wait_for(lambda: baud_of(device), 9600)
    assert termios.tcgetattr(device.held)[2] & termios.CSTOPB
    device.write("31 03 32  82 B1 B2 03 82")
    wait_for(lambda: exchange(bus, command(0))[1:9], bytes.fromhex("00 05 01 02 31 32 03 02"))
    assert details(daemon)["stray_bytes"] == 3


def test_status_suggests_seven_data_bits_and_the_lights_are_the_converters(rig):
    device, bus = rig.pty("device"), rig.raw_bus()
    daemon = rig.daemon(station())
    assert daemon.station()["lights"] == "RUN off, ERR on"
    connect(bus, daemon)

    def advice_after_a_weight():
        device.write("B0 31 32 B3 34 B5 0D 8A")
        return daemon.station()["advice"] or ""

    wait_for(lambda: 'data_bits = 7, parity = "odd"' in advice_after_a_weight())
    assert "7 data bits" in rig.ctl("status").stdout


def test_a_message_waits_for_a_port_that_takes_no_bytes(rig):
    device, bus = rig.pty("device"), rig.raw_bus()
    daemon = rig.daemon(station())
    connect(bus, daemon)
    exchange(bus, command(0))
    termios.tcflow(device.held, termios.TCOOFF)
    exchange(bus, command(1, b"tare"))
    assert device.listen(0.3) == b""
    termios.tcflow(device.held, termios.TCOON)
    assert device.read(4) == b"tare"
    assert exchange(bus, command(1, b"tare"))[1] == 0


@pytest.mark.parametrize(
    ("keys", "port", "status", "complaint"),
    [
        ("", "baud = 9600;", 0, "baud is ignored"),
        ('parameters = "local";', "baud = 300;", 78, "1200"),
        ('parameters = "local"; time_unit_ms = 5;', "", 78, "must be 1 or 10"),
        ('parameters = "local"; trailer_bytes = 1;', "", 78, "add end_byte or end"),
        ('parameters = "local"; end = "cr"; end_byte = 3;', "", 0, "end is ignored"),
        ('start_byte = "start";', "", 78, 'a name such as "STX"'),
        ("hold = 5;", "", 78, "did you mean hold_ms"),
    ],
)
def test_check_names_a_misplaced_or_wrong_key(rig, keys, port, status, complaint):
    rig.configure(station(keys, port))
    assert complaint in rig.check(status).stderr
