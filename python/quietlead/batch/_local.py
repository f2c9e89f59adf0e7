"""Running jobs on this machine's cores.

Each core has a thread that takes job after job. Long records spend their time in kernels, which
release the GIL. A great many records are mostly short ones, so then the threads hand their jobs to
processes.
"""

import threading
from collections import deque
from collections.abc import Generator
from queue import SimpleQueue

from quietlead.batch._job import Job, run_job
from quietlead.batch._manifest import Entry
from quietlead.batch._process import Process
from quietlead.batch._settings import Settings

_JOBS_PER_PROCESS = 32  # Fewer do not repay its start.


class _StoppedError(Exception):
    pass


def run_locally(
    jobs: list[Job], settings: Settings, workers: int
) -> Generator[tuple[Job, Entry], None, None]:
    """Yield each job as it ends. Closing the generator abandons those under way."""
    lanes = min(workers, len(jobs))
    if lanes <= 1:
        for job in jobs:
            yield job, run_job(job, settings, lambda: workers)
        return

    waiting = deque(jobs)
    ended: SimpleQueue[tuple[Job, Entry] | BaseException] = SimpleQueue()
    stop = threading.Event()
    busy = set(range(lanes))

    def pace() -> int:
        if stop.is_set():
            raise _StoppedError
        return workers // len(busy)  # The last records get the cores that fall idle.

    def work(lane: int, process: Process | None) -> None:
        try:
            while not stop.is_set():
                try:
                    job = waiting.popleft()
                except IndexError:
                    break
                entry = process.run(job, settings) if process else None
                ended.put((job, entry or run_job(job, settings, pace)))
        except BaseException as error:
            ended.put(error)
        busy.remove(lane)

    processes = [Process() for _ in range(min(lanes - 1, len(jobs) // _JOBS_PER_PROCESS))]
    threads = []
    try:
        for lane in range(lanes):
            process = processes[lane] if lane < len(processes) else None
            thread = threading.Thread(target=work, args=(lane, process), name="quietlead-record")
            thread.start()
            threads.append(thread)
        for _ in jobs:
            if isinstance(item := ended.get(), BaseException):
                raise item
            yield item
    finally:
        stop.set()
        for process in processes:
            process.kill()
        for thread in threads:
            thread.join()
        for process in processes:
            process.close()
