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
from videohe.live.service.parameters import Order
from videohe.live.service.quotas import Quotas, megabytes
from videohe.live.service.storage import size_of
from videohe.live.service.tickets import Ticket
from videohe.live.service.worker import run_in_worker
from videohe.media.compat import reason

log = logging.getLogger(__name__)


class JobQueue:
    def __init__(self, folder: Path, quotas: Quotas) -> None:
        self._folder, self._quotas = folder, quotas
        self._tickets: dict[str, Ticket] = {}
        self._workers = asyncio.Semaphore(quotas.workers)

    async def submit(self, order: Order, body: AsyncIterator[bytes], length: int) -> Ticket:
        """Store the upload and queue its job. `length` is 0 if the client did not say."""
        if sum(not ticket.finished for ticket in self._tickets.values()) >= self._quotas.queue:
            cause = f"the queue is full: the limit is {self._quotas.queue} unfinished jobs"
            raise HTTPException(429, cause, {"retry-after": "10"})
        ticket = Ticket(self._folder / secrets.token_hex(16), order)
        self._tickets[ticket.status.id] = ticket
        try:
            await self._receive(ticket, body, length)
        except BaseException:
            self._forget(ticket)
            raise
        ticket.task = asyncio.create_task(self._see_through(ticket))
        return ticket

    def find(self, job_id: str) -> Ticket:
        if ticket := self._tickets.get(job_id):
            return ticket
        raise HTTPException(404, "no such job: it was deleted, expired, or lost in a restart")

    async def remove(self, ticket: Ticket) -> None:
        if ticket.task:
            ticket.task.cancel()
            await asyncio.wait([ticket.task])
        self._forget(ticket)

    async def close(self) -> None:
        await asyncio.gather(*map(self.remove, list(self._tickets.values())))

    async def _receive(self, ticket: Ticket, body: AsyncIterator[bytes], length: int) -> None:
        self._make_room(ticket, length)
        received, patience = 0, self._quotas.patience
        try:
            ticket.folder.mkdir(parents=True, mode=0o700)
            with ticket.upload.open("wb") as file:
                while chunk := await asyncio.wait_for(anext(body, b""), patience):
                    received += len(chunk)
                    if received > ticket.size:
                        self._make_room(ticket, received)
                    await asyncio.to_thread(file.write, chunk)
        except TimeoutError:
            raise HTTPException(408, f"the upload stood still for {patience:g} s") from None
        except OSError as error:
            raise HTTPException(507, f"cannot store the upload: {reason(error)}") from None
        if not received:
            raise HTTPException(400, "the body is empty; send the file's bytes as the body")

    def _make_room(self, ticket: Ticket, size: int) -> None:
        if size > self._quotas.upload:
            limit = megabytes(self._quotas.upload)
            raise HTTPException(413, f"the file is over the upload limit of {limit}")
        ticket.size = size
        if cause := self._lack_of_room():
            raise HTTPException(507, cause)

    def _lack_of_room(self) -> str | None:
        if sum(ticket.size for ticket in self._tickets.values()) <= self._quotas.disk:
            return None
        limit = megabytes(self._quotas.disk)
        return f"no room: uploads and results may take {limit} of disk; delete some jobs"

    async def _see_through(self, ticket: Ticket) -> None:
        async with self._workers:
            await self._run(ticket)
        log.info("%s: %s", ticket.status.name, ticket.status.error or "done")
        await asyncio.sleep(self._quotas.keep)
        self._forget(ticket)

    async def _run(self, ticket: Ticket) -> None:
        ticket.status.state = "running"
        watch = partial(self._watch, ticket)
        try:
            report = await run_in_worker(ticket.job, watch, self._quotas.hang)
            self._measure(ticket)
            ticket.succeed(report)
        except VideoHEError as error:
            ticket.fail(str(error))
        except Exception as error:  # whatever happens, no job stays "running"
            ticket.fail(f"cannot run the job: {reason(error)}")

    def _watch(self, ticket: Ticket, step: Progress) -> None:
        ticket.status.progress = step.fraction
        self._measure(ticket)

    def _measure(self, ticket: Ticket) -> None:
        """A small upload can have a huge result."""
        ticket.size = size_of(ticket.folder)
        if cause := self._lack_of_room():
            raise VideoHEError(cause)

    def _forget(self, ticket: Ticket) -> None:
        self._tickets.pop(ticket.status.id, None)
        shutil.rmtree(ticket.folder, ignore_errors=True)
