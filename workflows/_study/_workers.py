"""Where jobs are done: in this process, in others on this computer, or on a Dask cluster."""

import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack
from typing import Any

from pcmlab.core.errors import InputError, PcmlabError
from pcmlab.workflows._study._job import Job, Record, work

Done = Iterator[tuple[Job, Record]]
Workers = Callable[[Sequence[Job]], Done]

_CONNECT_S, _IDLE_S = 10, 300
_FEWEST_SENT, _MOST_SENT, _BYTES_SENT = 8, 2000, 1_000_000_000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = "The worker that ran it died, again and again. It may have run out of memory."
log = logging.getLogger("pcmlab.study")


def choose_workers(stack: ExitStack, *, count: int | None, scheduler: str | None, runs: int) -> Workers:
    """Nothing is started until there is a job. ``stack`` stops it."""
    if scheduler is not None:
        return _Cluster(stack, scheduler)
    if count is None:
        from loky import cpu_count

        count = cpu_count()
    return _here if min(count, runs) == 1 else _Processes(stack, min(count, runs))


def _here(jobs: Sequence[Job]) -> Done:
    return ((job, work(job)) for job in jobs)


def _finished(executor: Executor, jobs: Sequence[Job]) -> Iterator[tuple[Job, Future[Record]]]:
    """In the order that they end. Each job carries its files, so only so many are sent at a time."""
    most = min(max(_BYTES_SENT // jobs[0].size, _FEWEST_SENT), _MOST_SENT)
    waiting, sent = deque(jobs), dict[Future[Record], Job]()
    while waiting or sent:
        while waiting and len(sent) < most:
            sent[executor.submit(work, waiting[0])] = waiting[0]
            waiting.popleft()
        # On Windows a wait with no limit does not hear Ctrl-C.
        done = wait(sent, timeout=1, return_when=FIRST_COMPLETED).done
        yield from ((sent.pop(future), future) for future in done)


class _Processes:
    """loky's, since those of the standard library would run the user's script again."""

    def __init__(self, stack: ExitStack, count: int) -> None:
        self._count = count
        self._pool: Any = None
        stack.callback(self._stop)

    def __call__(self, jobs: Sequence[Job]) -> Done:
        """A process that dies takes the pool with it. If a new pool ends no job, one is tried alone."""
        left, alone = dict.fromkeys(jobs), False
        while left:
            batch, before = list(left)[: 1 if alone else None], len(left)
            for job, record in self._until_broken(batch):
                del left[job]
                yield job, record
            stalled = len(left) == before
            if stalled and alone:
                del left[batch[0]]
                yield batch[0], {"error": _DIED}
            alone = stalled and not alone

    def _until_broken(self, jobs: Sequence[Job]) -> Done:
        from loky import ProcessPoolExecutor

        self._pool = self._pool or ProcessPoolExecutor(
            self._count, timeout=_IDLE_S, initializer=_begin, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        broken = False
        try:
            for job, future in _finished(self._pool, jobs):
                if isinstance(future.exception(), BrokenExecutor):
                    broken = True
                else:
                    yield job, _outcome(future)
        except BrokenExecutor:
            broken = True
        if broken:
            log.warning("A worker died. Its runs are started again.")
            self._stop()

    def _stop(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        self._pool = None


def _begin(parent: int) -> None:
    """A worker leaves Ctrl-C to the study, and does not outlive one that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:  # on Windows a launcher may stand between them
        threading.Thread(target=watch, daemon=True).start()


class _Cluster:
    """The scheduler itself sends the jobs of a worker that dies to another."""

    def __init__(self, stack: ExitStack, address: str) -> None:
        self._stack, self._address = stack, address
        self._client: Any = None

    def __call__(self, jobs: Sequence[Job]) -> Done:
        self._client = self._client or self._connect()
        try:
            for job, future in _finished(self._client.get_executor(pure=False), jobs):
                yield job, _outcome(future)
        except Exception as error:
            if not isinstance(error, CancelledError) and self._client.status == "running":
                raise
            raise PcmlabError(
                f"The scheduler at {self._address} was lost. The finished runs are saved: "
                "give the same command again to go on."
            ) from None

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs Dask. Install it with: pip install "pcmlab[cluster]"'
            ) from None
        try:
            client: Any = Client(self._address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at '{self._address}' ({error}). "
                "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
            ) from None
        self._stack.callback(client.close)
        if not client.nthreads():
            log.warning("The scheduler has no workers yet. The study waits for them.")
        return client


def _outcome(future: Future[Record]) -> Record:
    error = future.exception()
    if error is None:
        return future.result()
    if type(error).__name__ == "KilledWorker":
        return {"error": _DIED}
    return {
        "error": f"A worker could not take it ({type(error).__name__}: {error}). "
        "The scheduler and the workers need the same pcmlab as this computer."
    }
