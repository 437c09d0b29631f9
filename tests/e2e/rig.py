# SPDX-License-Identifier: GPL-3.0-or-later
"""The real programs on ptys in a temporary folder. conftest.py offers it as the fixture `rig`.

    line = rig.modules("1:i-87055")
    rig.configure('''stations = ({ address = 5; port = { device = "$dcon"; };
                                   slots = ({ module = "i-87055"; address = 1; }); });''')
    master = rig.master("i-87055")
    daemon = rig.daemon()
    master.wait_for_exchange()
    master.tell("outputs A5")
    wait_for(lambda: line.module(1)["do"], 0xA5)

Any order works, but a daemon that starts before its ports exist takes a while to find them.
"""

import contextlib
import json
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

from wires import PATIENCE, Pty, RawBus

BUILD = Path(os.environ.get("BUILD", Path(__file__).parents[2] / "build")).resolve()
BAUD = 187500
SANITIZER_REPORT = re.compile(r"\w+Sanitizer|runtime error:")
# A test run from a service must not speak to that service's manager or journal.
SYSTEMD_VARIABLES = ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID", "JOURNAL_STREAM")
TRUTHY = object()


def wait_for(condition, expected=TRUTHY, limit=PATIENCE):
    """Calls `condition` until its result is true, or equals `expected`. Returns that result."""
    __tracebackhide__ = True
    deadline = time.monotonic() + limit
    while True:
        overdue = time.monotonic() > deadline
        result = condition()
        if result if expected is TRUTHY else result == expected:
            return result
        if overdue:
            wanted = "" if expected is TRUTHY else f", not {expected!r}"
            raise AssertionError(f"after {limit} s it is still {result!r}{wanted}")
        time.sleep(0.01)


def stays(condition, seconds):
    """Fails if `condition` is ever false during that time."""
    __tracebackhide__ = True
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        assert condition(), "it did not stay so"
        time.sleep(0.01)
    assert condition(), "it did not stay so"


def environment(extra=None):
    kept = {name: value for name, value in os.environ.items() if name not in SYSTEMD_VARIABLES}
    return kept | (extra or {})


class Process:
    """A program whose standard error goes to a file. The rig ends it, and checks how it went."""

    def __init__(self, rig, argv, env=None):
        self.name = " ".join(Path(word).name for word in argv[:2])
        self.log_path = rig.dir / f"{len(rig.processes)}.log"
        self.expected_status = 0
        self.pending = b""
        with self.log_path.open("wb") as log:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log}
            words = [str(word) for word in argv]
            self.popen = subprocess.Popen(words, bufsize=0, env=environment(env), **pipes)
        self.pid = self.popen.pid
        rig.processes.append(self)

    def log(self):
        return self.log_path.read_text(errors="replace")

    def logged(self, pattern):
        """The lines of the log in which a regular expression is found."""
        return [line for line in self.log().splitlines() if re.search(pattern, line)]

    def wait_for_log(self, pattern):
        return wait_for(lambda: self.logged(pattern) or not self.alive())[0]

    def alive(self):
        """True, or the test fails."""
        assert self.popen.poll() is None, f"{self.name} ended with {self.popen.returncode}"
        return True

    def read_line(self):
        while b"\n" not in self.pending:
            assert select.select([self.popen.stdout], [], [], PATIENCE)[0], f"{self.name} is silent"
            chunk = os.read(self.popen.stdout.fileno(), 65536)
            assert chunk, f"{self.name} has ended"
            self.pending += chunk
        line, self.pending = self.pending.split(b"\n", 1)
        return line.decode()

    def signal(self, number):
        self.popen.send_signal(number)

    def kill(self):
        """kill -9, on purpose."""
        self.expected_status = -signal.SIGKILL
        self.popen.kill()
        self.popen.wait(PATIENCE)

    def wait(self, status=0):
        """For a program that ends by itself."""
        self.expected_status = status
        assert self.popen.wait(PATIENCE) == status

    def stop(self):
        """An orderly stop, which must succeed."""
        self.terminate()
        assert self.popen.returncode == self.expected_status

    def terminate(self):
        # In this order: a late SIGCONT cancels the stop that LeakSanitizer waits for at exit.
        self.signal(signal.SIGCONT)
        self.signal(signal.SIGTERM)
        try:
            self.popen.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            self.popen.kill()
            self.popen.wait()

    def flaws(self):
        if self.popen.returncode != self.expected_status:
            yield f"{self.name} ended with {self.popen.returncode}, not {self.expected_status}"
        if SANITIZER_REPORT.search(self.log()):
            yield f"{self.name} has a sanitizer report"


