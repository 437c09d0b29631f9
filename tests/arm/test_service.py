# SPDX-License-Identifier: GPL-3.0-or-later
"""The shipped units under systemd on arm64, with the kernel's own 16550 and FTDI drivers.

The tests share one boot, and each leaves the service in data exchange.
"""

import itertools
import json
import re
import struct

import pytest
from guest import PATIENCE, Guest
from rig import Rig, wait_for

BAUD = 19200
CONF_PATH = "/etc/dpslaved/dpslaved.conf"
ADAPTER = "/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_DCON1-if00-port0"
# The times allow for an emulated processor that stalls.
CONF = f"""
bus = {{ device = "/dev/ttyS0"; baud = "auto"; latency_us = 50000; slot_time_bits = 4800; }};
stations = ({{
  name = "panel";
  address = 5;
  port = {{ device = "{ADAPTER}"; timeout_ms = 500; module_watchdog_ms = 8000; }};
  slots = (
    {{ module = "i-87055"; address = 1; }},
    {{ module = "i-87017"; address = 2; }},
    {{ module = "i-87024"; address = 3; }}
  );
}});
"""
MODULES = "i-87055", "i-87017", "i-87024"
MODULE_OFFLINE = "c77969befe184043bfaf03ec045165bf"
PORT_LOST = "986ba4f5f6a046ddb8b993c2b9894990"


def eventually(condition, *expected):
    __tracebackhide__ = True
    return wait_for(condition, *expected, limit=PATIENCE / 2)


class Gateway(Guest):
    def __init__(self, rig):
        rig.configure(CONF)
        # Polling at full speed would take half of the emulated processor.
        places = [f"{address}:{name}" for address, name in enumerate(MODULES, 1)]
        self.line = rig.modules("--turnaround-us=50000", *places)
        self.master = rig.master(*MODULES, baud=BAUD, slot_time=5400, cycle_time=80)
        self.patterns = itertools.count(0xA5)
        super().__init__(rig.dir)

    def unit(self, name):
        return self.run(f"systemctl show --value --property={name} dpslaved")

    def status(self, options=""):
        return json.loads(self.run(f"dpslavectl {options} status --json"))

    def journal(self, matches):
        lines = self.run(f"journalctl --output=json _SYSTEMD_UNIT=dpslaved.service {matches}")
        return [json.loads(line) for line in lines.splitlines()]

    def logged(self, part):
        return [entry["MESSAGE"] for entry in self.journal("") if part in entry["MESSAGE"]]

    def digital_outputs(self):
        return self.line.module(1)["do"]

    def assert_values_move(self):
        """Fresh values each time, so that none is left over from before."""
        pattern = next(self.patterns)
        self.line.tell(f"di 1 {pattern ^ 0xFF}")
        self.master.set_outputs(bytes([pattern]), slot=1)
        eventually(self.digital_outputs, pattern)
        eventually(lambda: self.master.inputs()[:1], bytes([pattern ^ 0xFF]))


@pytest.fixture(scope="module")
def booted():
    with Rig() as rig:
        gateway = Gateway(rig)
        try:
            gateway.wait_for_boot()
            gateway.write(CONF_PATH, CONF)
            gateway.run("journalctl --update-catalog")
            # The adapter and its driver come after the service, which must be allowed to open it.
            gateway.run("systemctl enable --now dpslaved")
            assert "ttyUSB" not in gateway.run("cat /proc/devices")
            gateway.plug_adapter()
            yield gateway
        finally:
            gateway.power_off()
            print(gateway.console.read_text(errors="replace"))


@pytest.fixture
def gateway(booted, request):
    failures = request.session.testsfailed
    yield booted
    if request.session.testsfailed > failures:
        print(booted.attempt("journalctl -n 80 -u 'dpslaved*'; dpslavectl status")[1])


