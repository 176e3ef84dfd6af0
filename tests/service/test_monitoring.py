import re

from tests.service.harness import ask, refused, slow_job, until
from tests.tools import ROOT
from videohe.jobs.report import NOTICE
from videohe.service.auth import Access

TOKEN = "sesame"


def test_metrics_count_what_happened(serve_with_workers, clip_bytes, frame):
    service = serve_with_workers(viewers=1)
    done, _ = service.submit(clip_bytes), service.submit(b"no video")
    running, _ = slow_job(service), service.submit(b"x")
    until(lambda: service.get(running).json()["state"] == "running")
    service.delete(service.submit(b"x"))
    service.get("/nowhere")
    with service.viewer() as viewer:
        ask(viewer, frame)
        metrics = service.metrics()
    expected = {
        "queue_waiting": 1,
        "queue_running": 1,
        "jobs_total done": 1,
        "jobs_total failed": 1,
        "jobs_total cancelled": 1,
        "frames_total job": 25,
        "frames_total live": 1,
        "job_duration_seconds_count": 1,
        "job_duration_seconds_sum": service.get(done).json()["report"]["elapsed"],
        "job_turnaround_seconds_count": 2,
        "viewers": 1,
        "viewers_limit": 1,
        "refusals_total 404": 1,
    }
    assert {name: metrics[f"videohe_{name}"] for name in expected} == expected

    served = set(re.findall(r"^# TYPE (\w+)(?<!_created) ", service.get("/metrics").text, re.M))
    manual = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")
    assert served == set(re.findall(r"`(videohe_\w+)`", manual))


def test_each_job_and_refusal_is_one_line_without_a_secret(serve, frame, caplog):
    caplog.set_level(NOTICE, "videohe")
    service = serve(access=Access(TOKEN), viewers=0)
    assert refused(service.get("/metrics?token=sesam"), 401)
    service.headers.update({"authorization": f"Bearer {TOKEN}", "x-owner": "whisper"})
    job = service.submit(frame, "%s %(x)s 'é'.jpg")
    short = service.outcome(job)["id"][:8]
    assert refused(service.get(f"{job}/original?token={TOKEN}"), 409)
    assert refused(service.get(f"/{TOKEN}%0Ajob%1B[2J"), 404)
    with service.socket(f"token={TOKEN}"):
        until(lambda: len(caplog.messages) == 5)
    expected = [
        "refused 'GET /metrics' from '127.0.0.1' with 401: ",
        f"""job {short} "%s %(x)s 'é'.jpg" done: 1 frame in """,
        f"refused 'GET /v1/jobs/{short}.../original' from '127.0.0.1' with 409: 'no original",
        r"refused 'GET /***\njob\x1b[2J' from '127.0.0.1' with 404: ",
        "refused 'GET /v1/live' from '127.0.0.1' with 1013: 'the service is full",
    ]
    for line, start in zip(caplog.messages, expected, strict=True):
        assert line.startswith(start)
        assert not any(secret in line for secret in ["sesam", "whisper", job[-24:]])


def test_every_documented_refusal_has_a_series_from_the_start(serve):
    service = serve()
    routes = [
        each
        for path in service.get("/openapi.json").json()["paths"].values()
        for each in path.values()
    ]
    statuses = {status for route in routes for status in route["responses"] if status >= "400"}
    metrics = service.metrics()
    assert {
        metrics[f"videohe_refusals_total {status}"] for status in statuses - {"4XX", "422"}
    } == {0}
