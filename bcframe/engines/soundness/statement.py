"""What one method of one part tells the solvers, as a model of its own that can be asked about any tree."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bcframe.core.constraints import Constraint, Lazy
from bcframe.core.display import printable
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.settings import Settings
from bcframe.core.solutions import random_solution
from bcframe.core.verification import extra_cost, vertices_of
from bcframe.engines.layered.base_rule import rule_of
from bcframe.engines.layered.deferred_model import DeferredModel
from bcframe.engines.scip.small_programs import Answer, SmallPrograms
from bcframe.modelling.combining import formulated
from bcframe.modelling.dicut import dicut
from bcframe.modelling.linear import Linear, widen
from bcframe.modelling.model import Model
from bcframe.modelling.part import Part, Task
from bcframe.modelling.structure import Effort
from bcframe.modelling.view_names import ViewNames
from separators.arrays import Floats, Ints
from separators.calling import blocks_of
from separators.point import MissingViewError
from separators.rows import Rows
from separators.terms import inequality_text

_MOST_ROUNDS = 30  # of cuts, in completing one tree
_MOST_CUTS = 3000  # kept of each family
_SECONDS_TO_EXPLAIN = 2.0  # for each program that narrows down which rows are to blame
_MOST_TERMS = 12  # in the text of a row
_MOST_CUT_TERMS = 40
_MOST_PARTNERS = 3  # other cuts that are named with the one shown


@dataclass(frozen=True)
class Finding:
    """How a statement contradicts the truth at one tree."""

    text: str
    """What is wrong, as a clause that begins with a verb."""
    row: str = ""
    """The name of the rows or the separator, if some are to blame."""
    formula: str = ""
    left: float = math.nan
    sense: str = ""
    right: float = math.nan
    edges: tuple[int, ...] = ()
    """Those that the row has a term for."""
    is_harmless: bool = False
    """Whether it only slows a search down."""
    values: Mapping[str, float] = field(default_factory=dict)
    """If the row is a cut, its variables at the tree."""


@dataclass(frozen=True)
class _Block:
    name: str
    rows: Rows
    is_cut: bool = False


class PartStatement:
    """A model, and every cut that its separators have given so far.

    A tree passes if some values of the model's other columns meet all of these. The encoders are tried first.
    They may be wrong, or missing, so a tree is said to be removed only once SCIP has found no such values.
    """

    def __init__(self, name: str, model: Model, programs: SmallPrograms, states_cost: bool = False) -> None:
        self.name = name
        self.model = model
        self.problem = model.problem
        self.states_cost = states_cost
        self.points = self.programs_solved = 0
        self._programs, self._vertex = programs, model.vertex
        self._task = Task.of(model)
        self._listed = [_Block(name, rows.shifted(0, model.width)) for name, rows in model.rows]
        self._listed += [_Block("start_with", rows.shifted(0, model.width)) for rows in model.first_cuts]
        self._cuts: dict[str, Rows] = {}
        self._written: list[tuple[Rows, Rows]] = []  # new cuts, over the views and over the columns
        self._seen: set[bytes] = set()
        self._rows = self._all_listed = model.stacked([block.rows for block in self._listed])

    @property
    def has_separators(self) -> bool:
        return bool(self.model.required or self.model.optional or self.model.structures)

    def count_cuts(self, family: str) -> int:
        return len(self._cuts.get(family, ()))

    def contradiction(self, tree: Ints, seconds: float = math.inf, thorough: bool = False) -> Finding | None:
        """How the statement wrongs a feasible tree, if it does and that can be told in time.

        If `thorough`, the right price from the encoders is not enough: no other values may give less.
        """
        encoded = self._encoded(tree)
        if encoded is not None:
            self.learn(encoded)
            is_settled = self._is_determined or not (thorough and self.states_cost)
            if len(_broken(self._rows, encoded)):
                if self._is_determined:
                    return self._broken_row(self._blocks(), encoded)
            elif self._is_determined or (is_settled and self._mispricing(tree, encoded) is None):
                return self._mispricing(tree, encoded)
        answer = self._completed(tree, seconds)
        if answer.is_infeasible:
            return self._blame(tree)
        found = None if answer.columns is None else self._mispricing(tree, answer.columns)
        return None if found is None or (found.is_harmless and answer.is_relaxed) else found

    def admits(self, tree: Ints, seconds: float = math.inf) -> bool | None:
        """Whether the rows let a tree through, or None if that cannot be told. Its cuts are learnt."""
        encoded = self._encoded(tree)
        if encoded is not None:
            if not len(_broken(self._all_listed, encoded)):
                self.learn(encoded)
                if not len(_broken(self._rows, encoded)):
                    return True
            if self._is_determined:
                return False
        answer = self._completed(tree, seconds)
        if answer.is_infeasible:
            return False
        return None if answer.columns is None or answer.is_relaxed else True

    def explore(self, random: np.random.Generator, integral: bool) -> None:
        """Learn the cuts at the optima of a random objective, at points between those, and so on."""
        model, size = self.model, self.problem.graph.m
        costs = model.objective(random.random(size) - 0.3 * random.random())[0]
        costs = costs + random.normal(size=model.width) * random.choice([0.01, 1])
        rows, optima = self._all_listed, []
        for _ in range(4):
            columns = self._programs.minimise(self._task, rows, costs, 5, integral).columns
            if columns is None:
                break
            optima.append(columns.round(12) + 0.0)
            self.learn(optima[-1])
            violated = np.flatnonzero(self._rows.violations(columns) > 1e-6)
            if not len(violated):
                break
            rows = model.stacked([rows, self._rows[random.permutation(violated)[:30]]])
        if len(optima) > 1:
            self.learn(np.mean(optima, axis=0))

    def learn(self, columns: Floats) -> None:
        """Keep every cut that the separators give at a point, whether the point breaks it or not."""
        if not self.has_separators:
            return
        self.points += 1
        known = len(self._seen)
        for name, rows in self._separated(columns):
            old = self._cuts.get(name, Rows.empty(self.model.width))
            if len(old) >= _MOST_CUTS:
                rows = rows[_broken(rows, columns)]
            new = [row for row in range(len(rows)) if self._is_new(rows, row)]
            self._cuts[name] = self.model.stacked([old, rows[np.array(new, np.int64)]])
        if len(self._seen) > known:
            self._rows = self.model.stacked([self._all_listed, *self._cuts.values()])

    def _separated(self, columns: Floats) -> Iterator[tuple[str, Rows]]:
        model = self.model
        if model.structures:
            yield from self._task.part.cuts(self._run, columns, Effort(1e-4))
        if families := model.required + model.optional:
            point = model.point(columns)
            for family in families:
                cuts = Rows.from_cuts(blocks_of(family.separator, point), model.space)
                rows, known = model.over_columns(cuts), len(self._seen)
                yield family.name, rows
                if len(self._seen) > known:
                    self._written.append((cuts, rows))

    @cached_property
    def _run(self) -> Run:
        return Run(self.problem, Settings(primal_heuristics=False))

    def _is_new(self, rows: Rows, row: int) -> bool:
        span = slice(rows.start[row], rows.start[row + 1])
        parts = rows.column[span], rows.value[span], rows.lower[row], rows.upper[row]
        key, known = b"".join(part.tobytes() for part in parts), len(self._seen)
        self._seen.add(key)
        return len(self._seen) > known

    @cached_property
    def _is_determined(self) -> bool:
        """Whether the tree alone decides every column, as it does those that bcframe adds for its views."""
        ours = (__name__, "bcframe.modelling.gained_views", dicut.__module__)
        return all(getattr(block.encode, "__module__", None) in ours for block in self.model.columns)

    def _encoded(self, tree: Ints) -> Floats | None:
        model, task = self.model, self._task
        columns = model.encode(model.orient(tree))
        if columns is None or np.any(columns[model.integer] % 1 != 0):
            return None
        return columns if np.all((task.lower <= columns) & (columns <= task.upper)) else None

    def _blocks(self) -> list[_Block]:
        return self._listed + [_Block(name, rows, is_cut=True) for name, rows in self._cuts.items()]

    def _solve(self, tree: Ints, rows: Rows, costs: Floats, seconds: float) -> Answer:
        """The cheapest values of all columns that stand for this tree and meet `rows`."""
        model, (edges, used) = self.model, self.model.usage
        if not np.isin(tree, edges).all():
            return Answer(is_infeasible=True)
        fixing = [used == np.isin(edges, tree)]
        if not self.problem.shape.spans:
            fixing.append(self._vertex == vertices_of(self.problem, tree))
        ids = np.flatnonzero(self._task.part.columns_within(tree))
        task = replace(self._task, part=Part(model, ids, ()))
        task = replace(task, lower=task.lower[ids], upper=task.upper[ids])
        rows = model.stacked([rows, *fixing]).on_columns(ids).without_empty()
        self.programs_solved += 1
        answer = self._programs.minimise(task, rows, costs[ids], seconds)
        if answer.columns is None:
            return answer
        return answer._replace(columns=task.part.widened(answer.columns))

    def _completed(self, tree: Ints, seconds: float) -> Answer:
        """`_solve` under all rows. Cuts join the program only once they are violated."""
        rows = self._all_listed
        for _ in range(_MOST_ROUNDS):
            answer = self._solve(tree, rows, self._price[0], seconds)
            if answer.columns is None:
                return answer
            self.learn(answer.columns)
            cuts = self.model.stacked(list(self._cuts.values()))
            violated = np.flatnonzero(cuts.normalised().violations(answer.columns) > 1e-5)
            if not len(violated):
                return answer
            rows = self.model.stacked([rows, cuts[violated[:100]]])
        return Answer()

    @cached_property
    def _price(self) -> tuple[Floats, float]:
        """What `add_cost` has stated: a factor for each column, and a constant."""
        total = sum(self.model.extra_costs, Linear.constant([0.0]))
        return widen(total.matrix, self.model.width).toarray()[0], float(total.offset[0])

    def _mispricing(self, tree: Ints, columns: Floats) -> Finding | None:
        if not self.states_cost:
            return None
        (factors, constant), cost = self._price, extra_cost(self.problem, tree)
        price = float(factors @ columns) + constant
        size = float(np.abs(factors) @ np.abs(columns)) + abs(constant) + abs(cost)
        noise = float(np.abs(factors[~self.model.integer]).sum())
        if abs(price - cost) <= 1e-9 * size + 1e-5 * noise:
            return None
        text = f"prices a tree at {price:.12g} by add_cost, and its cost() is {cost:.12g}"
        return Finding(text, row="add_cost", left=price, sense="==", right=cost, is_harmless=price < cost)

    def _blame_blocks(self, tree: Ints) -> Finding:
        """Drop each block of rows that the tree is removed without. Those left remove it together."""
        model, free = self.model, np.zeros(self.model.width)
        lacking = self.problem.graph.labelled(np.setdiff1d(tree, model.usage[0]))
        if lacking:
            return Finding(f"removes a feasible tree, since its model lacks the edge {lacking[0]!r}")

        def solved(blocks: list[_Block]) -> Answer:
            return self._solve(tree, model.stacked([each.rows for each in blocks]), free, _SECONDS_TO_EXPLAIN)

        needed = self._blocks()
        for block in list(needed):
            others = [each for each in needed if each is not block]
            if solved(others).is_infeasible:
                needed = others
        if not needed:
            return Finding("removes a feasible tree by the bounds of its variables")
        columns = solved(needed[:-1]).columns
        found = None if columns is None else self._broken_row(needed[-1:], columns)
        found = found or Finding(_removal(needed[-1]), needed[-1].name)
        if names := dict.fromkeys(repr(block.name) for block in needed[:-1]):
            return replace(found, text=f"{found.text}, together with {', '.join(names)}")
        return found

    def _broken_over_columns(self, blocks: list[_Block], columns: Floats) -> Finding | None:
        for block in blocks:
            broken = _broken(block.rows, columns)
            if not len(broken):
                continue
            row = block.rows[broken[:1]]
            left = float(row.activity(columns)[0])
            lower, upper = float(row.lower[0]), float(row.upper[0])
            if lower == upper:
                sense, right = "==", upper
            elif left > upper:
                sense, right = "<=", upper
            else:
                sense, right = ">=", lower
            right += 0.0  # so that it is never shown as -0
            edges, used = self.model.usage
            in_row = np.abs(used.matrix) @ np.bincount(row.column, row.value != 0, self.model.width) > 0
            return Finding(
                _removal(block),
                row=block.name,
                formula=f"{self._terms(row)} {sense} {right:.15g}",
                left=left,
                sense=sense,
                right=right,
                edges=tuple(edges[in_row]),
            )
        return None

    def _blame(self, tree: Ints) -> Finding:
        """The first cut that some values break may be valid, so the guilty ones are sought by bisection."""
        found = self._blame_blocks(tree)
        if not found.text.startswith("removes a feasible tree by a cut"):
            return found
        cuts, free = self._cuts[found.row], np.zeros(self.model.width)
        others = [each for name, each in self._cuts.items() if name != found.row]
        given = self.model.stacked([self._all_listed, *others])
        if self._solve(tree, given, free, _SECONDS_TO_EXPLAIN).columns is None:
            given = self._all_listed
        guilty = self._guilty(tree, given, cuts)
        if not guilty:
            return found
        shown, partners = cuts[np.array(guilty[:1])], cuts[np.array(guilty[1:], np.int64)]
        is_complete = len(partners) <= _MOST_PARTNERS
        rest = partners if is_complete else cuts[np.arange(guilty[0])]
        columns = self._nearest(tree, self.model.stacked([given, rest]), shown)
        better = None if columns is None else self._broken_row([_Block(found.row, shown, True)], columns)
        if better is None:
            return found
        texts = [self._text(partners[np.array([k])]) for k in range(len(partners))]
        if not texts:
            return replace(better, text=found.text)
        named = " and ".join(filter(None, texts)) if is_complete and all(texts) else "others of its cuts"
        return replace(better, text=f"{found.text}, given {named}")

    def _guilty(self, tree: Ints, given: Rows, cuts: Rows) -> list[int]:
        """Cuts that remove the tree together, each of them needed. It stops once they are too many."""
        guilty: list[int] = []

        def removes(count: int) -> bool:
            chosen = cuts[np.array([*range(count), *guilty], np.int64)]
            rows = self.model.stacked([given, chosen])
            return self._solve(tree, rows, np.zeros(self.model.width), _SECONDS_TO_EXPLAIN).is_infeasible

        left = len(cuts)
        while len(guilty) <= _MOST_PARTNERS + 1 and not removes(0):
            left = bisect_left(range(left + 1), True, lo=1, key=removes) - 1
            if left == len(cuts) or left in guilty:  # a program ran out of time
                return []
            guilty.append(left)
        return guilty

    def _nearest(self, tree: Ints, rows: Rows, cut: Rows) -> Floats | None:
        """The values for the tree that meet `rows`, and come nearest to meeting the cut."""
        some = self._solve(tree, rows, np.zeros(self.model.width), _SECONDS_TO_EXPLAIN).columns
        if some is None:
            return None
        sign = 1 if cut.activity(some)[0] > cut.upper[0] else -1
        best = self._solve(tree, rows, sign * cut.matrix.toarray()[0], _SECONDS_TO_EXPLAIN).columns
        return some if best is None else best.round(9)

    def _broken_row(self, blocks: list[_Block], columns: Floats) -> Finding | None:
        found = self._broken_over_columns(blocks, columns)
        block = next((each for each in blocks if len(_broken(each.rows, columns))), None)
        if found is None or block is None or not block.is_cut:
            return found
        if (cut := self._over_views(block.rows[_broken(block.rows, columns)[:1]])) is None:
            return found
        values, names = self.model.point(columns)._values, ViewNames(self.model)
        right = float(cut.lower[0] if found.sense == ">=" else cut.upper[0]) + 0.0
        positions = np.sort(cut.column[cut.value != 0])[:_MOST_CUT_TERMS].tolist()
        return Finding(
            found.text,
            found.row,
            formula=inequality_text(cut.column, cut.value, found.sense, right, names, _MOST_CUT_TERMS),
            left=float(cut.activity(values)[0]) + 0.0,
            sense=found.sense,
            right=right,
            edges=found.edges,
            values={names(position): float(values[position]) + 0.0 for position in positions},
        )

    def _text(self, row: Rows) -> str:
        cut = self._over_views(row)
        return "" if cut is None else cut._text(ViewNames(self.model), _MOST_CUT_TERMS)

    def _over_views(self, row: Rows) -> Rows | None:
        """The cut that a row over the columns came from. That of a compiled structure has no other form."""
        for cuts, rows in self._written:
            for place in np.flatnonzero((rows.lower == row.lower[0]) & (rows.upper == row.upper[0])):
                span = slice(rows.start[place], rows.start[place + 1])
                if np.array_equal(rows.column[span], row.column) and np.array_equal(
                    rows.value[span], row.value
                ):
                    return cuts[np.array([place])]
        return None

    def _terms(self, row: Rows) -> str:
        entries = sorted(zip(row.column.tolist(), row.value.tolist(), strict=True))
        terms = []
        for column, value in entries:
            if not value:
                continue
            size = "" if abs(value) == 1 else f"{abs(value):.15g} "
            terms.append(f"{'-' if value < 0 else '+'} {size}{self._column_name(column)}")
        if len(terms) > _MOST_TERMS:
            terms[_MOST_TERMS - 2 : -1] = [f"... ({len(terms) - _MOST_TERMS + 1} more)"]
        return printable(" ".join(terms).removeprefix("+ ") or "0")

    def _column_name(self, column: int) -> str:
        """Edges and `internal` go by label, and a part's own variables by their place in their block."""
        graph = self.problem.graph
        for block in self.model.columns:
            if column >= len(block.lower):
                column -= len(block.lower)
            elif getattr(block.encode, "__module__", None) == __name__:
                return f"edge[{graph.labels[graph.tails[column]]}, {graph.labels[graph.heads[column]]}]"
            else:
                is_by_vertex = block.name == "internal" and len(block.lower) == graph.n
                return f"{block.name}[{graph.labels[column] if is_by_vertex else column}]"
        raise IndexError(column)


