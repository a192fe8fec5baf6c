"""Converts networkx graphs into the form that the library takes."""

import numbers
import os
from typing import Any, NamedTuple

from gradtrack._arrays import Matrix, is_instance, read_matrix


class Graph(NamedTuple):
    """A graph whose `nodes` are in the order of the agents.

    Each edge holds the positions of its two ends in `nodes`, and its weight if it has one.
    """

    nodes: list[str]
    edges: list[tuple[int, int, float | None]]
    directed: bool


def read_graph(value: Any, place: str) -> tuple[str, Graph | Matrix]:
    """Convert a networkx graph or a matrix, and find a name for it."""
    if isinstance(value, str | os.PathLike):
        raise TypeError(
            f'{place} takes a networkx graph or a matrix; for a file, use {{"kind": "file", '
            '"file": ...}'
        )
    if not is_instance(value, "networkx", "Graph"):
        return read_matrix(value, place)

    nodes = list(value)
    # As in an edge list, numbered nodes keep the order of their numbers.
    if all(isinstance(node, numbers.Integral) for node in nodes):
        nodes.sort()
    agent = {node: position for position, node in enumerate(nodes)}
    edges = [
        (agent[source], agent[target], _as_weight(weight))
        for source, target, weight in value.edges(data="weight")
    ]
    name = str(value.name) or f"{len(nodes)} nodes, {len(edges)} edges"
    return name, Graph(_names_of(nodes), edges, value.is_directed())


def _as_weight(weight: Any) -> float | None:
    return float(weight) if isinstance(weight, numbers.Real) else None


def _names_of(nodes: list[Any]) -> list[str]:
    """Give each node a distinct name, since the graphs of a sequence match their nodes by name."""
    for name_of in (str, repr):
        names = [name_of(node) for node in nodes]
        if len(set(names)) == len(names):
            return names
    return [f"{node} #{position}" for position, node in enumerate(nodes)]
