"""What makes a tree feasible, and what it costs. This is the meaning of a statement."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import combinations

from .reading import Number
from .statement import LoadLimit, Statement, padded


class StatedTree:
    """Some edges of a statement's graph, and a vertex `start` of theirs, which may also stand alone."""

    def __init__(self, statement: Statement, edges: list[int], start: int) -> None:
        self.statement = statement
        self.edges = edges
        self.start = start
        self.links: dict[int, list[tuple[int, int]]] = {start: []}  # by vertex: each neighbour, and its edge
        for edge in edges:
            u, v = statement.ends[edge]
            self.links.setdefault(u, []).append((v, edge))
            self.links.setdefault(v, []).append((u, edge))

    @property
    def cost(self) -> Number:
        """Of a feasible tree, in the sign in which it is minimised."""
        statement = self.statement
        prices = dict.fromkeys(self.edges, statement.prices[0])
        if statement.priced is not None:
            loads = self._loads(statement.priced).items()
            prices = {
                edge: statement.prices[bisect_left(statement.type_limits, load)] for edge, load in loads
            }
        of_edges = sum(statement.charges[edge] * price for edge, price in prices.items())
        lacking = sum(each for vertex, each in enumerate(statement.absences) if vertex not in self.links)
        return statement.constant + of_edges + lacking

    def is_tree(self) -> bool:
        return len(self.links) == len(self.edges) + 1 == len(self._walk(self.start)) + 1

    def fault(self) -> str | None:
        """Why this is no feasible tree, or None if it is one."""
        if not self.is_tree():
            return "its edges are not a tree"
        if not self.statement.required <= self.links.keys():
            return "it lacks a vertex that it must have"
        return next((fault for holds, fault in self._conditions() if not holds), None)

    def _conditions(self) -> Iterator[tuple[bool, str]]:
        statement, edges = self.statement, set(self.edges)
        count = len(self.links)
        yield statement.least_count <= count <= statement.most_count, "it has too few or too many vertices"
        for members, most_held in statement.groups:
            held = len(members & self.links.keys())
            yield held >= 1, "it has no vertex of a group"
            yield held <= most_held, "it has several vertices of a group"
        if statement.source is not None:
            for parent, child, edge in self._walk(statement.source):
                yield statement.ends[edge] == (parent, child), "an arc leads toward the root"
        if statement.diameter is not None:
            yield self.diameter() <= statement.diameter, "a path has too many edges"
        for root, lengths, limit, _ in statement.reaches:
            yield max(self.distances(root, lengths).values()) <= limit, "a vertex is too far from a root"
        for vertex, links in self.links.items():
            yield len(links) >= statement.least_degree[vertex], "the degree of a root is too low"
            yield len(links) <= statement.most_degree[vertex], "a degree is too high"
            yield not 1 < len(links) < statement.internal_degree[vertex], "an internal degree is too low"
        for weights, most in statement.budgets:
            terms = [weights[edge] for edge in edges]
            yield sum(terms) <= padded(most, sum(max(each, -each) for each in terms)), "it is over a budget"
        for first, second in statement.conflicts:
            yield first not in edges or second not in edges, "two of its edges are in conflict"
        yield statement.required_edges <= edges, "it lacks a required edge"
        yield not statement.forbidden_edges & edges, "it has a forbidden edge"
        for root, least in statement.root_internal_degree.items():
            yield not 1 < len(self.links[root]) - 1 < least, "an internal degree is too low"
        for capacity in statement.capacities:
            most = max(self._loads(capacity).values(), default=0)
            yield most <= capacity.limit, "a branch is over its capacity"
        if statement.places:
            yield not any(statement.cross(*pair) for pair in combinations(edges, 2)), "two of its edges cross"

    def _loads(self, capacity: LoadLimit) -> dict[int, Number]:
        """The demand that each edge joins to the root. The edges at the hub of a forest have no load."""
        below, loads = list(capacity.demands), {}
        for parent, child, edge in reversed(self._walk(capacity.root)):
            if child not in self.statement.roots:
                loads[edge] = below[child]
                below[parent] += below[child]
        return loads

    def _walk(self, root: int) -> list[tuple[int, int, int]]:
        """Each parent, child and edge that leads away from the root, with parents before their children."""
        seen, queue = {root}, [root]
        steps = []
        for parent in queue:
            for child, edge in self.links[parent]:
                if child not in seen:
                    seen.add(child)
                    queue.append(child)
                    steps.append((parent, child, edge))
        return steps

    def distances(self, root: int, lengths: list[int]) -> dict[int, int]:
        distance = {root: 0}
        for parent, child, edge in self._walk(root):
            distance[child] = distance[parent] + lengths[edge]
        return distance

    def diameter(self) -> int:
        """A longest path starts at a vertex that is farthest from any other."""
        ones = [1] * self.statement.m
        hops = self.distances(self.start, ones)
        return max(self.distances(max(hops, key=hops.__getitem__), ones).values())
