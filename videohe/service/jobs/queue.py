"""The queue of jobs: takes uploads in, runs them in turn, and forgets them in time.

All of it runs on the event loop, so the counts need no lock. Only the database is written on
another thread. A file is on the disk before the database names it, and a client is told that a
job is accepted, finished or deleted only once the database says so.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from starlette.exceptions import HTTPException

from videohe.errors import VideoHEError
from videohe.jobs.report import Progress
from videohe.jobs.workers import ExecutorLostError, WorkerLostError
from videohe.media.compat import reason
from videohe.service.jobs.disk import Disk, remove_folder
from videohe.service.jobs.records import ID, JobRecord, Outcome, State
from videohe.service.jobs.store import DiskFullError, JobStore, LockedError, StoreError
from videohe.service.jobs.worker import JobRunner
from videohe.service.jobs.writer import StoreWriter
from videohe.service.monitoring import Monitor
from videohe.service.parameters import JobRequest
from videohe.service.quotas import Quotas

log = logging.getLogger(__name__)

_TRIES = 3  # of a stored job whose worker crashes or hangs
_MOST_INTERRUPTIONS = 10  # more, since the job is seldom why the service died
_PAUSE = 1  # seconds before a worker or a database that could not be reached is tried again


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
        self._writer = StoreWriter(store)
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
                self.disk.remove(orphan)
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
        await self._writer.close()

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
        try:
            await self._delete_row(record)
        except StoreError as error:
            raise _refusal("cannot delete the job", error) from None
        await self._stop(record)
        if record.finished is None and record.id in self._records:
            self._monitor.cancelled(record)
        self._forget(record)

    async def _delete_row(self, record: JobRecord) -> None:
        """Even deleting a row takes room, so on a full disk the job's files must go first."""
        with suppress(DiskFullError):
            return await self._writer.delete(record)
        await self._stop(record)
        self._fail_at_once(record, "its files were deleted to make room on the full disk")
        self._start(record)  # so that it still expires, if its row must stay
        return await self._writer.delete(record)

    async def _accept(self, record: JobRecord, fill: Callable[[], Awaitable[None]]) -> JobRecord:
        if self._arriving + self.count("queued") + self.count("running") >= self._quotas.queue:
            cause = f"the queue is full: the limit is {self._quotas.queue} unfinished jobs"
            raise HTTPException(429, cause, {"retry-after": "10"})
        self._arriving += 1
        try:
            await fill()
            record.created = time.time()
            await self._writer.add(record)
        except BaseException as error:
            self.disk.remove(record.folder)
            if isinstance(error, OSError | StoreError):
                raise _refusal("cannot store the upload", error) from None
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
            cause = f"the service died {record.interruptions} times while it ran this job"
            self._fail_at_once(record, cause)
        elif record.result and record.expires_in and not record.result.exists():
            self._fail_at_once(record, "the result is missing from the data folder")
        record.remove_spare_files()

    def _fail_at_once(self, record: JobRecord, cause: str) -> None:
        """Do not wait for the database: this is for jobs that the next start would fail too."""
        expiry = {"expires": time.time() + self._quotas.keep}
        self._finish(record, record.failure(cause) | expiry)
        self._writer.update_later(record)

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
                while not (outcome := await self._attempt(record)):
                    self._set_state(record, "queued")
            await self._store_outcome(record, outcome)
            self._finish(record, outcome)
        await asyncio.sleep(record.expires_in or 0)
        self._writer.delete_later(record)  # if that fails, the next start finds it expired
        self._forget(record)

    async def _attempt(self, record: JobRecord) -> Outcome | None:
        """Run the job once. Return how it ended, or None if it is to be tried again."""
        try:
            return await self._run(record)
        except ExecutorLostError:
            self._set_state(record, "queued")
            await asyncio.sleep(_PAUSE)
            return None
        except WorkerLostError as error:
            record.crashes += 1
            cause = str(error)
            if self._store and record.crashes < _TRIES:
                self._monitor.retried(record, record.with_client_names(cause))
                return None
        except VideoHEError as error:
            cause = str(error)
        except Exception as error:  # whatever happens, no job stays "running"
            cause = f"cannot run the job: {reason(error)}"
        return record.failure(cause)

    async def _run(self, record: JobRecord) -> Outcome:
        folder, watch = record.new_attempt(), partial(self._watch, record)
        try:
            job = record.job(folder, resumable=self._store is not None)
            report = await self._runner.run(job, folder, watch, self._quotas.hang)
            self._check_disk(record)
            return record.success(report)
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
        self._writer.update_later(record)

    async def _store_outcome(self, record: JobRecord, outcome: Outcome) -> None:
        """Wait for as long as the database is locked or full. Until then the job is unfinished."""
        has_warned = False
        while True:
            # The time for which a result is kept begins when its client can have it.
            outcome["expires"] = time.time() + self._quotas.keep
            try:
                return await self._writer.update(replace(record, **outcome))
            except (OSError, StoreError) as error:
                if not has_warned:
                    log.warning("%s; a finished job waits until it can be stored", reason(error))
                has_warned = True
            await asyncio.sleep(_PAUSE)

    def _finish(self, record: JobRecord, outcome: Outcome) -> None:
        vars(record).update(outcome)
        record.remove_spare_files()
        self.disk.measure(record)
        self._monitor.finished(record)

    def _forget(self, record: JobRecord) -> None:
        self._records.pop(record.id, None)
        self._tasks.pop(record.id, None)
        self.disk.remove(record.folder)


def _refusal(what: str, error: OSError | StoreError) -> HTTPException:
    if isinstance(error, LockedError):
        return HTTPException(503, f"{what}: {error}", {"retry-after": "10"})
    return HTTPException(507, f"{what}: {reason(error)}")
