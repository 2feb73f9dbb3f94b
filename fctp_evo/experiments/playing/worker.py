"""A process that plays runs, so that an entrant that hangs or crashes takes nothing else down."""

import contextlib
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from typing import IO, Any

from fctp_evo.experiments.playing.task import Task, execute, failure
from fctp_evo.runtime import clock
from fctp_evo.runtime.threads import environment_for_children

_COMPILE_SECONDS = 900.0
_RUNS, _STANDS = "runs", "stands"
_THREAD_VARIABLES = "OMP", "OPENBLAS", "MKL", "NUMBA"


class Worker:
    """The parent's handle on one such process, which is started again whenever it is lost."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._threads = 0
        self.is_closed = False

    def play(self, task: Task) -> dict[str, Any]:
        if (
            self._process is None
            or self._process.poll() is not None
            or task.threads != self._threads
        ):
            self._start(task.threads)
        process = self._process
        assert process is not None and process.stdin is not None  # noqa: PT018
        with contextlib.suppress(OSError):  # if it has died, its reply says so
            pickle.dump(task, process.stdin)
            process.stdin.flush()
        try:
            reply = self._await_reply(task.timeout)
        except TimeoutError as error:
            self._kill()
            return failure(str(error))
        if reply is None:
            self._kill()
            return failure(f"its process died with status {process.returncode}")
        return reply

    def _await_reply(self, timeout: float) -> dict[str, Any] | None:
        """The timeout is kept by the process's own clock, which says when it stands and runs."""
        left = {_RUNS: timeout, _STANDS: _COMPILE_SECONDS}
        reply: Any = _STANDS
        while reply in (_RUNS, _STANDS):
            state, began = reply, time.perf_counter()
            try:
                reply = self._replies.get(timeout=min(max(0, left[state]), threading.TIMEOUT_MAX))
            except queue.Empty:
                left[state] = 0
            left[state] -= time.perf_counter() - began
            if left[state] < 0 and reply in (_RUNS, _STANDS):
                if state == _STANDS:
                    raise TimeoutError(f"was still compiling after {_COMPILE_SECONDS:g} s")
                raise TimeoutError(f"gave no result within {timeout:g} s")
        return reply

    def close(self) -> None:
        self.is_closed = True
        self._kill()

    def _start(self, threads: int) -> None:
        self._kill()
        limits = {f"{library}_NUM_THREADS": str(threads) for library in _THREAD_VARIABLES}
        self._threads = threads
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment_for_children() | limits,
            start_new_session=True,  # Ctrl-C is for the parent, which records no half run
        )
        self._replies: queue.Queue[Any] = queue.Queue()
        threading.Thread(
            target=_relay, args=(self._process.stdout, self._replies), daemon=True
        ).start()
        if self.is_closed:
            self._kill()

    def _kill(self) -> None:
        if (process := self._process) is not None and process.returncode is None:
            with contextlib.suppress(OSError):
                if hasattr(os, "killpg"):
                    os.killpg(process.pid, signal.SIGKILL)  # with whatever the entrant started
                process.kill()
            process.wait()
        if process is not None and process.stdin is not None:
            with contextlib.suppress(OSError):
                process.stdin.close()


def _relay(lines: IO[bytes], replies: queue.Queue[object]) -> None:
    with lines, contextlib.suppress(ValueError):
        for line in lines:
            replies.put(json.loads(line))
    replies.put(None)


def serve() -> None:
    """The process itself: pickled tasks in from its parent, lines of JSON out."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what entrants print must not mix with the replies
    tasks: queue.Queue[Task] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:
            os._exit(1)  # the parent is gone, perhaps by kill -9

    def reply(message: object) -> None:
        with one_at_a_time:
            print(json.dumps(message), file=replies, flush=True)

    def tell_of_clock(is_standing: bool) -> None:
        if os.getpid() == own_id:  # an entrant may fork
            reply(_STANDS if is_standing else _RUNS)

    own_id, one_at_a_time = os.getpid(), threading.RLock()
    threading.Thread(target=listen, daemon=True).start()
    while True:
        task = tasks.get()
        clock.watchers.append(tell_of_clock)
        reply(_RUNS)
        record = execute(task)
        clock.watchers.remove(tell_of_clock)
        reply(record)
