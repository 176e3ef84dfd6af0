"""The data folder. `version-1` holds the jobs of a real service that was killed: never edit it."""

import hashlib
import io
import json
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import pytest
from PIL import Image

from tests.clips import probe
from tests.service.harness import TIMEOUT, as_command, refused, until, with_data
from tests.tools import POSIX, ROOT
from videohe import VideoHEError
from videohe.service.jobs.store import VERSION, open_store

OWNER = {"x-owner": "version 1"}


@pytest.fixture
def data(tmp_path):
    """A copy in which nothing has expired yet."""
    data = shutil.copytree(Path(__file__).with_name("version-1"), tmp_path / "data")
    sql(data, "UPDATE jobs SET expires = expires - finished + strftime('%s')")
    return data


def sql(data, statement):
    with closing(
        sqlite3.connect(data / "jobs.sqlite", timeout=TIMEOUT, isolation_level=None)
    ) as database:
        return database.execute(statement).fetchall()


def jobs_of(service):
    jobs = service.get("/v1/jobs", headers=OWNER).json()["jobs"]
    return {job["name"]: f"/v1/jobs/{job['id']}" for job in jobs}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_folder_of_version_1_opens(data, tmp_path):
    stored = dict(sql(data, "SELECT id, state FROM jobs ORDER BY created"))
    assert list(stored.values()) == ["done", "failed", "running", "queued"]
    result = (data / "jobs" / next(iter(stored)) / "result.png").read_bytes()
    with with_data(data, workers=2) as service:
        jobs = jobs_of(service)
        assert list(jobs) == ["done é.png", "failed.mp4", "running.mp4", "queued.png"]
        assert list(jobs.values()) == [f"/v1/jobs/{each}" for each in stored]
        done, failed, running, queued = jobs.values()

        assert service.get(f"{done}/result").content == result
        assert service.get(done).json()["report"]["output"] == "done é.enhanced.png"
        assert service.get(f"{done}/original").content.startswith(b"\x89PNG")
        assert service.get(f"{done}/preview?mode=vivid").ok
        assert refused(service.get(f"{failed}/result"), 409, "failed.mp4: not a video file")

        settings = service.outcome(running)["settings"]
        assert (settings["mode"], settings["strength"]) == ("vivid", 0.8)
        (tmp_path / "made").write_bytes(service.get(f"{running}/result").content)
        made = probe(tmp_path / "made")
        assert (made.video["codec_name"], len(made.frames)) == ("vp9", 5)

        assert service.outcome(queued)["settings"]["method"] == "bbhe"
        assert Image.open(io.BytesIO(service.get(f"{queued}/result").content)).format == "JPEG"


def test_all_that_version_1_can_store_can_still_run(data):
    """The folder's own rows lack some members, as those of an earlier release would."""
    numbers = "strength smoothing local lift saturation dehaze white_balance shadows deflicker"
    settings = dict.fromkeys([*numbers.split(), "selective"], 0.25)
    settings |= {"method": "auto", "panel": "lcd", "guard": True, "denoise": True, "split": True}
    modes = ["standard", "cinema", "vivid", "night", "fog", "underwater", "webcam", "restore"]
    for stored in (settings | {"mode": mode} for mode in modes):
        sql(data, f"UPDATE jobs SET settings = '{json.dumps(stored)}'")
        with open_store(data) as store:
            assert asdict(store.load()[-1].job(data).settings).items() >= stored.items()


def test_the_owner_is_stored_as_the_digest_of_the_headers_bytes(tmp_path):
    with with_data(tmp_path, workers=0) as service:
        service.post("/v1/jobs", b"x", headers={"x-owner": (secret := "bö".encode())})
    assert sql(tmp_path, "SELECT owner FROM jobs") == [(hashlib.sha256(secret).hexdigest(),)]


