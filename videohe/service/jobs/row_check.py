"""Finds damage within a stored job's row. SQLite checks its own structure, but not the values."""

import json
import math
import re
from typing import Any

from pydantic import TypeAdapter, ValidationError

from videohe.service.jobs.records import JobRecord

_RECORD = TypeAdapter(JobRecord)


def checked_record(fields: dict[str, Any]) -> JobRecord:
    """Return the record with these fields, or raise a `ValueError` if no service wrote them."""
    try:
        record = _RECORD.validate_python(fields)
        status = record.status()
    except ValidationError as error:
        raise ValueError(f"its {error.errors()[0]['loc'][0]} is not valid") from None
    _check_state(record)
    _check_times(record)
    _check_file(record, "upload", record.upload_name)
    if record.result_name is not None:
        _check_file(record, "result", record.result_name)
    # An answer is strict JSON in UTF-8, so this raises now what would otherwise be a 500 later.
    json.dumps(status.model_dump(), allow_nan=False, ensure_ascii=False).encode()
    return record


def _check_state(record: JobRecord) -> None:
    has_ended, is_done = record.state in ("done", "failed"), record.state == "done"
    agreements = [
        (record.finished is not None) == has_ended,
        (record.expires is not None) == has_ended,
        (record.result_name is not None) == is_done,
        isinstance((record.report or {}).get("output"), str) == is_done,
    ]
    if not all(agreements):
        raise ValueError("its columns do not agree with its state")


def _check_times(record: JobRecord) -> None:
    finished, expires = record.finished or 0, record.expires or 0
    if not all(map(math.isfinite, (record.created, finished, expires))) or expires < finished:
        raise ValueError("its times are impossible")


def _check_file(record: JobRecord, stem: str, name: str) -> None:
    """A file that is merely missing fails one job. One under another name would be removed."""
    found = [path.name for path in record.folder.glob(f"{stem}*")]
    if not re.fullmatch(rf"{stem}(\.[A-Za-z0-9]+)?", name) or (found and name not in found):
        raise ValueError(f"its {stem} is not called {name!r}")
