"""The records of jobs in SQLite. docs/service-data.md describes the format.

Every later release must open what this one writes. To change the table, raise `VERSION`, convert
older files in `_prepare`, and add a folder of the new version to the tests.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from videohe.errors import VideoHEError
from videohe.media.compat import reason
from videohe.service.jobs.records import ID, JobRecord

VERSION = 1

_APPLICATION_ID = int.from_bytes(b"vdhe")
_LOCK_WAIT = 2  # seconds for a service that was just killed to be gone
_COLUMNS = {
    "id": "TEXT PRIMARY KEY",
    "name": "TEXT NOT NULL",
    "owner": "TEXT",
    "upload_id": "TEXT NOT NULL",
    "upload_name": "TEXT NOT NULL",
    "keep_original": "INTEGER NOT NULL",
    "suffix": "TEXT",
    "settings": "TEXT NOT NULL",
    "encoding": "TEXT NOT NULL",
    "created": "REAL NOT NULL",
    "state": "TEXT NOT NULL",
    "crashes": "INTEGER NOT NULL",
    "interruptions": "INTEGER NOT NULL",
    "finished": "REAL",
    "expires": "REAL",
    "result_name": "TEXT",
    "report": "TEXT",
    "error": "TEXT",
}
_AS_JSON = ("settings", "encoding", "report")
_CREATE = f"""
    BEGIN;
    CREATE TABLE jobs ({", ".join(f"{name} {kind}" for name, kind in _COLUMNS.items())});
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {VERSION};
    COMMIT;
"""
_SAVE = f"REPLACE INTO jobs ({', '.join(_COLUMNS)}) VALUES (:{', :'.join(_COLUMNS)})"


class StoreError(VideoHEError):
    """The database cannot be written."""


class JobStore:
    """Each change is on the disk when its call returns. One thread at a time.

    Attributes:
        folder: Holds a folder for each job.
    """

    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        self._database, self.folder = database, folder

    def load(self) -> list[JobRecord]:
        with closing(self._database.execute("SELECT * FROM jobs ORDER BY created")) as rows:
            names = [column[0] for column in rows.description]
            return [self._record(dict(zip(names, row, strict=True))) for row in rows]

    def save(self, record: JobRecord) -> None:
        values = {name: getattr(record, name) for name in _COLUMNS}
        values |= {name: json.dumps(values[name]) for name in _AS_JSON if values[name] is not None}
        self._write(_SAVE, values)

    def delete(self, record: JobRecord) -> None:
        self._write("DELETE FROM jobs WHERE id = :id", {"id": record.id})

    def _record(self, values: dict[str, Any]) -> JobRecord:
        values |= {name: json.loads(values[name]) for name in _AS_JSON if values[name] is not None}
        if not ID.fullmatch(str(values["id"])):  # its folder will be removed one day
            raise ValueError(f"{values['id']!r} is not an id")
        values["keep_original"] = bool(values["keep_original"])
        return JobRecord(folder=self.folder / values.pop("id"), **values)

    def _write(self, statement: str, values: dict[str, Any]) -> None:
        try:
            self._database.execute(statement, values)
        except sqlite3.Error as error:
            raise StoreError(f"cannot write the database of jobs: {error}") from None


@contextmanager
def open_store(data: Path) -> Iterator[JobStore]:
    """Open or make a data folder, and keep other services out of it."""
    path, folder = data / "jobs.sqlite", data / "jobs"
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not (path.exists() and path.stat().st_size):
            if any(folder.glob("*")):  # they would be removed, as belonging to no job
                raise VideoHEError(
                    f"{folder} holds files, but {path} is missing or empty; "
                    "restore it, or choose another --data"
                )
            path.touch(mode=0o600)  # it holds the ids
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else reason(error)
        raise VideoHEError(f"cannot keep jobs in {data}: {cause}") from None
    with _locked(data), closing(_connect(path)) as database:
        store = JobStore(database, folder.absolute())
        try:
            _prepare(database, path)
            store.load()
            store.folder.mkdir(mode=0o700, exist_ok=True)
        except (sqlite3.Error, OSError, ValueError) as error:
            raise VideoHEError(f"cannot use {path}: {error}") from None
        yield store


def _connect(path: Path, wait: float = 5) -> sqlite3.Connection:
    # The default journal stays: a write-ahead log does not work on a network disk.
    try:
        return sqlite3.connect(path, timeout=wait, isolation_level=None, check_same_thread=False)
    except sqlite3.Error as error:
        raise VideoHEError(f"cannot use {path}: {error}") from None


def _prepare(database: sqlite3.Connection, path: Path) -> None:
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if not (application or version or database.execute("SELECT 1 FROM sqlite_master").fetchall()):
        database.executescript(_CREATE)
    elif application != _APPLICATION_ID:
        raise VideoHEError(f"{path} is another program's database; choose another --data")
    elif version > VERSION:
        raise VideoHEError(
            f"{path} is of format version {version}, from a newer videohe; "
            f"this one reads up to version {VERSION}, so upgrade it"
        )
    database.execute("PRAGMA synchronous = EXTRA")  # a commit then outlasts a power cut too


@contextmanager
def _locked(data: Path) -> Iterator[None]:
    """SQLite's lock works on every system and ends with the process, however that ends.

    It is on an empty file of its own, so that the jobs can be read and backed up meanwhile.
    """
    with closing(_connect(data / "lock", _LOCK_WAIT)) as lock:
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise VideoHEError(f"another service is using {data}") from None
            raise VideoHEError(f"cannot lock {data}: {error}") from None
        yield
