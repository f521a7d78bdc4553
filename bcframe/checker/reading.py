"""Opens the two members of a certificate, and tests the form of what is in them."""

import json
import math
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Marks: TypeAlias = NDArray[np.bool_]
Number: TypeAlias = int | Fraction
Record: TypeAlias = dict[str, Any]

STATEMENT, PROOF = "statement.json", "proof.jsonl"
MOST_TEXT = 2**27  # bytes in the statement, and in one line of the proof
MOST_PROOF = 2**32  # bytes in the whole proof


class Refusal(Exception):
    """Why a certificate is not valid."""


def require(holds: object, reason: str) -> None:
    if not holds:
        raise Refusal(reason)


def check_members(archive: zipfile.ZipFile) -> None:
    """No member is read past the size that it declares, so this bounds what is unpacked."""
    require(sorted(archive.namelist()) == [PROOF, STATEMENT], f"its members must be {STATEMENT} and {PROOF}")
    for name, most in ((STATEMENT, MOST_TEXT), (PROOF, MOST_PROOF)):
        member = archive.getinfo(name)
        require(member.file_size <= most, f"{name} unpacks to more than the limit of {most:,} bytes")
        is_plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        require(is_plain, f"{name} must be stored or deflated")


def read_statement(archive: zipfile.ZipFile) -> Record:
    with archive.open(STATEMENT) as file:
        return parse(file.read(MOST_TEXT))


def read_proof(archive: zipfile.ZipFile) -> Iterator[bytes]:
    with archive.open(PROOF) as file:
        while line := file.readline(MOST_TEXT):
            require(line.endswith(b"\n"), f"it is cut off, or longer than {MOST_TEXT:,} bytes")
            yield line


def parse(text: bytes) -> Record:
    """A JSON object, in which each number means exactly the decimal that is written."""
    record = json.loads(text, parse_float=_exact, object_pairs_hook=_record)
    require(type(record) is dict, "a JSON object was expected")
    return record


def _exact(text: str) -> Number:
    decimal = Decimal(text)
    require(len(text) < 100 and abs(decimal.adjusted()) < 400, f"the number {text[:30]} is out of range")
    numerator, denominator = decimal.as_integer_ratio()
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def _record(pairs: list[tuple[str, Any]]) -> Record:
    require(len(dict(pairs)) == len(pairs), "a key is given twice")
    return dict(pairs)


def fields(record: Any, *keys: str) -> list[Any]:
    """The values of exactly these keys. Another key could tell a reader what no check confirms."""
    require(type(record) is dict and set(record) == set(keys), f"the keys {', '.join(keys)} were expected")
    return [record[key] for key in keys]


def number(value: Any) -> Number:
    require(
        type(value) is Fraction or (type(value) is int and value.bit_length() < 1400), "a number was expected"
    )
    return value


def unit_in(step: Record) -> Number:
    require(number(step.get("unit")) > 0, "a unit must be positive")
    return step["unit"]


def whole(value: Any, least: int = 0, below: float = math.inf) -> int:
    require(type(value) is int and least <= value < below, "a whole number is missing or out of range")
    return value


def truth(value: Any) -> bool:
    require(type(value) is bool, "true or false was expected")
    return value


def listed(values: Any, length: int | None = None) -> list[Any]:
    require(type(values) is list and length in (None, len(values)), "a list is missing or of a wrong length")
    return values


def wholes(values: Any, below: int) -> Ints:
    """A list of whole numbers from 0 on, as an array."""
    require(set(map(type, listed(values))) <= {int}, "a list of whole numbers was expected")
    require(not values or (min(values) >= 0 and max(values) < below), "a number in a list is out of range")
    return np.array(values, np.int64)


def lists_of_wholes(lists: Any, below: int) -> tuple[Ints, Ints]:
    """For each number in a list of lists: which list it is in, and the number itself."""
    lengths = [len(listed(each)) for each in listed(lists)]
    return np.repeat(np.arange(len(lists)), lengths), wholes(list(chain.from_iterable(lists)), below)
