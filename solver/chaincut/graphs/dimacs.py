"""Max-flow problems in the DIMACS format."""

import math
from array import array
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import numpy as np

from chaincut.compiled.jit import Doubles
from chaincut.graphs.graph import Graph

_FORMS = {"p": "p max NODES ARCS", "n": "n NODE s|t", "a": "a FROM TO CAPACITY"}


def read_dimacs(path: str | PathLike[str]) -> tuple[Graph, Doubles, Doubles]:
    """Read a DIMACS max-flow file as the graph, source and sink that `MinimumCut` takes.

    Node k is vertex k − 1, and the two terminals stay as vertices with no edges. An arc of capacity
    c becomes an edge of weight c / 2, and moves c / 2 of `sink` from its head to its tail. So every
    cut keeps its value, though `sink` may be negative.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from chaincut.graphs import MinimumCut, read_dimacs
    >>> lines = ["p max 3 2", "n 1 s", "n 3 t", "a 1 2 5", "a 2 3 2"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "flow.max")
    ...     _ = path.write_text("\\n".join(lines))
    ...     graph, source, sink = read_dimacs(path)
    >>> MinimumCut(graph, source, sink).solve().value
    2.0
    """
    with Path(path).open("rb") as file:
        is_wide = file.read(2) in (b"\xff\xfe", b"\xfe\xff")
    with Path(path).open(encoding="utf-16" if is_wide else "utf-8-sig", errors="replace") as file:
        count, s, t, arcs = _parse(file)
    (tails, heads), capacities = arcs[:, :2].T.astype(np.int64) - 1, arcs[:, 2]
    # No cut pays for an arc into the source, out of the sink, or back to its start.
    capacities = np.where((heads == s) | (tails == t) | (tails == heads), 0, capacities)
    halves = np.where((tails != s) & (heads != t), capacities / 2, 0)
    graph = Graph(count, np.column_stack([tails, heads]), halves)

    source, sink = np.zeros((2, count))
    np.add.at(source, heads, capacities * ((tails == s) & (heads != t)))
    np.add.at(sink, tails, halves + capacities * (heads == t))
    np.add.at(sink, heads, -halves)
    # The terminals pay more on the wrong side.
    source[s], source[t], sink[t] = 2 * sink[s] + 1, 0, 1
    return graph, source, sink


def _parse(lines: Iterable[str]) -> tuple[int, int, int, Doubles]:
    """The number of nodes, the source's and the sink's vertex, and a row for each arc."""
    count = promised = None
    terminals: dict[str, int] = {}
    arcs = array("d")
    for number, line in enumerate(lines, 1):
        words = line.split()
        try:
            match words:
                case ["a", tail, head, size] if count:
                    if not 0 <= (capacity := float(size)) < math.inf:
                        raise ValueError("a capacity must be finite, and not negative")
                    arcs.extend((_node(tail, count), _node(head, count), capacity))
                case ["n", node, "s" | "t" as role] if count and role not in terminals:
                    terminals[role] = _node(node, count) - 1
                case ["p", "max", nodes, edges] if count is None:
                    count, promised = int(nodes), int(edges)
                case [first, *_] if not first.startswith("c"):
                    form = _FORMS.get(first, _FORMS["a"]) if count else _FORMS["p"]
                    raise ValueError(f"expected '{form}'" + " once" * (first in ("p", "n")))
        except ValueError as error:
            raise ValueError(f"line {number}, {line.strip()[:60]!r}: {error}") from None
    if count is None or len(set(terminals.values())) != 2:
        raise ValueError("a max-flow file needs a line 'p max', a source 'n', and another as sink")
    if len(arcs) != 3 * (promised or 0):
        raise ValueError(f"the file promises {promised:,} arcs, but has {len(arcs) // 3:,}")
    return count, terminals["s"], terminals["t"], np.frombuffer(arcs).reshape(-1, 3)


def _node(word: str, count: int) -> int:
    if not 1 <= (node := int(word)) <= count:
        raise ValueError(f"nodes are numbered from 1 to {count}")
    return node