class Simulator(Process):
    """`dpslave-sim COMMAND --help` lists the text commands and the fields of their answers."""

    def __init__(self, rig, *args):
        super().__init__(rig, [BUILD / "dpslave-sim", *args, "--json"])
        self.show()

    def ask(self, command):
        self.popen.stdin.write(command.encode() + b"\n")
        return json.loads(self.read_line())

    def tell(self, command):
        """Like ask(), but a refusal fails the test."""
        answer = self.ask(command)
        assert answer["ok"], f"{command}: {answer['error']}"
        return answer

    def show(self):
        return self.tell("show")


class Modules(Simulator):
    def module(self, place):
        """The terminals, watchdog and counts of the module at ADDRESS or "ADDRESS.SLOT"."""
        return self.tell(f"show {place}")["modules"][0]


class Master(Simulator):
    def state(self):
        return self.show()["state"]

    def inputs(self):
        return bytes.fromhex(self.show()["inputs"])

    def diag(self):
        return bytes.fromhex(self.show()["diag"])

    def set_outputs(self, data, slot=None):
        self.tell(f"outputs {slot}:{data.hex()}" if slot else f"outputs {data.hex()}")

    def wait_for_exchange(self):
        wait_for(self.state, "data_exchange")
        self.wait_cycles(1)

    def wait_cycles(self, count):
        goal = self.show()["cycles"] + count
        wait_for(lambda: self.show()["cycles"] >= goal)


class Daemon(Process):
    def __init__(self, rig, env, wrapper):
        super().__init__(rig, [*wrapper, BUILD / "dpslaved", "-c", rig.conf], env)
        self.rig = rig

    def request(self, command, **fields):
        """Asks on the control socket, which is quicker than through dpslavectl."""
        with socket.socket(socket.AF_UNIX) as client:
            client.settimeout(PATIENCE)
            client.connect(str(self.rig.socket))
            client.sendall(json.dumps({"command": command, **fields}).encode() + b"\n")
            with client.makefile() as answers:
                return json.loads(answers.readline())

    def listening(self):
        self.alive()
        with contextlib.suppress(FileNotFoundError, ConnectionError):
            return bool(self.status())
        return False

    def status(self):
        """Once the log has caught up, so that it tells of whatever the answer shows."""
        answer = self.request("status")
        if answer["log"]["waiting_lines"]:
            wait_for(lambda: self.request("status")["log"]["waiting_lines"], 0)
        return answer

    def station(self, index=0):
        return self.status()["stations"][index]


