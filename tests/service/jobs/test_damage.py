"""A start on a damaged database either refuses in one line or serves what is there."""

import asyncio
import shutil

import pytest

from tests.service.harness import ThreadRunner, with_data
from tests.service.jobs.test_store import contents, sql
from videohe import VideoHEError
from videohe.service.jobs.queue import JobQueue
from videohe.service.jobs.store import open_store
from videohe.service.monitoring import Monitor
from videohe.service.quotas import Quotas


@pytest.fixture(scope="module")
def good(tmp_path_factory, frame):
    """A data folder with three fresh results."""
    data = tmp_path_factory.mktemp("good")
    with with_data(data, keep=86400) as service:
        for keep in ("true", "false", "true"):
            job = service.submit(frame, "é.jpg", keep_original=keep)
            assert service.outcome(job)["state"] == "done"
    return data


@pytest.fixture
def data(good, tmp_path):
    return shutil.copytree(good, tmp_path / "data")


def start(data):
    """Do to the folder what a start of the service does. Return its refusal, if it refuses."""

    async def run(store):
        queue = JobQueue(store.folder, Quotas(workers=0), store, ThreadRunner(), Monitor(None))
        queue.resume()
        for _ in range(3):  # a job that has expired is gone after two turns of the loop
            await asyncio.sleep(0)
        for record in queue._records.values():
            record.status().model_dump_json()
        await queue.close()

    try:
        with open_store(data) as store:
            asyncio.run(run(store))
    except VideoHEError as error:
        return str(error)
    return None


def test_no_changed_byte_costs_a_result(data):
    path, results = data / "jobs.sqlite", set(data.glob("jobs/*/result.jpg"))
    whole, refusals = path.read_bytes(), []
    used = [place for place, byte in enumerate(whole) if byte]
    for place in used[::37]:
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        refusals.append(start(data))
        assert set(data.glob("jobs/*/result.jpg")) == results, place
    assert len(results) == 3
    assert None in refusals
    assert {len(line.splitlines()) for line in refusals if line} == {1}


@pytest.mark.parametrize("size", [1, 100, 4096, 8192, -1])
def test_a_database_that_was_cut_short_is_refused(data, size):
    path = data / "jobs.sqlite"
    path.write_bytes(path.read_bytes()[:size])
    before = contents(data)
    assert "restore it" in start(data)
    assert contents(data) == before


def test_a_row_that_was_lost_from_its_page_is_noticed(data):
    damaged = bytearray((data / "jobs.sqlite").read_bytes())
    leaf = next(at for at in range(4096, len(damaged), 4096) if damaged[at] == 13)
    damaged[leaf + 4] -= 1  # its count of rows
    (data / "jobs.sqlite").write_bytes(damaged)
    assert "it is damaged" in start(data)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("result_name = 'result.jpf'", "its result is not called 'result.jpf'"),
        ("upload_name = 'uploae.jpg'", "its upload is not called"),
        ("state = 'dond'", "its state is not valid"),
        ("state = 'failed'", "do not agree"),
        ("report = '{}'", "do not agree"),
        ("settings = '[]'", "its settings is not valid"),
        ("settings = '{\"lift\": 1e999}'", "not JSON compliant"),
        ("expires = finished / 2", "its times are impossible"),
    ],
)
def test_a_row_that_no_service_wrote_is_refused(data, change, words):
    sql(data, f"UPDATE jobs SET {change}")
    before = contents(data)
    assert words in start(data)
    assert contents(data) == before