class RuleStatement(PartStatement):
    """A `layered_model` with nothing added. Its rule tells at once what it says, with no columns built."""

    has_separators = False

    def __init__(self, name: str, model: DeferredModel) -> None:
        self.name = name
        self.model = model
        self.problem = model.problem
        self.states_cost = False
        self.points = self.programs_solved = 0
        self._rule = model.rule
        self._cuts = {}

    def contradiction(self, tree: Ints, seconds: float = math.inf, thorough: bool = False) -> Finding | None:
        fault = self._rule.fault(tree)
        if fault is None:
            return None
        return Finding(f"removes a feasible tree, since {printable(fault)}", row="extend")

    def admits(self, tree: Ints, seconds: float = math.inf) -> bool:
        return self._rule.fault(tree) is None


def statements_of(
    part: Constraint, problem: Problem, programs: SmallPrograms
) -> Iterator[Callable[[], PartStatement | None]]:
    """For each of the part's `impose` and `formulate` that it has, a function that builds the statement."""
    name, is_priced = type(part).__name__, part is problem.objective and not problem._ignores_added_costs

    def imposed() -> PartStatement | None:
        return PartStatement(f"{name}.impose", imposed_alone(part, problem), programs, is_priced)

    def own() -> PartStatement | None:
        model = formulated(part, problem)
        if isinstance(model, DeferredModel) and (base := rule_of(part, problem)) and not base.has_own_rows:
            return RuleStatement(f"{name}.formulate", model)
        states_cost = is_priced and model is not None and bool(model.extra_costs)
        return None if model is None else PartStatement(f"{name}.formulate", model, programs, states_cost)

    if problem.hook(part, "impose") and not isinstance(part, Lazy):
        yield imposed
    if type(part).formulate is not Constraint.formulate:
        yield own


