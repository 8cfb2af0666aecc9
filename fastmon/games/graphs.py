"""Reading a directed graph from the forms that people have it in."""

from typing import Any

import numpy as np

from fastmon.games.labelled import Names, labelled, matched
from fastmon.support import checks
from fastmon.support.errors import FastmonError, brief

MAX_VERTICES = 12


def adjacency_of(edges: Any, adjacency: Any, vertices: Any) -> tuple[np.ndarray, list[str] | None]:
    """The matrix whose row i marks the vertices that i points to, and their names if they have any."""
    if (edges is None) == (adjacency is None):
        raise FastmonError("give exactly one of edges and adjacency")
    if hasattr(edges, "is_directed"):  # a NetworkX graph
        return _from_edges(list(edges.to_directed().edges()), list(edges.nodes) if vertices is None else vertices)
    edges = sorted(edges, key=repr) if isinstance(edges, set | frozenset) else edges
    if adjacency is None and not (vertices is None and _is_matrix(edges)):
        return _from_edges(edges, vertices)
    if vertices is not None:
        raise FastmonError("vertices goes with edges; a matrix has its own")
    return _from_matrix(edges if adjacency is None else adjacency)


def _is_matrix(given: Any) -> bool:
    """Edges have two columns, so only two of them could also be a matrix."""
    if not checks.is_sequence(given) or np.shape(given)[:1] == (0,):
        return False
    cells = checks.nested(given, "edges", (2,))
    if cells.shape[1] != 2 or cells.dtype == bool:
        return True
    if (
        cells.shape == (2, 2)
        and set(cells.flat) <= {0, 1}
        and not (isinstance(given, list | tuple) and isinstance(given[0], tuple))
    ):
        raise FastmonError(
            f"{brief(cells.tolist())} could be two edges or a matrix; add vertices=2, or pass it as adjacency"
        )
    return False


def _from_matrix(given: Any) -> tuple[np.ndarray, list[str] | None]:
    table = labelled(given, "adjacency", (2,))
    rows = table.names[0]
    matrix = checks.array(
        matched(table, 1, rows, "its first column", "vertices").values if rows else table.values, "adjacency", (2,)
    )
    if len(set(matrix.shape)) > 1 or not np.isin(matrix, (0, 1)).all():
        raise FastmonError("edges must be pairs of vertices, and an adjacency matrix square and of 0s and 1s")
    checks.whole(len(matrix), "the number of vertices", 1, MAX_VERTICES)
    return matrix > 0, [str(name) for name in rows.labels] if rows and rows.kept else None


def _from_edges(edges: Any, vertices: Any) -> tuple[np.ndarray, list[str] | None]:
    pairs = [] if checks.is_sequence(edges) and len(edges) == 0 else checks.nested(edges, "edges", (2,)).tolist()
    if any(len(pair) != 2 for pair in pairs):
        raise FastmonError("each of the edges must be a pair of vertices")
    ends = [end for pair in pairs for end in pair]
    if checks.is_sequence(vertices) or any(isinstance(end, str) for end in ends):
        names = [str(name) for name in (vertices if checks.is_sequence(vertices) else dict.fromkeys(ends))]
        for end in (end for end in ends if str(end) not in names):
            raise FastmonError(f"an edge ends at {brief(end)}, but the vertices are {Names(tuple(names))}")
        return _marked([names.index(str(end)) for end in ends], len(names)), names
    numbers = [checks.whole(end, "each end of an edge", 0, MAX_VERTICES - 1) for end in ends]
    return _marked(numbers, max(numbers, default=0) + 1 if vertices is None else vertices), None


def _marked(ends: list[int], vertices: Any) -> np.ndarray:
    count = checks.whole(vertices, "the number of vertices", max(ends, default=0) + 1, MAX_VERTICES)
    matrix = np.zeros((count, count), bool)
    matrix[ends[::2], ends[1::2]] = True
    return matrix
