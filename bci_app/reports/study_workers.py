"""Where a study's jobs run: on this computer's cores, or on a Dask cluster. A worker that dies costs one job."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from typing import Any, Protocol

from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.process_executor import TerminatedWorkerError

from bci_app.core.errors import MissingExtraError, UserError
from bci_app.core.progress import Notify

Jobs = Mapping[str, tuple[Any, ...]]
"""Each job's arguments, by its name."""
Results = Iterator[tuple[str, Any]]
"""Each job's name and result, as they finish. The result is None if the job's worker was killed."""

CONNECTING_SECONDS = 15
IDLE_SECONDS = 300
"""A process ends after so long without work. On Windows, it learns in no other way that the study was killed."""
POLL_SECONDS = 10


class Workers(Protocol):
    def run(self, function: Callable[..., Any], jobs: Jobs) -> Results: ...

    def close(self) -> None: ...


def open_workers(scheduler: str | None, notify: Notify) -> contextlib.closing[Workers]:
    return contextlib.closing(Cluster(scheduler, notify) if scheduler else Cores())


def run_with_a_second_try(workers: Workers, function: Callable[..., Any], jobs: Jobs, notify: Notify) -> Results:
    """Run the jobs. One whose worker was killed runs once more, alone, since another may have taken the memory."""
    killed = []
    for name, result in workers.run(function, jobs):
        if result is None and len(jobs) > 1:
            notify(f"The worker on {name} was killed. It will try once more, after the others.")
            killed.append(name)
        else:
            yield name, result
    for name in killed:
        yield from workers.run(function, {name: jobs[name]})


def _end_with(study: int) -> None:
    """End this worker once the study's process has gone, which shows in that another becomes its parent."""

    def watch() -> None:
        while os.getppid() == study:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class Cores:
    """A pool of one process for each core. In a single pool, one death would break all the jobs."""

    def __init__(self) -> None:
        self._pools: list[ProcessPoolExecutor] = []
        self._running: dict[futures.Future[Any], tuple[str, ProcessPoolExecutor]] = {}

    def run(self, function: Callable[..., Any], jobs: Jobs) -> Results:
        waiting, running = list(jobs), self._running
        while waiting or running:
            while waiting and len(running) < cpu_count():
                name, busy = waiting.pop(0), [pool for _, pool in running.values()]
                future, pool = self._submit(function, jobs[name], busy)
                running[future] = name, pool
            # With a time limit, Ctrl+C gets through on Windows too.
            for future in futures.wait(running, timeout=1, return_when=futures.FIRST_COMPLETED).done:
                name, _ = running.pop(future)
                yield name, None if isinstance(future.exception(), TerminatedWorkerError) else future.result()

    def _submit(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], busy: list[ProcessPoolExecutor]
    ) -> tuple[futures.Future[Any], ProcessPoolExecutor]:
        for pool in [pool for pool in self._pools if pool not in busy]:
            try:
                return pool.submit(function, *arguments), pool
            except TerminatedWorkerError:
                self._pools.remove(pool)
                pool.shutdown()
        pool = ProcessPoolExecutor(max_workers=1, timeout=IDLE_SECONDS, initializer=_end_with, initargs=(os.getpid(),))
        self._pools.append(pool)
        return pool.submit(function, *arguments), pool

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown(kill_workers=bool(self._running))


class Cluster:
    def __init__(self, address: str, notify: Notify) -> None:
        try:
            import distributed
        except ImportError:
            raise MissingExtraError("--scheduler", "distributed") from None
        try:
            self._client, self._notify = distributed.Client(address, timeout=CONNECTING_SECONDS), notify
        except (OSError, ValueError) as error:
            raise UserError(
                f"No Dask scheduler answers at {address} ({error}). Start one, or leave --scheduler out."
            ) from None

    def run(self, function: Callable[..., Any], jobs: Jobs) -> Results:
        import distributed

        running = {self._client.submit(function, *job, pure=False): name for name, job in jobs.items()}
        while running:
            try:
                done = distributed.wait(list(running), POLL_SECONDS, "FIRST_COMPLETED").done
                for future in done:
                    name = running.pop(future)
                    yield name, None if isinstance(future.exception(), distributed.KilledWorker) else future.result()
            except TimeoutError:
                if not self._client.nthreads():
                    self._notify("The cluster has no worker. The study goes on when you start one.")
            except (OSError, futures.CancelledError) as error:
                raise UserError(
                    f"The Dask scheduler has gone ({error}). Start it, and run the same command to go on."
                ) from None

    def close(self) -> None:
        self._client.close()
