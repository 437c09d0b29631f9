# SPDX-License-Identifier: GPL-3.0-or-later
"""Other programs on a port that the daemon has open: stty, cat and a terminal program."""

import contextlib
import fcntl
import struct
import subprocess
import sys
import termios

import pytest
from daemon_bench import conf, exchange, running
from rig import stays, wait_for
from test_bus_port import CFG, FDL_STATUS, PASSIVE, PRM, RACK, TCGETS2, drive
from test_converter import baud_of, connect, set_prm, station
from test_hostlink import ACCEPTED, INIT, Host
from test_hostlink import station as host_station
from wires import PATIENCE

RESTORED = "another program has changed"
TAKEN = "another program takes the bytes"
N_NULL = 27
TOKEN = bytes([0xDC, 1, 1])
# It waits in select(), as picocom and screen do, and so is never found inside read().
TERMINAL = """
import contextlib, os, select, sys
port = os.open(sys.argv[1], os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
while select.select([port], [], []):
    with contextlib.suppress(BlockingIOError):
        os.read(port, 4096)
"""


def stty(path, settings):
    """Its status is not checked: it fails if the daemon is quicker than its own read-back."""
    subprocess.run(["stty", "-F", path, *settings.split()], timeout=PATIENCE, check=False)


def settings_of(fd):
    return fcntl.ioctl(fd, TCGETS2, bytes(44))


@contextlib.contextmanager
def program(*argv):
    with subprocess.Popen(argv, stdout=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("settings", "named"), [("sane", "echo"), ("9600", "rate"), ("min 0", "VMIN")]
)
def test_the_bus_ports_settings_are_put_back(rig, settings, named):
    bus, daemon = running(rig)
    before = settings_of(bus.held)
    stty(bus.link, settings)
    daemon.wait_for_log(f"^warning: .*/bus: {RESTORED} .*{named}")
    assert settings_of(bus.held) == before
    assert exchange(bus) and not bus.listen()
    assert len(daemon.logged(RESTORED)) == 1 and not daemon.logged(f"^error|{TAKEN}")


def test_an_end_of_file_character_on_a_cooked_port_is_no_unplugged_adapter(rig):
    bus, daemon = running(rig)
    cooked = termios.tcgetattr(bus.held)
    cooked[3] |= termios.ICANON
    cooked[6][termios.VEOF] = b"\x04"
    termios.tcsetattr(bus.held, termios.TCSANOW, cooked)
    bus.write(b"\x04")
    daemon.wait_for_log(RESTORED)
    assert exchange(bus) and not daemon.logged("^error")


def test_what_follows_dropped_input_is_not_taken_for_the_start_of_a_telegram(rig):
    """The line is never quiet for its latency of 0.9 s, so the request may be another's data."""

    def requests_after(data):
        bus.write(data)
        return daemon.status()["bus"]["counters"]["requests"]

    bus = rig.raw_bus()
    daemon = rig.daemon(conf(bus="baud = 9600; response_time_us = 1000000; latency_us = 900000;"))
    bus.write(TOKEN * 100)  # more than 255 valid bytes in a row bring it into step
    assert bus.ask(FDL_STATUS) == PASSIVE
    before, raw = requests_after(b""), settings_of(bus.held)
    stty(bus.link, "sane")
    wait_for(lambda: settings_of(bus.held), raw)
    stays(lambda: requests_after(FDL_STATUS) == before, 0.2)


def test_the_line_discipline_is_put_back(rig):
    bus, daemon = running(rig)
    try:
        fcntl.ioctl(bus.held, termios.TIOCSETD, struct.pack("i", N_NULL))
    except OSError:
        pytest.skip("this kernel has no second line discipline")
    daemon.wait_for_log(f"{RESTORED} .*line discipline")
    assert exchange(bus) and not daemon.logged("^error")


def test_a_change_during_the_search_is_logged_and_the_search_itself_is_none(rig):
    bus = rig.raw_bus()
    daemon = rig.daemon(conf(bus=""))
    stays(lambda: not daemon.logged(RESTORED), 1.5)
    stty(bus.link, "sane")
    daemon.wait_for_log(f"{RESTORED} .*echo")
    assert bus.ask(FDL_STATUS) == PASSIVE


