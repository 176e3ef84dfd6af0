"""Shares the cores among viewers when there is more to do than time to do it."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager

from videohe.cores import usable_cores

_LONGEST = 0.05  # seconds; slower work goes on, but no longer keeps others waiting


class CpuScheduler:
    """One frame a core at a time, in order of asking.

    All at once, each frame would take several times as long and be that much older when sent.
    """

    def __init__(self) -> None:
        self._cores = asyncio.Semaphore(usable_cores())

    @asynccontextmanager
    async def take(self) -> AsyncIterator[None]:
        await self._cores.acquire()
        with ExitStack() as turn:  # which does its callbacks only once
            turn.callback(self._cores.release)
            turn.callback(asyncio.get_running_loop().call_later(_LONGEST, turn.close).cancel)
            yield
