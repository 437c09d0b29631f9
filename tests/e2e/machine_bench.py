# SPDX-License-Identifier: GPL-3.0-or-later
"""The machine around the daemon: its service manager, and a log and a disk that can stall."""

import contextlib
import os
import select
import signal
import socket
import subprocess

import pytest
from rig import BUILD, wait_for
from wires import PATIENCE


class Manager:
    """Stands in for systemd at the other end of sd_notify()."""

    def __init__(self, rig, abstract=False):
        path = str(rig.dir / "notify")
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind("\0" * abstract + path)
        self.socket.settimeout(PATIENCE)
        self.env = {"NOTIFY_SOCKET": "@" * abstract + path, "WATCHDOG_USEC": "2000000"}

    def wait_for(self, text):
        wait_for(lambda: text in self.socket.recv(4096).decode())

    def backlog(self):
        said = ""
        while select.select([self.socket], [], [], 0)[0]:
            said += self.socket.recv(4096).decode()
        return said

    def wait_for_feeds(self):
        """Two from now on, so that the daemon has been round its loop."""
        self.backlog()
        self.wait_for("WATCHDOG=1")
        self.wait_for("WATCHDOG=1")

    def reload(self, daemon):
        self.backlog()
        daemon.signal(signal.SIGHUP)
        self.wait_for("RELOADING=1")
        self.wait_for("READY=1")

    def close(self):
        self.socket.close()


def fill(receiver):
    """Fills a datagram socket's queue, so that the next sender would have to wait."""
    sent = 1
    while sent:  # a sender's own buffer may be full first
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as sender:
            sent = 0
            with contextlib.suppress(BlockingIOError):
                while True:
                    sent += sender.sendto(b"\n", receiver.getsockname())


def in_private_mounts(script, argument):
    """A wrapper that runs `script`, with `argument` as $0, for the daemon's eyes only."""
    wrapper = ["unshare", "--map-root-user", "--mount", "sh", "-c", f'{script} && exec "$@"']
    if subprocess.run([*wrapper, argument, "true"], capture_output=True).returncode != 0:
        pytest.skip("this system gives out no private mounts")
    return [*wrapper, argument]


class Log:
    """Takes the daemon's log from `self.fd`, but only when a test asks for it."""

    text = ""

    def read(self):
        while select.select([self.fd], [], [], 0)[0] and (chunk := os.read(self.fd, 65536)):
            self.text += chunk.decode()
        return self.text


class Pipe(Log):
    """Standard error as a pipe."""

    def __init__(self, rig):
        self.path = rig.dir / "pipe"
        os.mkfifo(self.path)
        self.fd = os.open(self.path, os.O_RDONLY | os.O_NONBLOCK)
        self.wrapper = ["sh", "-c", 'exec "$@" 2>"$0"', self.path]

    def stall(self):
        writer = os.open(self.path, os.O_WRONLY | os.O_NONBLOCK)
        with contextlib.suppress(BlockingIOError):
            while True:
                os.write(writer, b"\n")
        os.close(writer)

    def close(self):
        os.close(self.fd)


class Journal(Log):
    """In a private /run, where the journal's socket is the test's own."""

    def __init__(self, rig):
        self.wrapper = in_private_mounts(
            """mount -t tmpfs none /run && mkdir /run/systemd && ln -s "$0" /run/systemd/journal &&
            export JOURNAL_STREAM=$(stat -Lc %d:%i /proc/self/fd/2)""",
            rig.dir,
        )
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(rig.dir / "socket"))
        self.socket.settimeout(PATIENCE)
        self.fd = self.socket.fileno()

    def stall(self):
        fill(self.socket)

    def close(self):
        self.socket.close()


class Disk:
    """Steers faulty_disk.c in a daemon that is started with `self.env`."""

    def __init__(self, rig):
        self.folder = rig.dir / "disk"
        self.folder.mkdir()
        self.env = {
            "LD_PRELOAD": str(BUILD / "faulty-disk.so"),
            "FAULTY_DISK": str(self.folder),
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
        }

    def hang(self, path):
        (self.folder / "hang").write_text(str(path))

    def fail_sync(self, path):
        (self.folder / "fail-sync").write_text(str(path))

    def wait_until_hung(self):
        wait_for((self.folder / "hung").exists)

    def mend(self):
        for name in "hang", "fail-sync", "hung":
            (self.folder / name).unlink(missing_ok=True)
