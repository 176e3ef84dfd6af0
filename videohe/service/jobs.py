"""The queue of jobs: takes uploads in, runs them in turn, and forgets them in time.

All of it runs on the event loop, so the counts need no lock.
"""

import asyncio
import logging
import secrets
import shutil
from collections.abc import AsyncIterator
from functools import partial
from pathlib import Path

from starlette.exceptions import HTTPException

from videohe.errors import VideoHEError
from videohe.jobs.report import Progress
from videohe.media.compat import reason
from videohe.service.parameters import JobRequest
from videohe.service.quotas import Quotas, megabytes
from videohe.service.records import JobRecord
from videohe.service.storage import size_of
from videohe.service.worker import run_in_worker

log = logging.getLogger(__name__)


class JobQueue:
    def __init__(self, folder: Path, quotas: Quotas) -> None:
        self._folder, self._quotas = folder, quotas
        self._records: dict[str, JobRecord] = {}
        self._workers = asyncio.Semaphore(quotas.workers)

    async def submit(
        self, wanted: JobRequest, body: AsyncIterator[bytes], length: int
    ) -> JobRecord:
        """Store the upload and queue its job. `length` is 0 if the client did not say."""
        if sum(not record.finished for record in self._records.values()) >= self._quotas.queue:
            cause = f"the queue is full: the limit is {self._quotas.queue} unfinished jobs"
            raise HTTPException(429, cause, {"retry-after": "10"})
        record = JobRecord(self._folder / secrets.token_hex(16), wanted)
        self._records[record.status.id] = record
        try:
            await self._receive(record, body, length)
        except BaseException:
            self._forget(record)
            raise
        record.task = asyncio.create_task(self._run_and_expire(record))
        return record

    def find(self, job_id: str) -> JobRecord:
        if record := self._records.get(job_id):
            return record
        raise HTTPException(404, "no such job: it was deleted, expired, or lost in a restart")

    async def remove(self, record: JobRecord) -> None:
        if record.task:
            record.task.cancel()
            await asyncio.wait([record.task])
        self._forget(record)

    async def close(self) -> None:
        await asyncio.gather(*map(self.remove, list(self._records.values())))

    async def _receive(self, record: JobRecord, body: AsyncIterator[bytes], length: int) -> None:
        self._reserve_disk(record, length)
        received, patience = 0, self._quotas.patience
        try:
            record.folder.mkdir(parents=True, mode=0o700)
            with record.upload.open("wb") as file:
                while chunk := await asyncio.wait_for(anext(body, b""), patience):
                    received += len(chunk)
                    if received > record.size:
                        self._reserve_disk(record, received)
                    await asyncio.to_thread(file.write, chunk)
        except TimeoutError:
            raise HTTPException(408, f"the upload stood still for {patience:g} s") from None
        except OSError as error:
            raise HTTPException(507, f"cannot store the upload: {reason(error)}") from None
        if not received:
            raise HTTPException(400, "the body is empty; send the file's bytes as the body")

    def _reserve_disk(self, record: JobRecord, size: int) -> None:
        if size > self._quotas.upload:
            limit = megabytes(self._quotas.upload)
            raise HTTPException(413, f"the file is over the upload limit of {limit}")
        record.size = size
        if cause := self._disk_shortage():
            raise HTTPException(507, cause)

    def _disk_shortage(self) -> str | None:
        if sum(record.size for record in self._records.values()) <= self._quotas.disk:
            return None
        limit = megabytes(self._quotas.disk)
        return f"no room: uploads and results may take {limit} of disk; delete some jobs"

    async def _run_and_expire(self, record: JobRecord) -> None:
        async with self._workers:
            await self._run(record)
        log.info("%s: %s", record.status.name, record.status.error or "done")
        await asyncio.sleep(self._quotas.keep)
        self._forget(record)

    async def _run(self, record: JobRecord) -> None:
        record.status.state = "running"
        watch = partial(self._watch, record)
        try:
            report = await run_in_worker(record.job, watch, self._quotas.hang)
            self._measure(record)
            record.succeed(report)
        except VideoHEError as error:
            record.fail(str(error))
        except Exception as error:  # whatever happens, no job stays "running"
            record.fail(f"cannot run the job: {reason(error)}")

    def _watch(self, record: JobRecord, step: Progress) -> None:
        record.status.progress = step.fraction
        self._measure(record)

    def _measure(self, record: JobRecord) -> None:
        """A small upload can have a huge result."""
        record.size = size_of(record.folder)
        if cause := self._disk_shortage():
            raise VideoHEError(cause)

    def _forget(self, record: JobRecord) -> None:
        self._records.pop(record.status.id, None)
        shutil.rmtree(record.folder, ignore_errors=True)