def test_values_move_both_ways_through_a_16550_and_an_ftdi(gateway):
    gateway.assert_values_move()
    gateway.line.tell("ai 2 0 -2.5")
    gateway.master.set_outputs(struct.pack(">4h", 7500, 0, 0, 0), slot=3)
    eventually(lambda: gateway.master.inputs()[1:3], struct.pack(">h", -2500))
    eventually(lambda: gateway.line.module(3)["ao"][0], 7.5)

    bus = gateway.status()["bus"]
    assert (bus["kind"], bus["baud"]) == ("uart", BAUD)
    ports = gateway.run("dpslavectl ports")
    assert "ttyS0" in ports and "ttyUSB0" in ports


def test_it_runs_unprivileged_with_real_time_priority_and_locked_memory(gateway):
    pid = gateway.unit("MainPID")
    process = gateway.run(f"cat /proc/{pid}/status")
    fields = dict(re.findall(r"(\w+):\s+(\w+)", process))
    assert fields["Uid"] == gateway.run("id -u dpslaved") != "0"
    assert int(fields["CapEff"], 16) == 0
    assert int(fields["VmLck"]) > 0
    assert "FF" in gateway.run(f"ps -L -o class= -p {pid}").split()
    eventually(lambda: "1 of 1 in data exchange" in gateway.unit("StatusText"))


def test_only_the_daemons_group_reaches_the_control_socket(gateway):
    nobody = "setpriv --reuid=nobody --regid=nogroup"
    assert "panel" in gateway.run(f"{nobody} --groups=dpslaved dpslavectl status")
    status, output = gateway.attempt(f"{nobody} --clear-groups dpslavectl status 2>&1")
    assert status == 1 and "group" in output


def test_the_units_are_sound_and_tightly_confined(gateway):
    units = "dpslaved.service dpslaved@second.service"
    assert gateway.run(f"systemd-analyze verify --man=no --recursive-errors=no {units} 2>&1") == ""
    report = gateway.run(f"systemd-analyze security {units}")
    levels = [float(level) for level in re.findall(r"exposure level for \S+ (\d+\.\d)", report)]
    assert len(levels) == 2 and max(levels) <= 2.0


def test_the_journal_names_the_slot_and_gives_the_cure(gateway):
    gateway.assert_values_move()
    matches = f"MESSAGE_ID={MODULE_OFFLINE} STATION=panel SLOT=2 PRIORITY=3"
    before = len(gateway.journal(matches))
    gateway.line.tell("unplug 2")
    [entry] = eventually(lambda: gateway.journal(matches)[before:])
    gateway.line.tell("plug 2")
    assert "i-87017" in entry["MESSAGE"]
    assert "What to do:" in gateway.run(f"journalctl --catalog {matches}")


def test_a_path_that_private_tmp_hides_is_warned_of(gateway):
    gateway.write(CONF_PATH, CONF + 'modules_dir = "/tmp/modules.d";')
    gateway.run("systemctl reload dpslaved")
    eventually(lambda: [one for one in gateway.journal("") if "PrivateTmp" in one["MESSAGE"]])
    gateway.write(CONF_PATH, CONF)
    gateway.run("systemctl reload dpslaved")
    gateway.assert_values_move()


def test_a_bad_conf_fails_the_reload_and_data_exchange_goes_on(gateway):
    pid = gateway.unit("MainPID")
    gateway.write(CONF_PATH, CONF.replace("i-87017", "i-99999"))
    assert gateway.attempt("systemctl reload dpslaved")[0] != 0
    gateway.assert_values_move()
    gateway.write(CONF_PATH, CONF)
    gateway.run("systemctl reload dpslaved")
    gateway.assert_values_move()
    assert gateway.unit("MainPID") == pid


@pytest.mark.parametrize("signal", ["KILL", "STOP"])
def test_systemd_restarts_a_daemon_that_is_killed_or_hangs(gateway, signal):
    gateway.assert_values_move()
    pid, restarts = gateway.unit("MainPID"), int(gateway.unit("NRestarts"))
    gateway.run(f"kill -{signal} {pid}")
    eventually(lambda: int(gateway.unit("NRestarts")) > restarts)
    eventually(lambda: gateway.unit("ActiveState"), "active")
    gateway.assert_values_move()
    assert gateway.unit("MainPID") != pid


