# SPDX-License-Identifier: GPL-3.0-or-later
"""A disk that hangs or fails holds up nothing, and gets every value once it is back."""

import shutil
import signal

import pytest
from daemon_bench import running
from machine_bench import Disk
from rack_bench import station
from rig import stays, wait_for
from test_addresses import assert_at, set_address
from test_addresses import station as addressable
from test_daemon_outputs import Driven, stations
from test_rack_records import engineering_tool, read, write
from test_rack_setup import EXAMPLES

LOCAL = 'profile = "profi-8155"; parameters = "local"; byte_order = "little";'


@pytest.fixture
def disk(rig):
    return Disk(rig)


@pytest.fixture(params=["hangs", "fails"])
def break_disk(request, rig, disk):
    if request.param == "hangs":
        return lambda: disk.hang(rig.state_dir)
    return lambda: disk.fail_sync(rig.state_dir / "state.ini.new")


def stored(rig):
    path = rig.state_dir / "state.ini"
    return path.read_text() if path.exists() else ""


def state_file(daemon):
    return daemon.status()["state_file"]


def wait_for_trouble(daemon):
    return wait_for(lambda: state_file(daemon)["error"])


def wait_until_stored(daemon):
    wait_for(lambda: (now := state_file(daemon))["waiting_values"] or now["error"], None)


def addressed(rig, **options):
    """A daemon whose master has just given it the address 7."""
    wire = rig.raw_bus()
    daemon = rig.daemon(f"stations = ({addressable(126)});", **options)
    set_address(wire, 126, 7)
    assert_at(daemon, wire, 7)
    return wire, daemon


def test_watchdog_status_reload_and_stop_work_with_a_disk_that_hangs_for_good(rig, disk, manager):
    plant = Driven(rig, env=disk.env | manager.env)
    disk.hang(rig.state_dir)
    assert write(plant.master, "128:0", b"new") == "A1"
    assert "does not answer" in wait_for_trouble(plant.daemon)
    assert "does not answer" in " ".join(rig.ctl("status").stdout.split())
    assert read(plant.master, "128:0:1") == b"\xff" and plant.outputs() == 0xA5
    manager.wait_for_feeds()
    rig.configure(stations(more=True))
    manager.reload(plant.daemon)
    assert len(plant.daemon.status()["stations"]) == 2
    wait_for(plant.outputs, 0xA5)
    plant.stop()


def test_a_reload_goes_by_memory_when_the_state_file_cannot_be_read(rig, disk):
    wire, daemon = addressed(rig, env=disk.env)
    wait_for(lambda: "address = 7" in stored(rig))
    wait_until_stored(daemon)
    disk.hang(rig.state_dir)
    rig.configure(f"stations = ({addressable(126, module_address=2)});")
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("started anew")
    disk.wait_until_hung()
    assert_at(daemon, wire, 7)


def test_a_reload_that_restarts_the_stations_reads_the_state_file_again(rig):
    wire, daemon = addressed(rig)
    wait_for(lambda: "address = 7" in stored(rig))
    wait_until_stored(daemon)
    (rig.state_dir / "state.ini").write_text(stored(rig).replace("address = 7", "address = 9"))
    rig.configure(f"stations = ({addressable(126, module_address=2)});")
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("started anew")
    assert_at(daemon, wire, 9)


def test_a_conf_on_a_hung_disk_holds_up_only_its_reload(rig, disk, manager):
    plant = Driven(rig, env=disk.env | manager.env)
    rig.configure(stations(more=True))
    disk.hang(rig.conf)
    plant.daemon.signal(signal.SIGHUP)
    disk.wait_until_hung()
    manager.wait_for_feeds()
    assert len(plant.daemon.status()["stations"]) == 1
    manager.wait_for("READY=1")
    plant.daemon.wait_for_log("not reloaded.*does not answer")
    plant.daemon.signal(signal.SIGHUP)
    manager.wait_for("RELOADING=1")
    plant.stop()


def test_a_gsd_request_does_not_wait_for_a_hung_modules_dir(rig, disk):
    shutil.copytree(EXAMPLES, rig.dir / "modules.d")
    daemon = rig.daemon(station("i-87055"), env=disk.env)
    disk.hang(rig.dir / "modules.d")
    assert "does not answer" in daemon.request("gsd")["error"]
    disk.mend()
    wait_for(lambda: "ADAM-4017" in daemon.request("gsd").get("gsd", ""))


def test_a_start_on_a_hung_disk_can_be_stopped(rig, disk):
    disk.hang(rig.conf)
    daemon = rig.daemon(station("i-87055"), env=disk.env, wait=False)
    disk.wait_until_hung()
    daemon.signal(signal.SIGTERM)
    daemon.wait(-signal.SIGTERM)


