"""Run a command in a process of its own, and measure it. It needs Linux or macOS.

Times are CPU times, and so is the cap, so that other work on the machine moves them little.
"""

import json
import os
import platform
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

CAP_SECONDS = 60
_WALL_CAPS = 10  # A process that only waits would never reach a cap on CPU time.
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Run:
    """`status` is "done", "capped" or "failed". `seconds` covers the whole process and those it waited for."""

    status: str
    seconds: float
    megabytes: float
    output: str

    @property
    def report(self):
        """What the process gave to `report`."""
        return json.loads(self.output.splitlines()[-1])


def run(command, cap=CAP_SECONDS):
    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (cap, cap))

    def stop():
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, preexec_fn=limit, start_new_session=True
        )
        timer = threading.Timer(cap * _WALL_CAPS, stop)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
            stop()
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    seconds = usage.ru_utime + usage.ru_stime
    status = "done" if process.returncode == 0 else "capped" if seconds > 0.95 * cap else "failed"
    return Run(status, seconds, usage.ru_maxrss * _BYTES_PER_UNIT / 1e6, output)


def median_run(command, repeats, cap=CAP_SECONDS):
    """The middle one of several runs. One that gives no answer is not repeated."""
    runs = [run(command, cap)]
    while runs[-1].status == "done" and len(runs) < repeats:
        runs.append(run(command, cap))
    return runs[-1] if runs[-1].status != "done" else sorted(runs, key=lambda one: one.seconds)[len(runs) // 2]


def cpu_seconds():
    """Inside a measured process: its CPU time so far, with that of the children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def peak_megabytes():
    """Inside a measured process: its peak memory, plus that of its largest child that has ended."""
    peaks = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(peaks) * _BYTES_PER_UNIT / 1e6


def report(**figures):
    """Inside a measured process: hand figures back, as the last thing that it prints."""
    print(json.dumps(figures), flush=True)


def machine():
    return f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def print_table(header, rows):
    """A Markdown table, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
