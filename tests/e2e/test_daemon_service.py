# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line, systemd's protocol, reloading and stopping."""

import contextlib
import os
import re
import signal
from pathlib import Path

import pytest
from daemon_bench import IDENT, conf, exchange, hanging, prm, running, start_exchange
from machine_bench import Journal, Manager, in_private_mounts
from rig import BUILD, Process, stays, wait_for
from wires import SET_PRM

ROOT = Path(__file__).parents[2]


def test_exit_statuses(rig):
    assert "--check" in rig.run("dpslaved", "--help").stdout
    assert re.fullmatch(r"dpslaved \d\S+\n", rig.run("dpslaved", "--version").stdout)
    assert "--help" in rig.run("dpslaved", "--chekc", status=64).stderr
    assert "-c" in rig.run("dpslaved", "my.conf", status=64).stderr
    assert str(rig.conf) in rig.check(status=78).stderr
    rig.configure(conf(address=300))
    assert rig.check(status=78).stderr.startswith(f"{rig.conf}:2: address cannot be 300")
    assert f"{rig.conf}:2: " in rig.run("dpslaved", "-c", rig.conf, status=78).stderr


def test_check_advises_and_touches_nothing(rig):
    rig.configure(conf(bus="baud = 500000; response_time_us = 1000; slot_time_bits = 200;"))
    result = rig.check()
    assert "slot time of   600" in result.stdout and "absent now" in result.stdout
    assert "slot_time_bits = 200 cannot be kept" in result.stderr
    assert not rig.socket.exists() and not list(rig.state_dir.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_conf_from_windows_reads_alike(rig, encoding):
    text = rig.configure(conf(name="Süd")).read_text() + "# größer"
    clean = rig.check().stdout
    rig.conf.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert rig.check().stdout == clean and "Süd" in clean


@pytest.mark.parametrize("abstract", [False, True], ids=["path", "abstract"])
def test_systemd_is_told_of_each_step(rig, abstract):
    bus = rig.raw_bus()
    rig.pty("device")
    with contextlib.closing(Manager(rig, abstract)) as manager:
        daemon = rig.daemon(conf(), env=manager.env)
        manager.wait_for("STATUS=0 of 1 in data exchange at 187500 bit/s; the bus is silent")
        manager.wait_for("READY=1")
        manager.wait_for("WATCHDOG=1")
        start_exchange(bus)
        manager.wait_for("STATUS=1 of 1 in data exchange")
        daemon.signal(signal.SIGHUP)
        manager.wait_for("RELOADING=1")
        manager.wait_for("READY=1")
        daemon.signal(signal.SIGTERM)
        manager.wait_for("STOPPING=1")
        daemon.wait()
    assert not rig.socket.exists()


@pytest.mark.parametrize("thread", ["bus", "field"])
def test_the_watchdog_starves_while_any_thread_hangs(rig, thread):
    def logged_as_stuck():
        manager.backlog()
        return daemon.logged("is stuck")

    with contextlib.closing(Manager(rig)) as manager:
        daemon = rig.daemon(conf(), env=manager.env)
        manager.wait_for("WATCHDOG=1")
        with hanging(daemon, thread):
            wait_for(logged_as_stuck)
            manager.backlog()
            stays(lambda: "WATCHDOG" not in manager.backlog(), 1)
            assert daemon.listening()
        manager.wait_for("WATCHDOG=1")


def test_journal_entries_have_their_fields(rig):
    with contextlib.closing(Journal(rig)) as journal:
        rig.raw_bus()
        daemon = rig.daemon(conf(), wrapper=journal.wrapper, wait=False)
        entry = wait_for(lambda: b"STATION=" in (got := journal.socket.recv(4096)) and got).decode()
        fields = dict(line.split("=", 1) for line in entry.splitlines())
        assert fields["MESSAGE"].startswith(f"scale: {rig.dir}/device: ")
        assert (fields["STATION"], fields["PRIORITY"], fields.get("SLOT")) == ("scale", "3", None)
        catalog = (ROOT / "systemd/dpslaved.catalog").read_text()
        assert f"{fields['MESSAGE_ID']}\nSubject: A serial port is not available" in catalog
        assert daemon.log() == ""


def test_paths_that_private_tmp_hides_are_warned_of(rig):
    """The mount is made as systemd makes it. Only /var/tmp is, since the rig may be in /tmp."""
    own = rig.dir / "systemd-private-0-dpslaved.service-a/tmp"
    own.mkdir(parents=True)
    wrapper = in_private_mounts('mount --bind "$0" /var/tmp', own)
    rig.conf.write_text("""bus = { device = "/var/tmp/bus"; };
        control_socket = "/var/tmp/control";
        state_dir = "/var/tmp";
        modules_dir = "/var/tmpl";
        stations = ({ profile = "pne-422";
                      port = { device = "/var/tmp/host"; create_pty = true; }; });""")
    assert "PrivateTmp" not in rig.check().stderr
    check = Process(rig, [*wrapper, BUILD / "dpslaved", "-c", rig.conf, "--check"])
    check.wait()
    warned = re.findall(r":(\d): (\w+) .*PrivateTmp", check.log())
    assert sorted(warned) == [
        ("1", "device"),
        ("2", "control_socket"),
        ("3", "state_dir"),
        ("6", "device"),
    ]


def test_a_reload_that_changes_nothing_on_the_bus_does_not_interrupt(rig):
    bus, daemon = running(rig)
    rig.configure(conf(bus='baud = "187.5k";  # the same\n'))
    rig.socket = rig.dir / "moved"
    rig.conf.write_text(rig.conf.read_text().replace("/control", "/moved"))
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("reloaded .* unchanged")
    assert exchange(bus) and daemon.station()["exchanges"] == 2
    assert not (rig.dir / "control").exists()


def test_a_bad_reload_keeps_the_running_conf(rig):
    bus, daemon = running(rig)
    rig.configure(conf(address=6, station="hold = 1;"))
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("keeping the running configuration")
    assert daemon.logged(":3: unknown key hold; did you mean hold_ms")
    assert exchange(bus) and daemon.station()["address"] == 5


def test_a_changed_station_starts_anew(rig):
    bus, daemon = running(rig)
    rig.configure(conf(address=6))
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("started anew")
    assert daemon.logged("data_exchange -> wait_prm")
    start_exchange(bus, 6)


def test_without_real_time_rights_it_warns_and_runs(rig):
    drop = ["setpriv", "--bounding-set=-sys_nice"] if os.geteuid() == 0 else []
    _, daemon = running(rig, wrapper=["prlimit", "--rtprio=0", *drop])
    assert len(daemon.logged("^warning: running without real-time priority")) == 1
    assert daemon.status()["bus"]["realtime"] is False


def test_the_programs_own_code_never_has_to_be_read_from_the_disk(rig):
    daemon = rig.daemon(conf())
    smaps = Path(f"/proc/{daemon.pid}/smaps").read_text()
    if not re.search(r"^Locked: +[1-9]", smaps, re.M):
        pytest.skip("memory cannot be locked here, or under a sanitizer")
    code = re.search(r" r-xp .*/dpslaved\nSize: +(\d+).*\n(?:.*\n)*?Rss: +(\d+)", smaps)
    assert code[1] == code[2]


def test_a_flood_is_limited_and_names_stay_text(rig):
    bus, daemon = running(rig, conf(name="%s%n Süd"))
    for number in range(1, 201):
        bus.srd(5, prm(bytes([IDENT[0] + 1, number])), SET_PRM)
    assert daemon.station()["name"] == "%s%n Süd"
    daemon.stop()
    assert 32 <= len(daemon.logged("^error: %s%n Süd: Prm_Fault")) < 40
    assert "0x0CC8" in daemon.logged("were suppressed; the last: Prm_Fault")[-1]


def test_the_leds_follow_the_station(rig):
    def lit():
        return [(rig.dir / name / "brightness").read_text()[:1] for name in ("pwr", "run", "err")]

    for name in ("pwr", "run", "err"):
        (rig.dir / name).mkdir()
        (rig.dir / name / "brightness").touch()
    bus = rig.raw_bus()
    rig.pty("device")
    daemon = rig.daemon(conf(top='leds = { pwr = "$pwr"; run = "$run"; err = "$err"; };'))
    wait_for(lit, ["1", "0", "1"])
    start_exchange(bus)
    wait_for(lit, ["1", "1", "0"])
    daemon.stop()
    assert lit() == ["0", "0", "0"]


def test_the_catalog_explains_every_message():
    sent = re.findall(r'"([0-9a-f]{32})"', (ROOT / "daemon/log/messages.c").read_text())
    catalog = (ROOT / "systemd/dpslaved.catalog").read_text()
    assert sent and re.findall(r"^-- (\w+)\nSubject: ", catalog, re.M) == sent


def test_the_two_units_differ_only_in_the_instance():
    plain, template = ((ROOT / f"systemd/dpslaved{at}.service").read_text() for at in ("", "@"))
    assert re.sub("-%i| on bus %i", "", template).replace("%i", "dpslaved") == plain


def test_the_manual_page_has_every_key():
    tables = "".join(path.read_text() for path in ROOT.glob("daemon/*/*.c"))
    keys = re.findall(r'{"(\w+)", (?:\.type = )?KEY_', tables)
    params = (ROOT / "iomodules/rack/params.c").read_text()
    keys += re.findall(r'\[PARAM_\w+\] += {"(\w+)"', params)
    page = (ROOT / "docs/man/dpslaved.conf.5").read_text()
    bold = re.findall(r"\w+", " ".join(re.findall(r"^\.BR? (.*)", page, re.M)))
    assert len(keys) > 50 and set(keys) - set(bold) == set()
