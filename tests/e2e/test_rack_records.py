# SPDX-License-Identifier: GPL-3.0-or-later
"""A rack's DP-V1 records through the real daemon, and what it keeps on disk."""

import random
import subprocess
import time
from pathlib import Path

import pytest
from rack_bench import Plant, station
from rig import wait_for


def read(master, place):
    answer = master.ask(f"read {place}")
    return bytes.fromhex(answer["data"]) if answer["ok"] else answer.get("code", answer["error"])


def write(master, place, data):
    """None, or the error code."""
    answer = master.ask(f"write {place}:{data.hex()}")
    return None if answer["ok"] else answer.get("code", answer["error"])


def engineering_tool(rig, **daemon_options):
    """A class 2 master, and no other."""
    rig.modules("1:i-87055")
    rig.configure(station("i-87055", keys='profile = "profi-8155"; name = "panel";'))
    master = rig.master(class2=True)
    daemon = rig.daemon(**daemon_options)
    wait_for(lambda: read(master, "0:0"), b"\xd9\x51")
    return master, daemon


def test_class_1_reads_and_writes_while_the_cycles_go_on(rig):
    plant = Plant(rig, "i-87055", "i-87017", keys='profile = "profi-8255";')
    master = plant.master
    plant.line.tell("ai 2 1 -2.5")
    master.tell("outputs A5")
    assert read(master, "0:1") == b"PROFI-8255"
    assert read(master, "2:1") == b"87017"
    wait_for(lambda: read(master, "2:33"), b"\xf6\x3c")
    wait_for(lambda: read(master, "1:64"), b"\xa5")
    assert write(master, "128:0", bytes(range(64))) is None
    assert read(master, "128:62:3") == b"\x3e\x3f\xff"
    refusals = [read(master, "3:1"), read(master, "1:8"), read(master, "128:0:65")]
    refusals += [write(master, "1:96", b"\0"), write(master, "1:128", b"\0\0")]
    assert refusals == ["B2", "B0", "B7", "B6", "B1"]
    master.wait_cycles(2)
    assert plant.line.module(1)["do"] == 0xA5


def test_class_2_needs_no_class_1_master(rig):
    master, daemon = engineering_tool(rig)
    assert write(master, "0:255", bytes.fromhex("0800FDE8")) is None
    assert read(master, "0:255")[16:52] == b"dpslaved profi-8155 " + b"panel".ljust(16)
    wait_for(lambda: read(master, "1:16"), b"\0")
    assert read(master, "2:1") == "B2"
    assert daemon.station()["state"] == "wait_prm"


def test_one_class_2_read_waits_for_the_station_to_find_the_bus(rig):
    rig.daemon('bus = { device = "$bus"; };' + station("i-87055"))
    job = ["--address", 5, "--class2", "--read", "0:0", "--slot-time", 10000, "--retries", 5]
    assert "D9 50" in rig.run("dpslave-sim", "master", "--pty", rig.dir / "bus", *job).stdout


def test_a_confirmed_write_survives_kill_9_and_no_write_is_ever_torn(rig):
    master, daemon = engineering_tool(rig)
    delays = random.Random(1)
    for number in range(1, 9, 2):
        confirmed, doubtful = bytes([number] * 64), bytes([number + 1] * 64)
        assert write(master, "129:32", confirmed) is None
        master.popen.stdin.write(f"write 129:32:{doubtful.hex()}\n".encode())
        time.sleep(delays.uniform(0, 0.03))
        daemon.kill()
        daemon = rig.daemon()
        allowed = (
            [doubtful]
            if '"ok":true' in master.read_line().replace(" ", "")
            else [confirmed, doubtful]
        )
        wait_for(lambda: read(master, "0:0"), b"\xd9\x51")
        assert read(master, "129:32:64") in allowed


def with_mount(rig, options):
    """A wrapper that mounts over the state folder, for the daemon's eyes only."""
    script = f'mount {options} "$0" && exec "$@"'
    wrapper = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, str(rig.state_dir)]
    if subprocess.run([*wrapper, "true"], capture_output=True, check=False).returncode:
        pytest.skip("this system allows no private mounts")
    return wrapper


def test_a_full_disk_gives_a_write_error_and_loses_nothing(rig):
    master, daemon = engineering_tool(rig, wrapper=with_mount(rig, "-t tmpfs -o size=256k none"))
    folder = Path(f"/proc/{daemon.pid}/root{rig.state_dir}")
    assert write(master, "128:0", b"old") is None
    kept = (folder / "state.ini").read_bytes()
    with pytest.raises(OSError, match="No space"):
        (folder / "filler").write_bytes(bytes(512 * 1024))
    assert write(master, "128:0", b"new") == "A1"
    assert read(master, "128:0:3") == b"old"
    assert (folder / "state.ini").read_bytes() == kept
    daemon.wait_for_log("No space")
    (folder / "filler").unlink()
    assert write(master, "128:0", b"new") is None


def test_a_read_only_disk_gives_a_write_error_and_can_still_be_read(rig):
    wrapper = with_mount(rig, '--bind -o ro "$0"')
    master, daemon = engineering_tool(rig)
    assert write(master, "128:0", b"old") is None
    daemon.stop()
    daemon = rig.daemon(wrapper=wrapper)
    wait_for(lambda: read(master, "128:0:3"), b"old")
    assert write(master, "128:0", b"new") == "A1"
    assert read(master, "128:0:3") == b"old"
    daemon.wait_for_log("Read-only")


def test_dpslavectl_stores_a_power_on_value_only_while_the_plc_is_stopped(rig):
    plant = Plant(rig, "i-87064")
    plant.master.tell("outputs 0F")
    wait_for(lambda: plant.line.module(1)["do"], 0x0F)
    assert "no power-on value" in rig.ctl("power-on", 1, status=1).stderr
    assert write(plant.master, "1:128", b"\x81") is None
    wait_for(lambda: read(plant.master, "1:18"), b"\x0f")
    assert "stop the PLC" in " ".join(rig.ctl("power-on", 1, status=1).stderr.split())
    assert plant.line.module(1)["power_on"] == 0
    plant.master.tell("clear")
    wait_for(lambda: rig.ctl("power-on", 1, status=None).returncode, 0)
    wait_for(lambda: plant.line.module(1)["power_on"], 0x81)
    wait_for(lambda: plant.line.module(1)["do"], 0)
