"""Which nodes are joined, and which lines alone keep them so."""

from collections.abc import Collection, Sequence

from rulebook import wording
from rulebook.dispatch.study import Line

_MOST_NAMED = 10


def some(names: Sequence[str]) -> str:
    return wording.some(names, _MOST_NAMED)


def _neighbours(nodes: Collection[str], lines: Sequence[Line]) -> dict[str, list[tuple[str, str]]]:
    found: dict[str, list[tuple[str, str]]] = {node: [] for node in nodes}
    for line in lines:
        found[line.start].append((line.end, line.name))
        found[line.end].append((line.start, line.name))
    return found


def islands(nodes: Collection[str], lines: Sequence[Line]) -> list[list[str]]:
    unseen, found = _neighbours(nodes, lines), []
    for first in nodes:
        island, waiting = [], [first]
        while waiting:
            if (node := waiting.pop()) in unseen:
                island.append(node)
                waiting += (other for other, _ in unseen.pop(node))
        if island:
            found.append(island)
    return found


def splitting_lines(nodes: Collection[str], lines: Sequence[Line]) -> set[str]:
    """The bridges of a connected network, by Tarjan's search. One of two parallel lines is never one."""
    neighbours, root = _neighbours(nodes, lines), next(iter(nodes))
    order, earliest, found = {root: 0}, {root: 0}, set()
    path = [(root, "", iter(neighbours[root]))]
    while path:
        node, came_by, onward = path[-1]
        for other, line in onward:
            if other not in order:
                order[other] = earliest[other] = len(order)
                path.append((other, line, iter(neighbours[other])))
                break
            if line != came_by:
                earliest[node] = min(earliest[node], order[other])
        else:
            path.pop()
            if path:
                parent = path[-1][0]
                earliest[parent] = min(earliest[parent], earliest[node])
                if earliest[node] > order[parent]:
                    found.add(came_by)
    return found