def test_a_racks_port_is_put_back(rig):
    line, bus = rig.modules("1:i-87055"), rig.raw_bus()
    daemon = rig.daemon(RACK)
    drive(bus, line, 0xA5)
    stty(rig.dir / "dcon", "sane 1200")
    daemon.wait_for_log(f"station1: .*/dcon: {RESTORED}")
    drive(bus, line, 0x5A)


def test_a_converters_port_goes_back_to_the_masters_format(rig):
    bus, device = rig.raw_bus(), rig.pty("device")
    daemon = rig.daemon(station())
    connect(bus, daemon, set_prm())
    wait_for(lambda: baud_of(device), 115200)
    before = settings_of(device.held)
    assert not daemon.logged(RESTORED)
    stty(device.link, "sane 1200")
    daemon.wait_for_log(f"scale: .*/device: {RESTORED}")
    wait_for(lambda: settings_of(device.held), before)


def test_a_created_pty_is_kept_raw_at_the_hosts_rate(rig):
    rig.raw_bus()
    daemon = rig.daemon(f"stations = ({host_station()});")
    host = Host(rig)
    stty(rig.dir / "host", "sane 2400")
    daemon.wait_for_log(f"/host: {RESTORED} .*echo")
    assert host.ask(INIT, 49) == ACCEPTED
    assert termios.tcgetattr(host.fd)[5] == termios.B2400


def test_cat_on_the_bus_port_is_named_until_it_has_gone(rig):
    bus, daemon = running(rig)
    with program("cat", bus.link):
        wait_for(lambda: daemon.status()["bus"]["condition"], "other_reader")
        status = daemon.status()["bus"]
        assert status["other_reader"] and TAKEN in status["summary"]
        assert "dpslavectl ports" in status["advice"] and "getty" in status["advice"]
        daemon.wait_for_log(f"^warning: .*/bus: {TAKEN}")
    wait_for(lambda: exchange(bus) and daemon.status()["bus"]["condition"], "addressed")
    daemon.wait_for_log("/bus: no other program takes")
    assert not daemon.status()["bus"]["other_reader"] and len(daemon.logged(TAKEN)) == 1


def test_a_program_that_takes_only_some_of_the_bytes_is_named(rig):
    def condition():
        bus.write(FDL_STATUS)
        bus.listen()
        return daemon.status()["bus"]["condition"]

    bus, daemon = running(rig, conf(bus="baud = 187500; priority = 0;"))
    with program(sys.executable, "-c", TERMINAL, bus.link):
        wait_for(condition, "other_reader")


def test_cat_on_a_field_port_is_named_until_it_has_gone(rig):
    line, bus = rig.modules("1:i-87055"), rig.raw_bus()
    daemon = rig.daemon(RACK)
    drive(bus, line, 0xA5)
    with program("cat", rig.dir / "dcon"):
        wait_for(lambda: daemon.station()["port"]["other_reader"])
        assert TAKEN in daemon.station()["summary"] and "getty" in daemon.station()["advice"]
        assert not daemon.status()["bus"]["other_reader"]
    wait_for(lambda: daemon.station()["port"]["other_reader"], False)
    drive(bus, line, 0x5A)


def test_a_rack_stays_silent_on_a_port_to_which_it_cannot_listen(rig):
    rig.raw_bus()
    wire = rig.pty("dcon")
    with program("cat", wire.link):
        daemon = rig.daemon(RACK)
        wait_for(lambda: daemon.station()["port"]["other_reader"])
        assert wire.listen(1) == b""
    assert wire.readable(20)


def test_busy_ports_that_another_program_only_looks_at_raise_no_alarm(rig):
    def quiet():
        bus.srd(5, [1])
        stty(bus.link, "-g")
        return not daemon.logged("another program")

    rig.modules("1:i-87055")
    bus = rig.raw_bus()
    daemon = rig.daemon(RACK)
    bus.start_up(5, PRM, CFG)
    stays(quiet, 2)