def test_a_range_learned_meanwhile_serves_a_spare_and_is_stored_later(rig, disk, break_disk):
    line = rig.modules("1:i-87017,type=0x09,format=percent")
    rig.configure(station("i-87017", keys=LOCAL))
    master = rig.master("i-87017")
    break_disk()
    daemon = rig.daemon(env=disk.env)
    wait_for_trouble(daemon)
    assert state_file(daemon)["waiting_values"] > 0

    rig.configure(station("i-87017", keys=LOCAL + "master_timeout_ms = 9000;"))
    line.tell("unplug 1")
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("started anew")
    line.tell("replace 1 i-87017")
    line.tell("ai 1 0 1.25")
    # 25.00 % of the 5 V of type 09
    wait_for(lambda: master.inputs()[:2], (2500).to_bytes(2, "little"))

    assert stored(rig) == ""
    disk.mend()
    wait_until_stored(daemon)
    assert "slot1.range = 23 9\n" in stored(rig)
    daemon.wait_for_log("is up to date again")
    assert len(daemon.logged("error: .*state.ini")) == 1


def test_the_last_address_set_meanwhile_is_stored_later(rig, disk, break_disk):
    break_disk()
    wire, daemon = addressed(rig, env=disk.env)
    wait_for_trouble(daemon)
    set_address(wire, 7, 9)
    assert_at(daemon, wire, 9)
    disk.mend()
    wait_for(lambda: "address = 9\n" in stored(rig))


def test_a_converters_timeout_byte_set_meanwhile_is_stored_later(rig, disk, break_disk):
    break_disk()
    bus, daemon = running(rig, env=disk.env)
    wait_for(lambda: bus.srd(5, bytes([0, 0, 0, 0, 42, 0])) and state_file(daemon)["error"])
    disk.mend()
    wait_for(lambda: "timeout = 42\n" in stored(rig))


def test_an_address_forgotten_meanwhile_is_erased_later(rig, disk):
    addressed(rig)[1].stop()
    disk.fail_sync(rig.state_dir / "state.ini.new")
    daemon = rig.daemon(f"stations = ({addressable(255)});", env=disk.env)
    wait_for_trouble(daemon)
    assert "address = 7" in stored(rig)
    disk.mend()
    wait_for(lambda: "address" not in stored(rig))


def test_a_stop_waits_for_a_slow_disk_after_the_ports_are_closed(rig, disk):
    disk.hang(rig.state_dir)
    _, daemon = addressed(rig, env=disk.env)
    disk.wait_until_hung()
    daemon.signal(signal.SIGTERM)
    wait_for(lambda: not rig.socket.exists())
    stays(daemon.alive, 0.2)
    disk.mend()
    daemon.wait()
    assert "address = 7\n" in stored(rig) and not daemon.logged("is lost")


def test_a_stop_names_each_value_that_is_lost(rig, disk, break_disk):
    break_disk()
    _, daemon = addressed(rig, env=disk.env)
    daemon.stop()
    assert daemon.logged('^error: panel: "address = 7" .* is lost')


def test_waiting_values_follow_a_new_state_dir(rig, disk, break_disk):
    break_disk()
    wire, daemon = addressed(rig, env=disk.env)
    wait_for_trouble(daemon)
    rig.conf.write_text(rig.conf.read_text().replace('/state"', '/other"'))
    rig.state_dir = rig.dir / "other"
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("started anew")
    assert_at(daemon, wire, 7)
    wait_for(lambda: "address = 7\n" in stored(rig))


def test_a_write_is_not_confirmed_before_the_disk_has_it(rig, disk):
    master, daemon = engineering_tool(rig, env=disk.env)
    disk.hang(rig.state_dir / "state.ini.new")
    master.popen.stdin.write(b"write 128:0:AB\n")
    disk.wait_until_hung()
    assert state_file(daemon)["waiting_values"] == 1 and stored(rig) == ""
    assert '"A1"' in master.read_line()


def test_a_write_that_was_refused_does_not_turn_up_later(rig, disk, break_disk):
    master, daemon = engineering_tool(rig, env=disk.env)
    assert write(master, "128:0", b"old") is None
    before = stored(rig)
    break_disk()
    assert write(master, "128:0", b"new") == "A1"
    assert write(master, "129:0", b"new") == "A1"
    disk.mend()
    wait_until_stored(daemon)
    assert stored(rig) == before and read(master, "128:0:3") == b"old"
    assert write(master, "128:0", b"new") is None


def test_a_value_does_not_count_as_stored_while_its_folder_cannot_be_synced(rig, disk):
    disk.fail_sync(rig.state_dir)
    _, daemon = addressed(rig, env=disk.env)
    wait_for_trouble(daemon)
    stays(lambda: state_file(daemon)["waiting_values"] == 1, 1.5)
    disk.mend()
    wait_until_stored(daemon)
    assert "address = 7\n" in stored(rig)
