"""Names of instances that fit a paper's tables and figures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from bcframe.experiments.labels import split_flags, stem
from bcframe.experiments.record import Record
from bcframe.experiments.table import Table

_SYMBOLS = {
    "--capacity": "Q",
    "--index": "i",
    "--max-degree": "dmax",
    "--max-diameter": "D",
    "--max-hops": "H",
    "--min-degree": "dmin",
}


class ShortNames:
    """The suite's short names, and for other instances the file's stem and the options that not all share."""

    def __init__(self, records: Sequence[Record]) -> None:
        instances = {record.instance: record for record in records}
        parts = {name: split_flags(name.split(" ")) for name in instances}
        flags = [each for _, each in parts.values()]
        shared = [flag for flag in flags[0] if len(flags) > 1 and all(flag in each for each in flags)]
        self.of: dict[str, str] = {}
        """By the full name. No two are the same."""
        made = {}
        for name, (source, own) in parts.items():
            words = [_abbreviated(*flag) for flag in own if flag not in shared]
            made[name] = " ".join([source, *words]).strip() or name
            self.of[name] = instances[name].short_name or " ".join([stem(source), *words]).strip() or name
        self._tell_apart({name: instances[name].short_name or made[name] for name in instances})
        self._tell_apart({name: name for name in instances})

        shortened = [name for name in instances if self.of[name] not in (name, instances[name].short_name)]
        used = {flag[0] for name in shortened for flag in parts[name][1] if flag not in shared}
        sentences = [f"{symbol} stands for {flag}." for flag, symbol in _SYMBOLS.items() if flag in used]
        if shared and shortened:
            sentences.append(f"Every instance has {' '.join(' '.join(flag).strip() for flag in shared)}.")
        self.legend = " ".join(sentences)
        """What the names abbreviate or leave out."""

    def _tell_apart(self, longer: dict[str, str]) -> None:
        """Give the longer names to those that clash, until that helps no more."""
        while True:
            counts = Counter(self.of.values())
            clashing = [
                name for name, short in self.of.items() if counts[short] > 1 and short != longer[name]
            ]
            if not clashing:
                return
            self.of |= {name: longer[name] for name in clashing}

    def applied_to(self, table: Table) -> Table:
        """The table with short names, if its rows are instances."""
        first = next(iter(table.columns))
        if first.strip() != "instance":
            return table
        rows = [{**row, first: self.of[str(row[first])]} for row in table.rows]
        return replace(table, rows=rows, legend=f"{table.legend} {self.legend}".strip())


def _abbreviated(flag: str, value: str) -> str:
    name = _SYMBOLS.get(flag, flag.lstrip("-"))
    return f"{name}={value}" if value else name
