"""The steps of a proof, which a search takes in any order and a certificate lists depth first."""

from __future__ import annotations

import json
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from bcframe.checker.reading import MOST_PROOF, MOST_TEXT, Marks, Number, Record
from bcframe.checker.subproblem import TreeSubset
from bcframe.core.clock import Stopped

_END = b'{"rule":"end"}\n'


@dataclass(eq=False)
class _Stretch:
    """The steps from one branching to the next, as places in the file, and the bound that they have shown."""

    proven: Number | float
    lines: list[tuple[int, int]] = field(default_factory=list)
    children: list[_Stretch] = field(default_factory=list)


class Proof:
    """The lines wait in a temporary `file`, since a long search writes gigabytes."""

    def __init__(self, file: IO[bytes], header: Record) -> None:
        self._file = file
        self._header = _line(header)
        self._lock = threading.Lock()
        self._firsts: list[_Stretch] = []
        self.size = 0
        """In bytes, before they are packed."""
        self.is_full = False

    def begin(self, subproblem: TreeSubset) -> ProofCursor:
        """Call it for each of the first subproblems, in order."""
        self._firsts.append(_Stretch(subproblem.proven))
        return ProofCursor(self, self._firsts[-1], subproblem)

    @property
    def proven(self) -> Number | float:
        """No feasible tree costs less, if the proof ends as it stands."""
        return min(stretch.proven for stretch in self._stretches() if not stretch.children)

    def lines(self) -> Iterator[bytes]:
        yield self._header
        for stretch in self._stretches():
            for start, length in stretch.lines:
                self._file.seek(start)
                yield self._file.read(length)
            if not stretch.children:
                yield _END

    def _stretches(self) -> Iterator[_Stretch]:
        waiting = self._firsts[::-1]
        while waiting:
            stretch = waiting.pop()
            waiting += reversed(stretch.children)
            yield stretch

    def _store(self, step: Record) -> tuple[int, int]:
        line = _line(step)
        with self._lock:
            if len(line) > MOST_TEXT or self.size + len(line) > 0.7 * MOST_PROOF:  # the ends need room too
                self.is_full = True
                raise Stopped
            self._file.seek(self.size)
            self._file.write(line)
            self.size += len(line)
            return self.size - len(line), len(line)


class ProofCursor:
    """Where one line of the search stands: the checker's `subproblem` after the steps so far."""

    def __init__(self, proof: Proof, stretch: _Stretch, subproblem: TreeSubset) -> None:
        self._proof, self._stretch = proof, stretch
        self.subproblem = subproblem

    def take(self, step: Record) -> None:
        self._record(step, self.subproblem.after(step))

    def forget_rows(self) -> None:
        if count := len(self.subproblem.rows.sides):
            self.take({"rule": "forget", "rows": list(range(count))})

    def price(self, step: Record) -> Marks:
        """Take a step of the rule `bound` if it shows anything. Returns which of the columns are left."""
        after, kept = self.subproblem.priced(step)
        if after.bound > self.subproblem.bound or not kept.all():
            self._record(step, after)
        return kept

    def split(self, step: Record) -> list[ProofCursor]:
        """The side up to the threshold, and that above it."""
        children = self.subproblem.children(step)
        self._record(step, self.subproblem)
        self._stretch.children = [_Stretch(child.proven) for child in children]
        return [
            ProofCursor(self._proof, *pair) for pair in zip(self._stretch.children, children, strict=True)
        ]

    def _record(self, step: Record, after: TreeSubset) -> None:
        self._stretch.lines.append(self._proof._store(step))
        self._stretch.proven, self.subproblem = after.proven, after


def _line(step: Record) -> bytes:
    return json.dumps(step, separators=(",", ":"), default=float).encode() + b"\n"
