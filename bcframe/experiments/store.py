"""The folder of records: one file a run, named by its key, so that folders merge by copying."""

import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from bcframe.core.errors import InputError
from bcframe.experiments.record import Record
from bcframe.formats.writers.output import check_writable, write_atomically


def prepare(folder: Path) -> None:
    """Make the folder, and raise `InputError` now if no record could be written to it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    check_writable(folder / "run.json")


def save(folder: Path, record: Record) -> None:
    """Write all of the record or none of it. If the folder refuses it, keep it elsewhere and raise."""
    name, text = f"run-{record.key}.json", record.to_json()
    try:
        write_atomically(folder / name, text)
    except InputError as error:
        rescue = ""
        with suppress(InputError, OSError):
            write_atomically(spare := Path(tempfile.gettempdir()) / name, text)
            rescue = f" This run's record is in {spare}; copy it to the folder."
        raise InputError(
            f"{error}. Earlier runs are safe, and the same command resumes the sweep.{rescue}"
        ) from None


def load(folder: Path) -> tuple[list[Record], list[str]]:
    """The records in the folder and below it, one for each key, and why any file was left out."""
    if not folder.is_dir():
        raise InputError(f"there is no folder {folder}")
    records, faults = [], []
    for path in sorted(folder.rglob("run-*.json")):
        try:
            records.append(Record.from_json(path.read_bytes()))
        except (InputError, OSError) as error:
            faults.append(f"{path} is left out: {getattr(error, 'strerror', None) or error}")
    records.sort(key=lambda record: (not record.failed, record.stored_at))
    return list({record.key: record for record in records}.values()), faults


def current(records: Iterable[Record]) -> list[Record]:
    """The latest record of each instance, config and seed, in the suite's order.

    Runs on an instance whose content has since changed are left out: they solved another problem.
    """
    by_age = sorted(records, key=lambda record: record.stored_at)
    instances = {record.instance: record for record in by_age}
    configs = {record.config: record for record in by_age}
    latest = {
        (record.instance, record.config, record.seed): record
        for record in by_age
        if record.instance_digest == instances[record.instance].instance_digest
    }
    return sorted(
        latest.values(),
        key=lambda record: (
            (instances[record.instance].position[:1], record.instance),
            (configs[record.config].position[1:], record.config),
            record.seed,
        ),
    )
