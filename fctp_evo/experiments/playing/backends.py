"""Where runs are played."""

import contextlib
import math
import queue
import threading
import warnings
from collections import deque
from collections.abc import Generator
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from fctp_evo.experiments.playing.cases import Case
from fctp_evo.experiments.playing.task import Task, execute, failure
from fctp_evo.experiments.playing.worker import Worker
from fctp_evo.model import InputError

if TYPE_CHECKING:
    from distributed import Future

Finished: TypeAlias = Generator[tuple[Task, dict[str, Any]], None, None]

_LOOK_SECONDS, _PATIENCE_SECONDS = 1.0, 15.0

# On a Dask worker: each thread's process, the study that each busy one serves, and stopped studies.
_per_thread = threading.local()
_serving: dict[Worker, str] = {}
_abandoned: set[str] = set()


class Backend(Protocol):
    slots: int  # the number of runs that it plays at a time

    def play(self, tasks: list[Task]) -> Finished:
        """Yield each task with its record as it finishes. It may be called many times."""

    def close(self) -> None: ...


class ThisProcess:
    slots = 1

    def play(self, tasks: list[Task]) -> Finished:
        for task in tasks:
            yield task, execute(task)

    def close(self) -> None:
        pass


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self.slots = count
        self._crew = [Worker() for _ in range(count)]

    def play(self, tasks: list[Task]) -> Finished:
        waiting = deque(tasks)
        done: queue.SimpleQueue[tuple[Task, dict[str, Any]] | BaseException] = queue.SimpleQueue()

        def serve(worker: Worker) -> None:
            while True:
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                try:
                    done.put((task, worker.play(task)))
                except BaseException as error:
                    return done.put(error)

        try:
            for worker in self._crew[: len(tasks)]:
                threading.Thread(target=serve, args=(worker,)).start()
            for _ in tasks:
                if isinstance(outcome := done.get(), BaseException):
                    raise outcome
                yield outcome
        finally:
            waiting.clear()

    def close(self) -> None:
        for worker in self._crew:
            worker.close()


class DaskCluster:
    def __init__(self, address: str, patience: float | None = None) -> None:
        """`patience` is the seconds to wait for a first worker."""
        try:
            import distributed
        except ImportError:
            raise InputError(
                "a scheduler needs Dask: install fctp-evo with its [dask] extra"
            ) from None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the scheduler at {address}: {error}") from None
        self._address = address
        self._held: dict[str, Any] = {}  # the instances on the cluster, by digest
        self._patience: float = patience or _PATIENCE_SECONDS
        self.slots = max(1, sum(self._client.nthreads().values()))

    def play(self, tasks: list[Task]) -> Finished:
        from distributed import KilledWorker

        futures = {self._submit(task): task for task in tasks}
        # Dask's own iterator holds a lock while it waits, which Ctrl-C would leave in a mess.
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        try:
            while futures:
                future = self._next_of(done)
                try:
                    record = future.result()
                except KilledWorker:
                    record = failure("it killed every Dask worker that it ran on")
                except Exception as error:
                    raise InputError(f"the cluster at {self._address} failed: {error!r}") from None
                yield futures.pop(future), record
        finally:
            if futures:  # Dask forgets a cancelled task, but cannot stop one that has begun
                with contextlib.suppress(Exception):
                    self._client.cancel(list(futures))
                    self._client.run(_abandon, self._client.id, on_error="ignore")

    def _next_of(self, done: queue.SimpleQueue[object]) -> "Future":
        """A cluster that adapts starts workers only once it has tasks, so they get some time."""
        idle = 0.0
        while True:
            with contextlib.suppress(queue.Empty):
                future = done.get(timeout=_LOOK_SECONDS)
                self._patience = math.inf  # lost workers may come back, and a study is under way
                return future
            if self._has_workers():
                idle = 0.0
                continue
            lack = f"the scheduler at {self._address} has no workers"
            if idle >= self._patience:
                raise InputError(
                    f"{lack} after {idle:g} s. Start one with `dask worker {self._address}`, or "
                    "set a longer timeout"
                )
            if not idle:
                warnings.warn(f"{lack}, so the study waits for one", stacklevel=2)
            idle += _LOOK_SECONDS

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        except Exception:  # the scheduler is lost, which the futures will say
            return True

    def _submit(self, task: Task) -> "Future":
        client, digest = self._client, task.instance.digest
        # An instance is a task, not scattered data, so that it outlives the worker that holds it.
        if digest not in self._held:
            self._held[digest] = client.submit(_hold, task.instance, pure=False)
        parcel = _Parcel(task)
        return client.submit(_play_remotely, parcel, self._held[digest], client.id, pure=False)

    def close(self) -> None:
        self._client.close()


class _Parcel:
    """A task without its instance, wrapped so that Dask does not look inside."""

    def __init__(self, task: Task) -> None:
        self.fields = task._asdict()
        del self.fields["instance"]


def _hold(instance: Case) -> Case:
    return instance


def _play_remotely(parcel: _Parcel, instance: Case, study: str) -> dict[str, Any]:
    if not hasattr(_per_thread, "worker") or _per_thread.worker.is_closed:
        _per_thread.worker = Worker()
    worker = _per_thread.worker
    _serving[worker] = study
    try:
        if study in _abandoned:
            return failure("its study was stopped")
        return worker.play(Task(instance=instance, **parcel.fields))
    finally:
        del _serving[worker]


def _abandon(study: str) -> None:
    _abandoned.add(study)
    for worker, served in list(_serving.items()):
        if served == study:
            worker.close()
