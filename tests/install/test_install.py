# SPDX-License-Identifier: GPL-3.0-or-later
"""What `make install` and the package of `make deb` install, away from the checkout."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from rig import BUILD

SOURCES = Path(__file__).parents[2]
PLAIN = {"PATH": "/usr/bin:/bin", "LC_ALL": "C"}
EXPECTED = [
    "sbin/dpslaved",
    "bin/dpslavectl",
    "bin/dpslave-sim",
    "lib/sysusers.d/dpslaved.conf",
    "lib/systemd/catalog/dpslaved.catalog",
    "share/bash-completion/completions/dpslavectl",
    "share/dpslaved/*.lua",
    "share/doc/dpslaved/README.md",
    "share/doc/dpslaved/docs/commissioning.md",
    "share/doc/dpslaved/examples/dpslaved.conf",
    "share/man/man1/dpslavectl.1*",
    "share/man/man1/dpslave-sim.1*",
    "share/man/man5/dpslaved.conf.5*",
    "share/man/man8/dpslaved.8*",
]


def run(*argv):
    how = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    result = subprocess.run(argv, cwd="/", env=PLAIN, text=True, timeout=900, **how)
    assert result.returncode == 0, result.stdout
    return result.stdout


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if not path.is_dir())


def assert_complete(prefix, units, daemon):
    assert [name for name in EXPECTED if not any(prefix.glob(name))] == []
    for name in "dpslaved.service", "dpslaved@.service":
        unit = (units / name).read_text()
        assert f"\nExecStart={daemon}" in unit
        assert not re.search("@[A-Z]+@", unit)


def assert_exempt_from_needrestart(etc):
    """needrestart evaluates the file as Perl, and matches each unit against override_rc's keys."""
    script = """use strict; our %nrconf = (override_rc => {qr(^dbus) => 0});
        defined do(shift) or die $@ || $!;
        my $rules = $nrconf{override_rc};
        for my $unit (@ARGV) {
            print "$unit " if grep { $unit =~ $_ && !$rules->{$_} } keys %$rules;
        }"""
    exempt = ["dpslaved.service", "dpslaved@east.service", "dbus.service"]
    others = ["ssh.service", "dpslaved-logger.service", "my-dpslaved.service"]
    rules = etc / "needrestart/conf.d/dpslaved.conf"
    assert run("perl", "-we", script, rules, *exempt, *others).split() == exempt


class Clone:
    def __init__(self, folder):
        self.tree = folder / "clone"
        self.prefix = folder / "prefix"
        self.etc = folder / "etc"
        shutil.copytree(
            SOURCES, self.tree, ignore=shutil.ignore_patterns(".*", "build", BUILD.name)
        )

    def make(self, *words):
        places = f"PREFIX={self.prefix}", f"SYSCONFDIR={self.etc}"
        return run("make", f"-j{os.cpu_count()}", "-C", self.tree, "CFLAGS=-O0", *places, *words)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    return Clone(tmp_path_factory.mktemp("source"))


def test_an_installation_runs_the_demo_without_its_sources(clone):
    clone.make("install")
    daemon = clone.prefix / "sbin/dpslaved"
    assert_complete(clone.prefix, clone.prefix / "lib/systemd/system", daemon)
    assert_exempt_from_needrestart(clone.etc)
    hidden = clone.tree.rename(clone.tree.with_name("gone"))
    try:
        run(daemon, "--check")
        run(clone.prefix / "bin/dpslave-sim", "demo")
    finally:
        hidden.rename(clone.tree)


def test_uninstall_removes_every_file_that_install_put_there(clone, tmp_path):
    stage = tmp_path / "with space"
    clone.make("install", f"DESTDIR={stage}")
    assert len(files_in(stage)) > len(EXPECTED)
    assert not any(str(stage).encode() in path.read_bytes() for path in files_in(stage))
    clone.make("uninstall", f"DESTDIR={stage}")
    assert files_in(stage) == []


def test_a_users_own_files_outlive_install_and_uninstall(clone, tmp_path):
    clone.make("install", f"DESTDIR={tmp_path}")
    folder = Path(f"{tmp_path}{clone.etc}/dpslaved")
    own = [folder / "dpslaved.conf", folder / "modules.d/mine.ini"]
    for path in own:
        path.write_text("# mine\n")
    clone.make("install", f"DESTDIR={tmp_path}")
    clone.make("uninstall", f"DESTDIR={tmp_path}")
    assert files_in(tmp_path) == own
    assert [path.read_text() for path in own] == ["# mine\n"] * 2


@pytest.fixture
def package():
    [path] = (BUILD / "deb").glob("dpslaved_*.deb")
    return path


def test_the_package_runs_the_demo(package, tmp_path):
    run("dpkg-deb", "--extract", package, tmp_path)
    assert_complete(tmp_path / "usr", tmp_path / "lib/systemd/system", "/usr/sbin/dpslaved")
    run(tmp_path / "usr/bin/dpslave-sim", "demo")


def test_the_package_keeps_the_conf_and_leaves_starting_to_the_user(package):
    assert "/etc/dpslaved/dpslaved.conf" in run("dpkg-deb", "--info", package, "conffiles").split()
    postinst = run("dpkg-deb", "--info", package, "postinst")
    assert "systemd-sysusers" in postinst
    assert "deb-systemd-invoke" not in postinst


def test_no_update_restarts_the_service(package, tmp_path):
    run("dpkg-deb", "--raw-extract", package, tmp_path / "root")
    assert_exempt_from_needrestart(tmp_path / "root/etc")

    # Each script as dpkg calls it in an upgrade, with stand-ins that only note their arguments.
    stand_ins = tmp_path / "bin"
    stand_ins.mkdir()
    for name in "systemctl", "deb-systemd-invoke", "deb-systemd-helper", "systemd-sysusers":
        (stand_ins / name).write_text(f'#!/bin/sh\necho {name} "$@" >>{tmp_path}/calls\n')
        (stand_ins / name).chmod(0o755)
    steps = ["prerm upgrade", "preinst upgrade", "postrm upgrade", "postinst configure"]
    for name, action in map(str.split, steps):
        script = tmp_path / "root/DEBIAN" / name
        text = script.read_text() if script.exists() else ""
        as_under_systemd = text.replace("/run/systemd/system", "/")
        run("env", f"PATH={stand_ins}", "/bin/sh", "-c", as_under_systemd, name, action, "1.0.0")
    calls = (tmp_path / "calls").read_text()
    assert "systemd-sysusers" in calls
    assert not re.search(r"start|stop|kill|\sreload", calls)
