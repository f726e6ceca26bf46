"""Calling one function on many tasks: here, in local processes, or on a Dask cluster.

Each way sends the function, with all that it holds, once to each worker. Results come back as
(task, result) in any order; where the call failed, the result is the exception.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import Any

from fiedler_abm.errors import InputError, quoted

Outcomes = Iterator[tuple[Any, Any]]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_function: Callable[[Any], Any]  # in a local worker process


def attempt(function: Callable[[Any], Any], task: Any) -> Any:
    try:
        return function(task)
    except Exception as error:
        return RuntimeError(f"{type(error).__name__}: {error}")  # this one can always be pickled


def in_this_process(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Outcomes:
    for task in tasks:
        yield task, attempt(function, task)


def in_processes(function: Callable[[Any], Any], tasks: Iterable[Any], jobs: int) -> Outcomes:
    """Use `jobs` processes. If one dies, the tasks then under way are retried one by one."""
    waiting = iter(tasks)
    while suspects := (yield from _until_broken(function, waiting, jobs)):
        for task in suspects:
            if (yield from _until_broken(function, iter([task]), 1)):
                yield task, RuntimeError("Its process died, perhaps for lack of memory.")


def _until_broken(function: Callable[[Any], Any], tasks: Iterator[Any], jobs: int) -> Any:
    """Yield outcomes, and return the tasks that were lost if the pool broke."""
    from loky import ProcessPoolExecutor  # unlike the standard one, it needs no __main__ guard
    from loky.backend.reduction import dumps

    shipped = (bytes(dumps(function)), os.getpid())
    pool = ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=shipped, env=ONE_THREAD)
    running: dict[Future, Any] = {}
    try:
        while True:
            for task in islice(tasks, 3 * jobs - len(running)):
                try:
                    running[pool.submit(_call, task)] = task
                except BrokenExecutor:
                    return [*running.values(), task]
            if not running:
                return []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if isinstance(future.exception(), BrokenExecutor):
                    return list(running.values())
                yield running.pop(future), future.exception() or future.result()
    finally:
        pool.shutdown(kill_workers=bool(running))


def _start_worker(pickled: bytes, parent: int) -> None:
    import pickle

    global _function
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=leave_with_parent, daemon=True).start()
    _function = pickle.loads(pickled)  # made a moment ago by the parent, never read from a file


def _call(task: Any) -> Any:
    return attempt(_function, task)


def connect(address: str) -> Any:
    """Return a Dask client, which is also a context manager."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install the extra: pip install ".[cluster]" in the checkout.'
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}. "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None


def on_cluster(function: Callable[[Any], Any], tasks: Iterable[Any], client: Any) -> Outcomes:
    """Use a Dask cluster, which reruns the tasks of any worker that it loses."""
    from distributed import as_completed

    # A task rather than scattered data, so that the scheduler can remake it if its holders die.
    shared = client.submit(next, iter([function]), pure=False)
    waiting, finished = iter(tasks), as_completed(loop=client.loop)
    running: dict[Any, Any] = {}
    room = max(64, 4 * sum(client.nthreads().values()))
    while True:
        for task in islice(waiting, room - len(running)):
            future = client.submit(attempt, shared, task, pure=False)
            running[future] = task
            finished.add(future)
        if not running:
            return
        future = next(finished)
        try:
            result = future.result()
        except Exception as error:
            if client.status != "running":
                raise InputError(
                    "Lost the Dask scheduler. Finished runs are kept: run the same command again."
                ) from None
            result = RuntimeError(f"{type(error).__name__}: {error}")
        yield running.pop(future), result
