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

from videohe.errors import VideoHEError, only_printable
from videohe.media.compat import reason
from videohe.service.jobs.records import ID, JobRecord
from videohe.service.jobs.row_check import checked_record
from videohe.service.jobs.sync import sync

VERSION = 1

_APPLICATION_ID = int.from_bytes(b"vdhe")
_LOCK_WAIT = 2  # seconds for a service that was just killed to be gone
_READER_WAIT = 5  # seconds for which a write waits while another program reads
_LONGEST_CAUSE = 120  # characters
_NOT_DAMAGE = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_READONLY,
)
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
_ADD = f"INSERT INTO jobs ({', '.join(_COLUMNS)}) VALUES (:{', :'.join(_COLUMNS)})"
_UPDATE = f"UPDATE jobs SET {', '.join(f'{name} = :{name}' for name in _COLUMNS)} WHERE id = :id"


class StoreError(VideoHEError):
    """The database cannot be written."""


class LockedError(StoreError):
    """Another program is using the database."""


class DiskFullError(StoreError):
    """The disk has no room for the database's journal."""


class JobStore:
    """Each change is on the disk when its call returns, after the files that it names.

    One thread at a time.

    Attributes:
        folder: Holds a folder for each job.
    """

    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        self._database, self.folder = database, folder

    def load(self) -> list[JobRecord]:
        """Return every job, or raise a `ValueError` that says what is wrong with one."""
        with closing(self._database.execute("SELECT * FROM jobs ORDER BY created")) as rows:
            if [column[0] for column in rows.description] != list(_COLUMNS):
                raise ValueError("its table has the wrong columns")
            return [self._record(dict(zip(_COLUMNS, row, strict=True))) for row in rows]

    def add(self, record: JobRecord) -> None:
        sync(record.upload, record.folder, self.folder)
        self._write(_ADD, _row(record))

    def update(self, record: JobRecord) -> None:
        """A job that was deleted meanwhile stays deleted."""
        if record.result:
            sync(record.result, record.folder)
        self._write(_UPDATE, _row(record))

    def delete(self, record: JobRecord) -> None:
        self._write("DELETE FROM jobs WHERE id = :id", {"id": record.id})

    def _record(self, row: dict[str, Any]) -> JobRecord:
        if not ID.fullmatch(job_id := str(row.pop("id"))):  # its folder will be removed one day
            raise ValueError(f"{job_id!r} is not an id")
        try:
            row |= {name: json.loads(str(row[name])) for name in _AS_JSON if row[name] is not None}
            return checked_record(row | {"folder": self.folder / job_id})
        except ValueError as error:
            raise ValueError(f"job {job_id[:8]}: {error}") from None

    def _write(self, statement: str, values: dict[str, Any]) -> None:
        try:
            self._database.execute(statement, values)
        except sqlite3.Error as error:
            kinds = {sqlite3.SQLITE_BUSY: LockedError, sqlite3.SQLITE_FULL: DiskFullError}
            kind = kinds.get(_code_of(error), StoreError)
            raise kind(f"cannot write the database of jobs: {error}") from None


def _row(record: JobRecord) -> dict[str, Any]:
    row = {name: getattr(record, name) for name in _COLUMNS}
    return row | {name: json.dumps(row[name]) for name in _AS_JSON if row[name] is not None}


def _code_of(error: Exception) -> int:
    """Return SQLite's own code for an error, or 0 if the error arose in Python."""
    return getattr(error, "sqlite_errorcode", 0)


@contextmanager
def open_store(data: Path) -> Iterator[JobStore]:
    """Open or make a data folder, and keep other services out of it.

    A start removes the files that no row names. So the whole database is checked here, before
    that, and one that is damaged is refused.
    """
    path, folder = data / "jobs.sqlite", data / "jobs"
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            _check_is_new(path, folder)
            path.touch(mode=0o600)  # it holds the ids
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else reason(error)
        raise VideoHEError(f"cannot keep jobs in {data}: {cause}") from None
    with _locked(data), closing(_connect(path, _READER_WAIT)) as database:
        store = JobStore(database, folder.absolute())
        try:
            _prepare(database, path, folder)
            store.load()
            store.folder.mkdir(mode=0o700, exist_ok=True)
        except (sqlite3.Error, OSError, ValueError) as error:
            raise _unusable(path, error) from None
        yield store


def _check_is_new(path: Path, folder: Path) -> None:
    if any(folder.glob("*")):  # they would be removed, as belonging to no job
        raise VideoHEError(
            f"{folder} holds files, but {path} is missing or empty; "
            "restore it, or choose another --data"
        )


def _unusable(path: Path, error: Exception) -> VideoHEError:
    cause = only_printable(" ".join(str(error).split()))[:_LONGEST_CAUSE]  # it may quote the damage
    if isinstance(error, OSError) or _code_of(error) & 0xFF in _NOT_DAMAGE:
        return VideoHEError(f"cannot use {path}: {cause}")
    return VideoHEError(
        f"cannot use {path}: it is damaged ({cause}); nothing was removed, "
        "so restore it, or choose another --data"
    )


def _connect(path: Path, wait: float) -> sqlite3.Connection:
    # The default journal stays: a write-ahead log does not work on a network disk.
    try:
        return sqlite3.connect(path, timeout=wait, isolation_level=None, check_same_thread=False)
    except sqlite3.Error as error:
        raise VideoHEError(f"cannot use {path}: {error}") from None


def _prepare(database: sqlite3.Connection, path: Path, folder: Path) -> None:
    # With these two a commit outlasts a power cut. Only macOS needs the second.
    database.executescript("PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON")
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if not (application or version or database.execute("SELECT 1 FROM sqlite_master").fetchall()):
        _check_is_new(path, folder)  # SQLite also takes a file that was cut to one byte for new
        database.executescript(_CREATE)
    elif application != _APPLICATION_ID:
        raise VideoHEError(f"{path} is another program's database; choose another --data")
    elif version > VERSION:
        raise VideoHEError(
            f"{path} is of format version {version}, from a newer videohe; "
            f"this one reads up to version {VERSION}, so upgrade it"
        )
    (verdict,) = database.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise ValueError(verdict.removeprefix("*** in database main ***"))


@contextmanager
def _locked(data: Path) -> Iterator[None]:
    """SQLite's lock works on every system and ends with the process, however that ends.

    It is on an empty file of its own, so that the jobs can be read and backed up meanwhile.
    """
    with closing(_connect(data / "lock", _LOCK_WAIT)) as lock:
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if _code_of(error) == sqlite3.SQLITE_BUSY:
                raise VideoHEError(f"another service is using {data}") from None
            raise VideoHEError(f"cannot lock {data}: {error}") from None
        yield
