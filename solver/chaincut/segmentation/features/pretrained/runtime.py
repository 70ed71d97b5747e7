"""Loads our ONNX graphs, and fills them with the downloaded weights."""

import os
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from chaincut.compiled.cores import thread_count
from chaincut.compiled.heap import release_freed_memory
from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.pretrained import memory
from chaincut.segmentation.features.pretrained.weights import Weights

GRAPHS = Path(__file__).with_name("graphs")
"""What `python -m training.networks` writes."""


class Network:
    """One graph, loaded on first use. Any number of threads may run it at once.

    `graph` is a name in `GRAPHS`, or the path of a file. Without `weights` it holds its own.
    `megabytes` are those that it was measured to hold once loaded, and to take besides for a run.
    One that is `large` gives a run's memory back, and any other keeps it for the next.
    """

    def __init__(
        self,
        graph: str | Path,
        weights: Weights | None = None,
        *,
        large: bool = False,
        megabytes: tuple[int, int] = (0, 0),
    ) -> None:
        self._graph = graph if isinstance(graph, Path) else GRAPHS / f"{graph}.onnx"
        self._weights, self._large = weights, large
        self._session: Any = None
        self._inherited: list[Any] = []
        self._lock = threading.Lock()
        self._megabytes, self._runs = megabytes, list[None]()
        self._kept_runs = 0
        if any(megabytes):
            memory.HOLDERS.append(self)
        if hasattr(os, "register_at_fork"):
            # A forked child inherits the session but none of its threads.
            os.register_at_fork(after_in_child=self._forget)

    @property
    def held_bytes(self) -> int:
        loaded, working = self._megabytes
        return 0 if self._session is None else (loaded + self._kept_runs * working) * 10**6

    @property
    def working_bytes(self) -> int:
        return len(self._runs) * self._megabytes[1] * 10**6 if self._large else 0

    def load(self) -> Any:
        """The session. Its threads have the priority of the thread that first asks for it."""
        with self._lock:
            if self._session is None:
                self._session = self._open()
                release_freed_memory()
            return self._session

    def run(self, inputs: Mapping[str, Floats]) -> list[Floats]:
        """The graph's outputs, in order."""
        self._runs.append(None)  # Unlike adding to a number, this needs no lock.
        if not self._large:
            self._kept_runs = max(self._kept_runs, len(self._runs))
        try:
            outputs: list[Floats] = self.load().run(None, inputs)
        finally:
            self._runs.pop()
        if self._large:
            release_freed_memory()
        return outputs

    def _forget(self) -> None:
        # Destroying an inherited session would wait for threads that are not there.
        self._inherited.append(self._session)
        self._session, self._lock = None, threading.Lock()

    def _open(self) -> Any:
        # ONNX Runtime's own builds can report their use to Microsoft.
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = thread_count()
        options.enable_cpu_mem_arena = options.enable_mem_pattern = not self._large
        # Threads that spin on after a run would take the cores from the solver.
        options.add_session_config_entry("session.force_spinning_stop", "1")
        if self._weights is not None:
            contents = np.frombuffer(self._weights.read(), np.uint8)
            if hasattr(options, "add_external_initializers_from_files_in_memory"):
                options.add_external_initializers_from_files_in_memory(
                    [self._weights.file], [contents], [len(contents)]
                )
            else:
                # ONNX Runtime 1.23, the last for Intel Macs, reads the checked file again.
                options.add_session_config_entry(
                    "session.model_external_initializers_file_folder_path",
                    str(self._weights.path.parent),
                )
        graph = self._graph.read_bytes()
        return onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])
