import asyncio

from videohe.service.scheduler import CpuScheduler


def test_turns_are_taken_one_a_core_and_slow_work_gives_its_turn_up(monkeypatch):
    monkeypatch.setattr("videohe.service.scheduler.usable_cores", lambda: 1)
    events = []

    async def work(turns, name, wait):
        async with turns.take():
            events.append(f"{name} begins")
            await wait()
            events.append(f"{name} ends")

    async def main():
        turns, finish = CpuScheduler(), asyncio.Event()
        slow = asyncio.create_task(work(turns, "slow", finish.wait))
        await asyncio.sleep(0)
        await work(turns, "quick", lambda: asyncio.sleep(0))
        finish.set()
        await slow
        monkeypatch.setattr("videohe.service.scheduler._LONGEST", 3600)
        await asyncio.gather(*(work(turns, name, lambda: asyncio.sleep(0)) for name in "ab"))

    asyncio.run(main())
    assert events[:4] == ["slow begins", "quick begins", "quick ends", "slow ends"]
    assert events[4:] == ["a begins", "a ends", "b begins", "b ends"]
