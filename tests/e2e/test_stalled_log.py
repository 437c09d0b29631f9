# SPDX-License-Identifier: GPL-3.0-or-later
"""A log or a service manager that stops reading holds up nothing."""

import contextlib
import re

import pytest
from daemon_bench import conf
from machine_bench import Journal, Pipe, fill
from rig import wait_for
from test_daemon_outputs import Driven, stations

MISTAKES = 400


@pytest.fixture(params=[Pipe, Journal], ids=["pipe", "journal"])
def log(request, rig):
    with contextlib.closing(request.param(rig)) as made:
        yield made


def counts(daemon):
    return daemon.request("status")["log"]


def test_watchdog_status_reload_and_stop_work_with_a_log_that_is_stalled_for_good(
    rig, log, manager
):
    log.stall()
    plant = Driven(rig, env=manager.env, wrapper=log.wrapper, wait=False)
    manager.wait_for_feeds()
    assert counts(plant.daemon)["waiting_lines"] > 0
    assert "waiting for its reader" in rig.ctl("status").stdout
    rig.configure(stations(more=True))
    manager.reload(plant.daemon)
    assert len(plant.daemon.request("status")["stations"]) == 2
    wait_for(plant.outputs, 0xA5)
    plant.stop()


def test_lost_lines_are_counted_and_told_of_once_the_log_flows_again(rig, log, manager):
    rig.raw_bus()
    rig.pty("device")
    daemon = rig.daemon(conf(), env=manager.env, wrapper=log.wrapper, wait=False)
    wait_for(lambda: "has started" in log.read())
    log.stall()
    rig.configure(conf(top="".join(f"wrong{number} = 1;" for number in range(MISTAKES))))
    reloads = 0
    while counts(daemon)["lost_lines"] == 0:
        manager.reload(daemon)
        reloads += 1
        assert reloads < 100, "the lines pile up without a limit"
    lost = counts(daemon)["lost_lines"]
    assert f"{lost} lines lost" in rig.ctl("status").stdout

    wait_for(lambda: log.read() and counts(daemon), {"waiting_lines": 0, "lost_lines": lost})
    wait_for(lambda: sum(map(int, re.findall(r"(\d+) lines? of this log", log.read()))), lost)
    arrived = len(re.findall("unknown key wrong|not reloaded", log.text))
    assert arrived + lost == reloads * (MISTAKES + 1)


def test_lines_that_cannot_be_written_count_as_lost(rig):
    daemon = rig.daemon(conf(), wrapper=["sh", "-c", 'exec "$@" 2>/dev/full', "sh"])
    assert counts(daemon)["lost_lines"] > 0


def test_a_service_manager_that_does_not_read_holds_up_nothing_and_hears_of_the_start_later(
    rig, manager
):
    fill(manager.socket)
    plant = Driven(rig, env=manager.env)
    manager.wait_for("READY=1")
    fill(manager.socket)
    plant.stop()
