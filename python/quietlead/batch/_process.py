"""A worker process that runs jobs one at a time.

`multiprocessing` will not do: it runs the caller's script again or forks its threads, and its
workers outlive a parent that is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue

from quietlead._errors import QuietleadError
from quietlead.batch._job import Job, failure, run_job
from quietlead.batch._manifest import Entry
from quietlead.batch._settings import Settings

_READY = b"quietlead worker\n"


class Process:
    """Starts with its first job, and again after a crash. Any thread may `kill` it."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._usable = bool(sys.executable) and not getattr(sys, "frozen", False)
        self._starting = threading.Lock()

    def run(self, job: Job, settings: Settings) -> Entry | None:
        """None if no process can be had, as where Python is embedded in another program."""
        if not (child := self._child or self._start()):
            return None
        assert child.stdin is not None
        assert child.stdout is not None
        try:
            child.stdin.write(pickle.dumps((job, settings)))
            child.stdin.flush()
            entry: Entry = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            cause = f"its worker died with status {child.returncode}, perhaps for lack of memory"
            return failure(job, settings, QuietleadError(f"{cause}: run the command again"))
        return entry

    def kill(self) -> None:
        with self._starting:
            self._usable = False
            if child := self._child:
                child.kill()

    def close(self) -> None:
        if child := self._child:
            self._child = None
            with suppress(OSError), child:  # which closes the pipes and waits
                child.kill()

    def _start(self) -> subprocess.Popen[bytes] | None:
        # NumPy's own threads would slow the start, and are never used.
        changes = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        with self._starting, suppress(OSError):
            if self._usable:
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | changes,
                    start_new_session=True,  # Ctrl-C is for the parent to handle.
                )
        child = self._child
        if not (child and child.stdout and any(line.endswith(_READY) for line in child.stdout)):
            self._usable = False
            self.close()
        return self._child


def serve() -> None:
    """Be the worker, until the parent closes the pipe or dies."""
    jobs: SimpleQueue[tuple[Job, Settings]] = SimpleQueue()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get into the replies.

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    reply = _READY
    try:
        while True:
            replies.write(reply)
            replies.flush()
            reply = pickle.dumps(run_job(*jobs.get(), lambda: 1))
    except BrokenPipeError:
        os._exit(0)