class Rig:
    def __init__(self):
        # Not pytest's tmp_path, which can be too long for a socket's address.
        self.dir = Path(tempfile.mkdtemp(prefix="dprig"))
        self.conf = self.dir / "dpslaved.conf"
        self.socket = self.dir / "control"
        self.state_dir = self.dir / "state"
        self.state_dir.mkdir()
        self.processes, self.ptys = [], []

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.close(print_logs=bool(failure))

    def configure(self, text):
        """Writes the .conf, and returns its path.

        $NAME becomes a path in the rig's folder, such as $bus and $dcon. The socket and the
        state folder are added at the end, and so is a bus at 187500 bit/s if the text has none.
        """
        if not re.search(r"\bbus\s*[=:]", text):
            text += f'\nbus = {{ device = "$bus"; baud = {BAUD}; }};'
        text += '\ncontrol_socket = "$control";\nstate_dir = "$state";\n'
        self.conf.write_text(re.sub(r"\$(\w+)", lambda name: str(self.dir / name[1]), text))
        return self.conf

    def daemon(self, text=None, wait=True, env=None, wrapper=()):
        """Starts dpslaved with `text` or the last .conf, and waits until it answers."""
        if text is not None:
            self.configure(text)
        daemon = Daemon(self, env, wrapper)
        if wait:
            wait_for(daemon.listening)
        return daemon

    def modules(self, *words, link="dcon", paced=False):
        """Starts `dpslave-sim modules` on $dcon. `words` are its modules and options."""
        pace = [] if paced else ["--unpaced"]
        return Modules(self, "modules", "--pty", self.dir / link, *pace, *words)

    def master(self, *modules, station=None, gsd=None, baud=BAUD, settings=(), **options):
        """Starts `dpslave-sim master` on $bus, with these GSD modules in its slots.

        `settings` are "SLOT:NAME=VALUE". `options` are the command's own, such as address=7,
        watchdog=300 or class2=True. The defaults outlast the stalls of a busy machine.
        """
        patient = {"address": 5, "slot_time": baud // 4, "retries": 20, "watchdog": 10000}
        words = ["--pty", self.dir / "bus", "--baud", baud, "--gsd", gsd or self.gsd(station)]
        for name, value in (patient | options).items():
            option = "--" + name.replace("_", "-")
            words += [option] * value if isinstance(value, bool) else [option, value]
        words += [f"--module={name}" for name in modules] + [f"--set={one}" for one in settings]
        return Master(self, "master", "--quiet", *words)

    def pty(self, link):
        """A serial line at $LINK, with the test at its other end."""
        self.ptys.append(Pty(self.dir / link))
        return self.ptys[-1]

    def raw_bus(self):
        """$bus, for hand-written telegrams. It takes the place of master()."""
        self.ptys.append(RawBus(self.dir / "bus"))
        return self.ptys[-1]

    def start(self, program, *args, env=None):
        """Starts another of the built programs, such as `dpslavectl monitor`."""
        return Process(self, [BUILD / program, *args], env)

    def run(self, program, *args, status=0):
        """Runs one of the built programs to its end. `status=None` takes any exit status."""
        argv = [str(word) for word in (BUILD / program, *args)]
        how = {"input": "", "capture_output": True, "text": True, "errors": "replace"}
        result = subprocess.run(argv, timeout=3 * PATIENCE, env=environment(), **how)
        assert not SANITIZER_REPORT.search(result.stderr), result.stderr
        assert status in (None, result.returncode), f"{result.returncode}: {result.stderr}"
        return result

    def check(self, status=0):
        return self.run("dpslaved", "-c", self.conf, "--check", status=status)

    def ctl(self, *args, status=0):
        return self.run("dpslavectl", "-s", self.socket, *args, status=status)

    def ctl_json(self, *args):
        return json.loads(self.ctl(*args, "--json").stdout)

    def gsd(self, station=None):
        """The path of the GSD that dpslavectl writes for the .conf, byte for byte."""
        path = self.dir / f"{station or 'station'}.gsd"
        argv = [BUILD / "dpslavectl", "-s", self.socket, "gsd", "-c", self.conf]
        with path.open("wb") as file:
            argv += ["--station", station] if station else []
            subprocess.run(argv, stdout=file, check=True, timeout=PATIENCE, env=environment())
        return path

    def close(self, print_logs=False):
        """Ends every process, and fails on a sanitizer report or a wrong exit status."""
        # Masters go first and modules last, so that each still has its port while it leaves.
        order = {Master: 1, Daemon: 2, Modules: 3}
        for process in sorted(self.processes, key=lambda one: order.get(type(one), 0)):
            process.terminate()
            process.popen.stdin.close()
            process.popen.stdout.close()
        for pty in self.ptys:
            pty.close()
        flaws = [flaw for process in self.processes for flaw in process.flaws()]
        for process in self.processes:
            if (print_logs or flaws) and process.log():
                print(f"--- {process.name}\n{process.log()}")
        shutil.rmtree(self.dir)
        assert not flaws, "; ".join(flaws)
