"""Where jobs are done: in this process, in others on this computer, or on a Dask cluster."""

import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import ExitStack
from queue import Empty, SimpleQueue
from typing import Any

from pcmlab.core.errors import InputError, PcmlabError
from pcmlab.workflows._study._job import Job, Record, work

Done = Iterator[tuple[Job, Record]]
Workers = Callable[[Sequence[Job]], Done]

_CONNECT_S, _IDLE_S, _WAIT_S = 10, 300, 1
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


def _finished(
    executor: Executor, jobs: Sequence[Job], idle: Callable[[], None] = lambda: None
) -> Iterator[tuple[Job, Future[Record]]]:
    """In the order that they end. Each job carries its files, so only so many are sent at a time."""
    most = min(max(_BYTES_SENT // jobs[0].size, _FEWEST_SENT), _MOST_SENT)
    waiting, sent, ended = deque(jobs), dict[Future[Record], Job](), SimpleQueue[Future[Record]]()
    while waiting or sent:
        while waiting and len(sent) < most:
            future = executor.submit(work, waiting[0])
            sent[future] = waiting.popleft()
            future.add_done_callback(ended.put)
        try:
            future = ended.get(timeout=_WAIT_S)  # on Windows a wait with no limit does not hear Ctrl-C
        except Empty:
            idle()
        else:
            yield sent.pop(future), future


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
        self._had_workers = True

    def __call__(self, jobs: Sequence[Job]) -> Done:
        self._client = self._client or self._connect()
        try:
            yield from self._twice_if_need_be(jobs)
        except Exception as error:
            if not isinstance(error, CancelledError | OSError) and self._client.status == "running":
                raise
            raise PcmlabError(
                f"The scheduler at {self._address} was lost. The finished runs are saved: "
                "give the same command again to go on."
            ) from None

    def _twice_if_need_be(self, jobs: Sequence[Job]) -> Done:
        """Dask gives an error for a sound run if its worker dies just as the result is fetched."""
        executor, again = self._client.get_executor(pure=False), []
        for job, future in _finished(executor, jobs, self._look_for_workers):
            if future.exception() is None or _killed(future.exception()):
                yield job, _outcome(future)
            else:
                again.append(job)
        for job, future in _finished(executor, again, self._look_for_workers) if again else ():
            yield job, _outcome(future)

    def _look_for_workers(self) -> None:
        had, self._had_workers = self._had_workers, bool(self._client.nthreads())
        if had and not self._had_workers:
            log.warning("The scheduler has no workers. The study waits for them.")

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
        return client


def _killed(error: BaseException | None) -> bool:
    return type(error).__name__ == "KilledWorker"


def _outcome(future: Future[Record]) -> Record:
    error = future.exception()
    if error is None:
        return future.result()
    if _killed(error):
        return {"error": _DIED}
    return {
        "error": f"A worker could not take it ({type(error).__name__}: {error}). "
        "The scheduler and the workers need the same pcmlab as this computer."
    }