def test_an_adapter_can_be_unplugged_and_plugged_in_again(gateway):
    gateway.assert_values_move()
    pid, losses = gateway.unit("MainPID"), len(gateway.journal(f"MESSAGE_ID={PORT_LOST}"))
    gateway.unplug_adapter()
    eventually(gateway.digital_outputs, 0)
    eventually(lambda: gateway.master.diag()[0] & 0x08)  # Ext_Diag
    assert not gateway.status()["stations"][0]["port"]["open"]
    assert len(gateway.journal(f"MESSAGE_ID={PORT_LOST}")) > losses

    gateway.plug_adapter()
    gateway.assert_values_move()
    assert gateway.unit("MainPID") == pid


def test_stty_sane_is_undone_on_both_drivers(gateway):
    gateway.assert_values_move()
    for device in "/dev/ttyS0", ADAPTER:
        settings = gateway.run(f"stty -g -F {device}")
        gateway.attempt(f"stty -F {device} sane 4800")
        eventually(lambda device=device: gateway.run(f"stty -g -F {device}"), settings)
        eventually(lambda device=device: gateway.logged(f"{device}: another program has changed"))
    gateway.assert_values_move()


def test_the_confined_service_notices_another_reader_on_both_drivers(gateway):
    def readers():
        status = gateway.status()
        return status["bus"]["other_reader"], status["stations"][0]["port"]["other_reader"]

    gateway.assert_values_move()
    assert not gateway.logged("another program takes")
    pids = [gateway.run(f"cat {one} >/dev/null & echo $!") for one in ("/dev/ttyS0", ADAPTER)]
    eventually(readers, (True, True))
    assert f"cat ({pids[0]})" in gateway.run("dpslavectl ports")
    gateway.run(f"kill {' '.join(pids)}")
    eventually(readers, (False, False))
    gateway.assert_values_move()


def test_a_getty_on_the_bus_port_is_named_and_the_advice_works(gateway):
    gateway.assert_values_move()
    gateway.run("systemctl start serial-getty@ttyS0")
    eventually(lambda: gateway.status()["bus"]["condition"], "other_reader")
    eventually(lambda: "agetty" in gateway.run("dpslavectl ports"))
    gateway.run("systemctl mask --now serial-getty@ttyS0 2>&1")
    eventually(lambda: gateway.status()["bus"]["condition"], "addressed")
    gateway.assert_values_move()


def test_the_console_is_refused(gateway):
    status, output = gateway.attempt("dpslavectl scan /dev/ttyAMA0 2>&1")
    assert status == 1 and "console=ttyAMA0" in output


def test_the_udev_rule_in_the_log_lowers_the_fifo_trigger(gateway):
    trigger = "cat /sys/class/tty/ttyS0/rx_trig_bytes"
    warning = gateway.logged("rx_trig_bytes")[0]
    path, rule = re.search(r"(/etc/udev/\S+) and reboot: (.*)", warning).groups()
    assert gateway.run(trigger) == "8"
    gateway.write(path, rule + "\n")
    gateway.run("udevadm control --reload && udevadm trigger -w -c add /sys/class/tty/ttyS0")
    warnings = len(gateway.logged("rx_trig_bytes"))
    gateway.run("systemctl restart dpslaved")
    gateway.assert_values_move()
    assert gateway.run(trigger) == "1" and len(gateway.logged("rx_trig_bytes")) == warnings


def test_a_stop_clears_the_outputs_and_an_instance_takes_over(gateway):
    gateway.assert_values_move()
    gateway.run("systemctl stop dpslaved")
    assert gateway.unit("Result") == "success"
    assert gateway.digital_outputs() == 0

    gateway.write("/etc/dpslaved/second.conf", CONF)
    gateway.run("systemctl start dpslaved@second")
    gateway.assert_values_move()
    assert gateway.status("-s /run/dpslaved-second/control")["stations"][0]["name"] == "panel"
    gateway.run("systemctl stop dpslaved@second && systemctl start dpslaved")
    gateway.assert_values_move()
