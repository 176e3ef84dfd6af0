"""The queue of jobs: takes uploads in, runs them in turn, and forgets them in time.

All of it runs on the event loop, so the counts need no lock. A file is on the disk before the
store says so, and is removed only after the store no longer does.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from starlette.exceptions import HTTPException

from videohe.errors import VideoHEError
from videohe.jobs.batch.many import ExecutorLostError
from videohe.jobs.report import Progress
from videohe.jobs.workers import WorkerLostError
from videohe.media.compat import reason
from videohe.service.jobs.disk import Disk, remove_folder, sync
from videohe.service.jobs.records import ID, JobRecord, State
from videohe.service.jobs.store import JobStore, StoreError
from videohe.service.jobs.worker import JobRunner
from videohe.service.monitoring import Monitor
from videohe.service.parameters import JobRequest
from videohe.service.quotas import Quotas

log = logging.getLogger(__name__)

_TRIES = 3  # of a stored job whose worker crashes or hangs
_MOST_INTERRUPTIONS = 10  # more, since the job is seldom why the service died
_PAUSE = 1  # seconds before a job that reached no worker is sent again


class JobQueue:
    """Without a store, jobs end with the service, and each is tried once."""

    def __init__(
        self,
        folder: Path,
        quotas: Quotas,
        store: JobStore | None,
        runner: JobRunner,
        monitor: Monitor,
    ) -> None:
        self.disk = Disk(quotas)
        self._folder, self._quotas = folder, quotas
        self._store, self._runner, self._monitor = store, runner, monitor
        self._records: dict[str, JobRecord] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._arriving = 0
        self._workers = asyncio.Semaphore(quotas.workers)

    def resume(self) -> None:
        """Take up the stored jobs, and remove what belongs to none of them."""
        if not self._store:
            return
        records = self._store.load()
        for orphan in set(self._folder.iterdir()) - {record.folder for record in records}:
            if ID.fullmatch(orphan.name):
                remove_folder(orphan)
        for record in records:
            self._recover(record)
        # A job that may be what brings the service down lets the others go first.
        for record in sorted(records, key=lambda record: record.interruptions > 1):
            self._start(record)

    async def close(self) -> None:
        await asyncio.gather(*map(self._stop, list(self._records.values())))
        for record in list(self._records.values()):
            if not self._store:
                self._forget(record)
            elif record.state == "running":
                self._set_state(record, "queued")

    async def submit(
        self, wanted: JobRequest, owner: str | None, body: AsyncIterator[bytes], length: int
    ) -> JobRecord:
        """Store the upload and queue its job. `length` is 0 if the client did not say."""
        record = JobRecord.new(self._folder, wanted, owner)
        return await self._accept(record, partial(self.disk.receive, record, body, length))

    async def rerun(self, earlier: JobRecord, wanted: JobRequest, owner: str | None) -> JobRecord:
        """Queue another job on the upload of an earlier one."""
        record = JobRecord.new(self._folder, replace(wanted, name=earlier.name), owner)
        record.upload_id = earlier.upload_id
        return await self._accept(record, partial(self.disk.share, record, earlier))

    def find(self, job_id: str) -> JobRecord:
        if record := self._records.get(job_id):
            return record
        raise HTTPException(404, "no such job: it was deleted, expired, or lost in a restart")

    def owned_by(self, owner: str | None) -> list[JobRecord]:
        owned = (record for record in self._records.values() if owner and record.owner == owner)
        return sorted(owned, key=lambda record: record.created)

    def count(self, state: str) -> int:
        return sum(record.state == state for record in self._records.values())

    async def remove(self, record: JobRecord) -> None:
        await self._stop(record)
        if record.finished is None and record.id in self._records:
            self._monitor.cancelled(record)
        self._forget(record)

    async def _accept(self, record: JobRecord, fill: Callable[[], Awaitable[None]]) -> JobRecord:
        if self._arriving + self.count("queued") + self.count("running") >= self._quotas.queue:
            cause = f"the queue is full: the limit is {self._quotas.queue} unfinished jobs"
            raise HTTPException(429, cause, {"retry-after": "10"})
        self._arriving += 1
        try:
            await fill()
            record.created = time.time()
            if self._store:
                await asyncio.to_thread(sync, record.upload, record.folder, self._folder)
                self._store.save(record)
        except BaseException as error:
            self.disk.remove(record)
            if isinstance(error, OSError | StoreError):
                raise HTTPException(507, f"cannot store the upload: {reason(error)}") from None
            raise
        finally:
            self._arriving -= 1
        self._start(record)
        return record

    def _recover(self, record: JobRecord) -> None:
        if record.state == "running":
            record.interruptions += 1
            self._set_state(record, "queued")
        if record.finished is None and record.interruptions >= _MOST_INTERRUPTIONS:
            record.fail(f"the service died {record.interruptions} times while it ran this job")
            self._finish(record)
        elif record.result and not record.result.exists():
            record.result_name = record.report = None
            record.fail("the result is missing from the data folder")
            self._finish(record)
        record.remove_spare_files()

    def _start(self, record: JobRecord) -> None:
        self._records[record.id] = record
        self.disk.measure(record)
        self._tasks[record.id] = asyncio.create_task(self._run_and_expire(record))

    async def _stop(self, record: JobRecord) -> None:
        if task := self._tasks.get(record.id):
            task.cancel()
            await asyncio.wait([task])

    async def _run_and_expire(self, record: JobRecord) -> None:
        if record.finished is None:
            async with self._workers:
                while record.finished is None:
                    await self._attempt(record)
            self._finish(record)
        await asyncio.sleep(record.expires_in or 0)
        self._forget(record)

    async def _attempt(self, record: JobRecord) -> None:
        try:
            await self._run(record)
        except ExecutorLostError:
            self._set_state(record, "queued")
            await asyncio.sleep(_PAUSE)
        except WorkerLostError as error:
            record.crashes += 1
            if self._store and record.crashes < _TRIES:
                self._monitor.retried(record, record.with_client_names(str(error)))
                self._set_state(record, "queued")
            else:
                record.fail(str(error))
        except VideoHEError as error:
            record.fail(str(error))
        except Exception as error:  # whatever happens, no job stays "running"
            record.fail(f"cannot run the job: {reason(error)}")

    async def _run(self, record: JobRecord) -> None:
        folder, watch = record.new_attempt(), partial(self._watch, record)
        try:
            report = await self._runner.run(record.job(folder), folder, watch, self._quotas.hang)
            self._check_disk(record)
            record.succeed(report)
        finally:
            remove_folder(folder)  # which stops a worker on a cluster

    def _watch(self, record: JobRecord, step: Progress) -> None:
        if record.state == "queued":
            self._set_state(record, "running")
        record.progress = step.fraction
        self._check_disk(record)

    def _check_disk(self, record: JobRecord) -> None:
        """A small upload can have a huge result."""
        self.disk.measure(record)
        if cause := self.disk.shortage():
            raise VideoHEError(cause)

    def _set_state(self, record: JobRecord, state: State) -> None:
        record.state, record.progress = state, 0.0
        self._save(record)

    def _finish(self, record: JobRecord) -> None:
        record.expires = time.time() + self._quotas.keep
        if self._save(record):  # or else the next start needs the upload
            record.remove_spare_files()
        self.disk.measure(record)
        self._monitor.finished(record)

    def _save(self, record: JobRecord) -> bool:
        try:
            if self._store:
                if record.result:
                    sync(record.folder)
                self._store.save(record)
        except (OSError, StoreError) as error:
            log.warning("%s", reason(error))
            return False
        return True

    def _forget(self, record: JobRecord) -> None:
        self._records.pop(record.id, None)
        self._tasks.pop(record.id, None)
        try:
            if self._store:
                self._store.delete(record)
        except StoreError as error:  # on a full disk, removing the files is what helps
            log.warning("%s", error)
        self.disk.remove(record)