def test_a_new_database_is_as_the_manual_says(tmp_path):
    with open_store(data := tmp_path / "new" / "data"):
        columns = [(name, kind) for _, name, kind, *_ in sql(data, "PRAGMA table_info(jobs)")]
    manual = (ROOT / "docs/service-data.md").read_text(encoding="utf-8")
    assert columns == re.findall(r"^\| `(\w+)` \| ([A-Z]+) \|", manual, re.M)
    assert f"**version {sql(data, 'PRAGMA user_version')[0][0]}**" in manual
    assert f"`{sql(data, 'PRAGMA application_id')[0][0]:#x}`" in manual
    assert Path(__file__).with_name(f"version-{VERSION}").is_dir()
    if POSIX:  # Windows has no such modes
        assert not any((data / name).stat().st_mode & 0o77 for name in ("jobs", "jobs.sqlite"))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: sql(data, "PRAGMA user_version = 99"), "version 99, from a newer videohe"),
        (lambda data: sql(data, "PRAGMA application_id = 0"), "another program's database"),
        (lambda data: sql(data, "UPDATE jobs SET settings = '{'"), "cannot use .*jobs.sqlite"),
        (lambda data: sql(data, "UPDATE jobs SET id = '..' WHERE state = 'done'"), "not an id"),
        (lambda data: (data / "jobs.sqlite").write_text("text" * 99), "not a database"),
        (lambda data: (data / "jobs.sqlite").write_text(""), "missing or empty"),
        (lambda data: (data / "jobs.sqlite").unlink(), "missing or empty"),
    ],
    ids=["newer", "foreign", "bad JSON", "bad id", "garbage", "empty", "missing"],
)
def test_a_folder_that_cannot_be_used_is_left_as_it_is(data, spoil, words):
    spoil(data)
    before = contents(data)
    with pytest.raises(VideoHEError, match=words), open_store(data):
        pass
    assert contents(data) == before


def test_a_file_is_no_data_folder(clip):
    with pytest.raises(VideoHEError, match="it is not a folder"), open_store(clip):
        pass


def test_a_second_service_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("videohe.service.jobs.store._LOCK_WAIT", 0)
    with as_command(tmp_path, "--data", tmp_path) as (process, _, _):
        with pytest.raises(VideoHEError, match="another service is using"), open_store(tmp_path):
            pass
        process.kill()


def test_a_start_mends_what_it_finds(data):
    next(data.glob("jobs/*/result.png")).unlink()
    (data / "jobs" / ("0" * 32)).mkdir()
    (data / "jobs" / ("0" * 32) / "upload.mp4").write_text("half")
    (data / "jobs" / "notes.txt").write_text("not the service's")
    sql(data, "UPDATE jobs SET interruptions = 9 WHERE state = 'running'")
    sql(data, """UPDATE jobs SET settings = '{"glow": 1}' WHERE state = 'queued'""")
    with with_data(data) as service:
        done, _, running, queued = map(service.outcome, jobs_of(service).values())
        assert done["error"] == "the result is missing from the data folder"
        assert running["error"] == "the service died 10 times while it ran this job"
        assert queued["error"] == "the job is from a newer videohe, which has glow"
        assert service.files() == ["notes.txt"]


def test_expiry_and_limits_hold_across_a_restart(data):
    sql(data, "UPDATE jobs SET expires = strftime('%s') - 1 WHERE state = 'failed'")
    with with_data(data, workers=0, disk=10**6, queue=3) as service:
        assert list(jobs_of(service)) == ["done é.png", "running.mp4", "queued.png"]
        until(lambda: len(sql(data, "SELECT * FROM jobs")) == 3)
        assert len(list(service.folder.iterdir())) == 3
        used = sum(map(len, contents(service.folder).values()))
        assert service.metrics()["videohe_disk_used_bytes"] == used
        assert refused(service.upload(bytes(10**6 + 1 - used)), 507, "delete some jobs")
        rows = sql(data, "SELECT id, upload_name FROM jobs WHERE finished IS NULL")
        waiting = sum(service.folder.joinpath(*row).stat().st_size for row in rows)
        most = (10**6 - used - 3 * waiting) // 4
        assert refused(service.upload(bytes(most + 1)), 507, "unfinished jobs")
        job = service.submit(bytes(most))
        assert refused(service.upload(b"x"), 429, "queue is full")
        service.delete(jobs_of(service)["queued.png"])
    with with_data(data, workers=0) as service:
        assert list(jobs_of(service)) == ["done é.png", "running.mp4"]
        assert service.get(job).json()["state"] == "queued"


def test_a_job_keeps_the_expiry_that_it_was_given(tmp_path):
    with with_data(tmp_path, keep=5000) as service:
        job = service.submit(b"x")
        promised = service.outcome(job)["expires_in"]
    for keep in (0, 10**6):
        with with_data(tmp_path, keep=keep) as service:
            assert 4000 < service.get(job).json()["expires_in"] < promised <= 5000


def test_an_upload_that_cannot_be_recorded_is_not_accepted(tmp_path):
    with with_data(tmp_path, workers=0) as service:
        sql(tmp_path, "DROP TABLE jobs")
        assert refused(service.upload(b"x"), 507, "cannot write the database")
        assert not service.files()
