"""Takes uploads onto the disk, and holds all the jobs' files to the limit."""

import asyncio
import os
import shutil
from collections.abc import AsyncIterator, Hashable
from contextlib import suppress
from pathlib import Path

from starlette.exceptions import HTTPException

from videohe.service.jobs.records import JobRecord
from videohe.service.quotas import Quotas, megabytes

_GROWTH = 3  # times its upload: the room for a result, until its job shows that it needs more
_REMOVAL_PAUSE = 5  # seconds between tries to remove a file that is in use


class Disk:
    """Counts by inode, since a job and its reruns share one upload through hard links."""

    def __init__(self, quotas: Quotas) -> None:
        self._quotas = quotas
        self._sizes: dict[str, dict[Hashable, int]] = {}  # by job, then by file
        self._to_come: dict[str, float] = {}  # by unfinished job: what it is expected to add

    @property
    def used(self) -> int:
        """Bytes on disk, or promised by an upload under way."""
        return sum({k: v for files in self._sizes.values() for k, v in files.items()}.values())

    def shortage(self) -> str | None:
        if self.used <= self._quotas.disk:
            return None
        limit = megabytes(self._quotas.disk)
        return f"no room: uploads and results may take {limit} of disk; delete some jobs"

    def measure(self, record: JobRecord) -> None:
        files = self._count_files(record.folder)
        self._to_come.pop(record.id, None)
        if record.finished is None:
            written = sum(size for path, size in files.items() if path.parent != record.folder)
            expected = max(_GROWTH * files.get(record.upload, 0), written / (record.progress or 1))
            self._to_come[record.id] = expected - written

    def remove(self, folder: Path) -> None:
        """Remove a job's folder. What is left stays counted, and is tried again until it is gone.

        Windows cannot remove a file that is open, as a result is while someone downloads it.
        """
        self._sizes.pop(folder.name, None)
        self._to_come.pop(folder.name, None)
        remove_folder(folder)
        if folder.exists():
            self._count_files(folder)
            asyncio.get_running_loop().call_later(_REMOVAL_PAUSE, self.remove, folder)

    async def receive(self, record: JobRecord, body: AsyncIterator[bytes], length: int) -> None:
        """Write the upload. `length` is 0 if the client did not say."""
        self._reserve(record, length)
        received, timeout = 0, self._quotas.timeout
        record.folder.mkdir(parents=True, mode=0o700)
        with record.upload.open("wb") as file:
            try:
                while chunk := await asyncio.wait_for(anext(body, b""), timeout):
                    received += len(chunk)
                    if received > length:
                        self._reserve(record, received)
                    await asyncio.to_thread(file.write, chunk)
            except TimeoutError:
                raise HTTPException(408, f"the upload stood still for {timeout:g} s") from None
        if not received:
            raise HTTPException(400, "the body is empty; send the file's bytes as the body")

    async def share(self, record: JobRecord, earlier: JobRecord) -> None:
        """Give a rerun the upload of an earlier job."""
        record.folder.mkdir(mode=0o700)
        with suppress(OSError):  # no preview has been asked for yet
            record.frame.hardlink_to(earlier.frame)
        try:
            record.upload.hardlink_to(earlier.upload)
        except OSError:  # a file system without links
            self._reserve(record, earlier.upload.stat().st_size)
            await asyncio.to_thread(shutil.copyfile, earlier.upload, record.upload)

    def _count_files(self, folder: Path) -> dict[Path, int]:
        """Note the sizes of the files in a job's folder, and return them."""
        found = {}
        for parent, _, names in os.walk(folder):
            for path in (Path(parent, name) for name in names):
                with suppress(OSError):  # a worker has just renamed it
                    found[path] = path.stat()
        self._sizes[folder.name] = {
            status.st_ino or path: status.st_size for path, status in found.items()
        }
        return {path: status.st_size for path, status in found.items()}

    def _reserve(self, record: JobRecord, size: int) -> None:
        if size > self._quotas.upload:
            limit = megabytes(self._quotas.upload)
            raise HTTPException(413, f"the file is over the upload limit of {limit}")
        self._sizes[record.id], self._to_come[record.id] = {record.id: size}, _GROWTH * size
        if cause := self.shortage():
            raise HTTPException(507, cause)
        is_alone = len(self._to_come) == 1  # it may then try, whatever its result will take
        if not is_alone and self.used + sum(self._to_come.values()) > self._quotas.disk:
            limit = megabytes(self._quotas.disk)
            cause = f"no room for now: unfinished jobs may need the rest of the {limit} of disk"
            raise HTTPException(507, cause, {"retry-after": "10"})


def remove_folder(folder: Path) -> None:
    for _ in range(2):  # a worker on a cluster may add a file meanwhile
        shutil.rmtree(folder, ignore_errors=True)