def imposed_alone(part: Constraint, problem: Problem) -> Model:
    """A column for each edge, and what the part imposes on those. It may need arcs, as most models have."""
    model, edges = Model(problem), np.arange(problem.graph.m)
    model.set_edges(edges, model.binaries("edge", len(edges), encode=lambda tree: _marks(tree.edges, edges)))
    try:
        part.impose(model)
        model.vertex  # noqa: B018 (it may add columns)
        if families := model.required + model.optional:
            some_tree = random_solution(problem, np.random.default_rng(0))
            columns = model.encode(model.orient(some_tree))
            point = model.point(np.zeros(model.width) if columns is None else columns)
            for family in families:
                list(blocks_of(family.separator, point))  # to see whether it has the views that it reads
    except (KeyError, MissingViewError):
        if problem.limits.tour:
            raise
        model = dicut(problem)
        part.impose(model)
    return model


def _marks(chosen: Ints, among: Ints) -> Ints:
    return np.bincount(chosen, minlength=len(among))


def _broken(rows: Rows, columns: Floats) -> Ints:
    """The rows that are broken by more than any rounding in their making, or by a whole unit."""
    terms = np.abs(rows.value * columns[rows.column])
    size = np.bincount(rows.row, terms, len(rows))
    forgiven = np.minimum(1e-9 * size + 1e-12 / rows.scales(), np.where(size < 2**53, 0.5, np.inf))
    return np.flatnonzero(rows.violations(columns) > forgiven)


def _removal(block: _Block) -> str:
    return f"removes a feasible tree by {'a cut of' if block.is_cut else 'the row'} {block.name!r}"
