"""What a suite calls an instance in reports: its class and its short name. No run's key covers them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bcframe.core.errors import InputError

_FLAG = re.compile(r"(--?[A-Za-z][\w-]*)(?:=(.*))?", re.DOTALL)
_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")


class InstanceLabels(NamedTuple):
    """The fields of a `Record` with these names."""

    instance_class: str | None = None
    short_name: str | None = None


def filled(template: str, file: Path | None, generate: Sequence[str], options: Sequence[str]) -> str:
    """The template with each `{NAME}` replaced by that part of the instance."""
    kind, flags = split_flags(generate)
    values = {flag.lstrip("-"): value or flag.lstrip("-") for flag, value in flags + split_flags(options)[1]}
    values["options"] = " ".join(options)
    values |= {"stem": stem(file.name), "folder": file.parent.resolve().name} if file else {"stem": kind}

    def value(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0][0]
        if found[1] not in values:
            known = ", ".join(f"{{{name}}}" for name in values)
            raise InputError(f"the instance has no {found[0]}; it has {known}")
        return values[found[1]]

    if not (text := _PLACEHOLDER.sub(value, template).strip()):
        raise InputError("it is empty")
    return text


def split_flags(words: Sequence[str]) -> tuple[str, list[tuple[str, str]]]:
    """What comes before the first flag, and each flag with the words that follow it."""
    groups: list[list[str]] = [[]]
    for word in words:
        if flag := _FLAG.fullmatch(word):
            groups.append([part for part in flag.groups() if part])
        else:
            groups[-1].append(word)
    return " ".join(groups[0]), [(flag, " ".join(rest)) for flag, *rest in groups[1:]]


def stem(name: str) -> str:
    """A file's name without a suffix such as .stp.gz. One with a digit, as in tc40.1, tells files apart."""
    return re.sub(r"(?<=.)(\.[A-Za-z]+)?(\.gz)?\Z", "", name, count=1)
