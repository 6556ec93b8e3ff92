"""METIS's nested dissection, in a process of its own.

While it runs, METIS takes over SIGTERM and SIGABRT for its whole process, so that such a signal is
lost or crashes another thread, and it cannot be interrupted. The process is kept for further
orderings, and ends with its caller. Where none can be started, METIS runs here.
"""

import atexit
import os
import selectors
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray

_POLL_SECONDS = 0.05
# It reads two lengths and the two arrays of a graph, and writes a permutation, all in int64.
_SERVER = """
import sys
sys.path[:] = sys.argv[1:]
from array import array
import pymetis

def read(count):
    words = array("q")
    words.fromfile(sys.stdin.buffer, count)
    return words

while True:
    graph = pymetis.CSRAdjacency(*map(read, read(2)))
    permutation, _ = pymetis.nested_dissection(graph, options=pymetis.Options(seed=1))
    sys.stdout.buffer.write(array("q", permutation))
    sys.stdout.flush()
"""

_idle: list["_Server"] = []


def metis_order(graph: SparseIntegers) -> IndexArray:
    """The vertices of an undirected graph without loops, each separator after its parts.

    Raises ImportError if pymetis is not installed.
    """
    if find_spec("pymetis") and _can_start_python():
        with suppress(OSError, EOFError, RuntimeError):
            return _order_apart(graph)
    import pymetis

    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(index), graph.indices.astype(index))
    permutation, _ = pymetis.nested_dissection(adjacency, options=pymetis.Options(seed=1))
    return np.asarray(permutation, dtype=np.int64)


def _can_start_python() -> bool:
    """Windows delivers no such signals, and an embedding program is not an interpreter."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return os.name == "posix" and is_python and not getattr(sys, "frozen", False)


def _order_apart(graph: SparseIntegers) -> IndexArray:
    try:
        server = _idle.pop()
    except IndexError:
        server = _Server()
    try:
        permutation = server.order(graph)
    except BaseException:
        server.stop()
        raise
    _idle.append(server)
    return permutation


class _Server:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _SERVER, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,  # Signals from the terminal are for the caller.
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout

    def order(self, graph: SparseIntegers) -> IndexArray:
        words = np.concatenate(([len(graph.indptr), graph.nnz], graph.indptr, graph.indices))
        request = words.astype(np.int64, copy=False).data.cast("B")
        while request:
            request = request[self._requests.write(request) :]
        reply = bytearray()
        with selectors.DefaultSelector() as selector:
            selector.register(self._replies, selectors.EVENT_READ)
            while len(reply) < 8 * graph.shape[0]:
                checkpoint()
                if selector.select(_POLL_SECONDS):
                    if not (part := self._replies.read(1 << 16)):
                        raise EOFError
                    reply += part
        return np.frombuffer(reply, np.int64)

    def stop(self) -> None:
        """End the process. After a fork it is no child of this one, and is only let go of."""
        self._requests.close()
        self._replies.close()
        self._process.kill()
        self._process.wait()


@atexit.register
def _stop_idle() -> None:
    while _idle:
        _idle.pop().stop()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_stop_idle)
