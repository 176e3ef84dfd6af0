"""Writes the store on a thread of its own, so that a lock or a slow disk stalls no request."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from videohe.media.compat import reason
from videohe.service.jobs.records import JobRecord
from videohe.service.jobs.store import JobStore

log = logging.getLogger(__name__)

_Write = Callable[[JobStore, JobRecord], None]


class StoreWriter:
    """Makes the writes in the order in which they are asked for. Without a store it does nothing.

    A write that is awaited raises what the store does. A write for later only logs its failure.
    """

    def __init__(self, store: JobStore | None) -> None:
        self._store = store
        self._thread = ThreadPoolExecutor(1, "store")

    async def add(self, record: JobRecord) -> None:
        await self._now(JobStore.add, record)

    async def update(self, record: JobRecord) -> None:
        await self._now(JobStore.update, record)

    async def delete(self, record: JobRecord) -> None:
        await self._now(JobStore.delete, record)

    def update_later(self, record: JobRecord) -> None:
        self._later(JobStore.update, record)

    def delete_later(self, record: JobRecord) -> None:
        self._later(JobStore.delete, record)

    async def close(self) -> None:
        """Wait for the writes that are still to be made."""
        await asyncio.to_thread(self._thread.shutdown)

    async def _now(self, write: _Write, record: JobRecord) -> None:
        if self._store:
            await asyncio.wrap_future(self._thread.submit(write, self._store, replace(record)))

    def _later(self, write: _Write, record: JobRecord) -> None:
        if self._store:  # the thread gets a copy, since the event loop goes on changing the record
            self._thread.submit(write, self._store, replace(record)).add_done_callback(_log_failure)


def _log_failure(write: Future[None]) -> None:
    if isinstance(error := write.exception(), Exception):
        log.warning("%s", reason(error))
