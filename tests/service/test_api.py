import json
import re
import subprocess
import sys
from dataclasses import asdict, fields
from urllib.parse import unquote

import pytest
from PIL import Image

import videohe
from tests.clips import assert_same_timing, make_clip, pixels, probe
from tests.service.harness import TIMEOUT, pixels_of, refused
from tests.tools import videohe as command

NAME = '<b>é"; x=\r\nSet-Cookie: a=b.mp4'


@pytest.fixture(scope="module")
def done(service, clip_bytes):
    """At crf 0 H.264 is lossless. At any other, x264's pixels can differ from run to run."""
    job = service.submit(clip_bytes, f"../../{NAME}", mode="vivid", strength="0.8", crf="0")
    assert service.outcome(job)["state"] == "done"
    return job


def test_the_result_is_what_the_library_makes(service, done, clip):
    result = clip.with_name("result.mp4")
    result.write_bytes(service.get(f"{done}/result").content)
    settings = videohe.Settings(mode="vivid", strength=0.8)
    direct = videohe.enhance(clip, settings=settings, encoding=videohe.Encoding(crf=0)).output
    assert_same_timing(probe(clip), probe(result))
    assert (pixels(result, (64, 96)) == pixels(direct, (64, 96))).all()
    assert pixels(result, (64, 96)).std() > 1.2 * pixels(clip, (64, 96)).std()


def test_a_finished_job_has_its_report(service, done):
    status = service.get(done).json()
    assert (status["progress"], status["error"], status["report"]["frames"]) == (1, None, 25)
    assert set(status["report"]) == {field.name for field in fields(videohe.Report)} | {"fps"}


def test_corrections_apply_and_the_report_has_sizes_and_a_suggestion(service, photo, tmp_path):
    Image.fromarray(photo // 6).save(dark := tmp_path / "dark.png")
    corrections = {"lift": 0.9, "dehaze": 0.3, "white_balance": 0.4, "shadows": 0.5, "deflicker": 1}
    job = service.submit(dark.read_bytes(), dark.name, **corrections)
    status, direct = service.outcome(job), videohe.Settings(**corrections)
    assert status["settings"] == asdict(direct)
    result = service.get(f"{job}/result").content
    assert result == videohe.enhance(dark, settings=direct).output.read_bytes()
    told = [status["report"][key] for key in ("source_bytes", "output_bytes", "suggested_mode")]
    assert told == [dark.stat().st_size, len(result), "night"]


def test_a_name_is_only_a_label(service, done):
    label = NAME.replace("\r\n", "")
    status, answer = service.get(done), service.get(f"{done}/result")
    assert status.json()["name"] == status.json()["report"]["source"] == label
    assert str(service.folder) not in status.text
    assert [file.name for file in (service.folder / status.json()["id"]).iterdir()] == [
        "result.mp4"
    ]
    kind, _, encoded = answer.headers["content-disposition"].partition("; filename*=utf-8''")
    assert (kind, unquote(encoded)) == ("attachment", label.replace(".mp4", ".enhanced.mp4"))
    assert not set(encoded) & set('"; <')
    assert answer.headers["content-type"] == "video/mp4"


def test_a_name_keeps_its_spaces_and_joiners_but_cannot_be_reversed(serve):
    service = serve(workers=0)
    kept = "9.41\u202fAM\u3000\xa0\u0645\u06cc\u200c\u062e \U0001f469\u200d\U0001f4bb\U0001fa77"
    assert service.upload(b"x", f"{kept}\u202e\u2028\x85.png").json()["name"] == f"{kept}.png"


def test_a_crf_that_the_containers_codec_takes_is_accepted(serve):
    service = serve(workers=0)
    job = service.submit(b"x", "clip.webm", crf="60", keep_original="true")
    assert refused(service.post(f"{job}/rerun?crf=60&format=mp4"), 400, "crf must be")


def test_a_warning_shows_no_path_of_the_service(service, clip_bytes):
    (warning,) = service.outcome(service.submit(clip_bytes, format="y4m"))["report"]["warnings"]
    assert warning.startswith("left out what cannot be carried into clip.enhanced.y4m: audio")


def test_ranges(service, done):
    whole = service.get(f"{done}/result").content
    for wanted, part in [("10-99", whole[10:100]), ("-7", whole[-7:]), ("500-", whole[500:])]:
        answer = service.get(f"{done}/result", headers={"range": f"bytes={wanted}"})
        assert (answer.status_code, answer.content) == (206, part)
    for wrong in [f"bytes={len(whole)}-", "bytes=x"]:
        answer = service.get(f"{done}/result", headers={"range": wrong})
        assert refused(answer, 416, "Range")
        assert answer.headers["content-range"] == f"bytes */{len(whole)}"
    assert service.head(f"{done}/result").headers["content-length"] == str(len(whole))


def test_a_streamed_upload_in_another_format_and_its_removal(service, clip_bytes, tmp_path):
    job = service.submit(iter([clip_bytes[:999], clip_bytes[999:]]), "", format="mkv", lossless="1")
    assert service.outcome(job)["report"]["output"] == "video.enhanced.mkv"
    (tmp_path / "result").write_bytes(service.get(f"{job}/result").content)
    assert probe(tmp_path / "result").video["codec_name"] == "ffv1"
    assert service.delete(job).status_code == 204
    assert not (service.folder / job.rpartition("/")[2]).exists()
    for answer in [service.get(job), service.get(f"{job}/result"), service.delete(job)]:
        assert refused(answer, 404, "no such job")


def test_a_still_gets_the_settings_that_the_service_was_started_with(serve, frame):
    service = serve(defaults=videohe.Settings(method="ghe"))
    job = service.submit(frame, "photo.jpg")
    assert service.outcome(job)["state"] == "done"
    result = service.get(f"{job}/result")
    assert result.headers["content-type"] == "image/jpeg"
    assert pixels_of(result.content).std() == pytest.approx(
        256 / 12**0.5, abs=6
    )  # a flat histogram


def test_a_bitrate_decides_the_size(service, tmp_path):
    noisy = make_clip(tmp_path / "noisy.mp4", "-vf noise=alls=40:allf=t -crf 10", seconds=4)
    job = service.submit(noisy.read_bytes(), bitrate="200k", preset="veryfast")
    assert service.outcome(job)["state"] == "done"
    assert len(service.get(f"{job}/result").content) == pytest.approx(4 * 200_000 / 8, rel=0.3)


def test_the_list_holds_only_its_owners_jobs(serve):
    service = serve(workers=0)

    def names(owner):
        answer = service.get("/v1/jobs", headers={"x-owner": owner}).json()
        return [job["name"] for job in answer["jobs"]]

    for name, owner in [("a", "ann"), ("b", "bö"), ("c", "ann"), ("d", None), ("e", "")]:
        service.post(f"/v1/jobs?name={name}", b"x", headers={"x-owner": owner})
    assert (names("ann"), names("bö")) == (["a", "c"], ["b"])
    assert names(None) == names("") == names("Ann") == []
    listed = service.get("/v1/jobs", headers={"x-owner": "ann"}).json()["jobs"][0]
    assert listed == service.get(f"/v1/jobs/{listed['id']}").json()


def test_a_rerun_shares_the_original_and_outlasts_its_job(serve, frame):
    service = serve(disk=10**6)
    first = service.submit(frame + bytes(600_000), "photo.jpg", keep_original="true")
    answer = service.post(f"{first}/rerun?method=ghe&format=png&keep_original=true")
    assert answer.json()["upload"] == service.get(first).json()["upload"]
    service.delete(first)
    second = answer.headers["location"]
    assert service.outcome(second)["report"]["output"] == "photo.enhanced.png"
    assert service.get(f"{second}/original").content == frame + bytes(600_000)


def test_without_keep_original_there_is_none(service, done):
    answers = [service.get(f"{done}/{part}") for part in ("original", "frame", "preview")]
    for answer in [*answers, service.post(f"{done}/rerun")]:
        assert refused(answer, 409, "keep_original=true")


@pytest.mark.parametrize("name", ["page.html", "drawing.svg"])
def test_an_original_is_never_served_as_a_page(serve, name):
    service = serve(workers=0)
    job = service.submit(b"<b>text</b>", name, keep_original="true")
    headers = service.get(f"{job}/original").headers
    assert headers["content-type"] == "application/octet-stream"
    assert headers["content-disposition"].startswith("attachment")


def test_a_bad_file_fails_in_the_clients_own_words(service):
    job = service.submit(b"no video here" * 99, "notes.mp4")
    assert service.outcome(job)["error"] == "notes.mp4: not a video file, or too damaged to open"
    assert refused(service.get(f"{job}/result"), 409, "not a video file")
    assert not list((service.folder / job.rpartition("/")[2]).iterdir())


@pytest.mark.parametrize(
    "values",
    [
        {"mode": "vivd"},
        {"strength": 2.0},
        {"smoothing": float("nan")},
        {"local": "much"},
        {"guard": "perhaps"},
        {"method": "che:limit=0"},
        {"panel": "zones:rows=x"},
    ],
    ids=str,
)
def test_settings_are_refused_in_the_librarys_words(service, values):
    with pytest.raises(videohe.UsageError) as expected:
        videohe.Settings(**values)
    assert refused(service.upload(b"x", **values), 400, str(expected.value))


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"strenght": "1"}, "did you mean 'strength'"),
        ({"output": "out.mp4"}, "unknown parameter"),
        ({"options": "x264-params=dump-yuv=x"}, "unknown parameter"),
        ({"format": "../mp4"}, "unknown format"),
        ({"codec": "rawvideo"}, "unknown codec"),
        ({"crf": "99"}, "crf must be"),
        ({"crf": "60"}, "libx264's crf must be"),
        ({"crf": "60", "format": "ts"}, "libx264's crf must be"),
        ({"crf": "20", "format": "y4m"}, "has no crf"),
        ({"bitrate": "fast"}, "bitrate must be"),
        ({"bitrate": "8M", "crf": "20"}, "give only one"),
        ({"keep_original": "perhaps"}, "keep_original must be"),
        ({"preset": "quick"}, "unknown preset"),
    ],
    ids=str,
)
def test_other_wrong_parameters(service, query, words):
    assert refused(service.upload(b"x", **query), 400, words)


@pytest.mark.parametrize(
    ("name", "wanted", "start"),
    [
        ("clip.mp4", "png", "format 'png' is not for a video (choose from mp4, m4v, mov, "),
        ("photo.jpg", "mp4", "format 'mp4' is not for a still (choose from png, "),
        ("photo", "gif", "format 'gif' is not for a still (choose from png, "),
        ("photo.psd", "png", "a still must be PNG, JPEG, "),
    ],
)
def test_a_format_of_the_other_kind(service, clip_bytes, frame, name, wanted, start):
    job = service.submit(frame if "photo" in name else clip_bytes, name, format=wanted)
    assert service.outcome(job)["error"].startswith(f"{name}: {start}")


def test_every_error_is_json(service):
    assert refused(service.upload(b""), 400, "empty")
    assert refused(service.post("/v1/jobs", files={"file": b"x"}), 415, "not a form")
    assert refused(service.get("/nowhere"), 404)
    assert refused(service.get("/page/..%2Fapp.py"), 404)
    assert refused(service.put("/v1/jobs"), 405)


def test_methods_are_those_of_the_command(service):
    assert service.get("/v1/methods").json() == json.loads(command("methods", "--json").stdout)


def test_openapi_describes_every_setting(service):
    operation = service.get("/openapi.json").json()["paths"]["/v1/jobs"]["post"]
    described = {each["name"] for each in operation["parameters"] if each["description"]}
    assert described >= {field.name for field in fields(videohe.Settings)}


def test_the_docs_show_every_route_and_setting_and_load_nothing_foreign(service):
    page = service.get("/docs").text
    for name in [*service.get("/openapi.json").json()["paths"], *asdict(videohe.Settings())]:
        assert f"{name}</code>" in page
    links = set(re.findall(r'(?:href|src)="([^"#]+)"', page))
    assert len(links) > 3
    assert all(service.get(f"/{link}").ok and link[0] != "/" for link in links)


def test_schemathesis_finds_no_server_error(serve, tmp_path):
    service = serve(workers=0, queue=10**6)  # the jobs are noise, and starting each takes long
    checks = "not_a_server_error,status_code_conformance,response_schema_conformance,use_after_free"
    arguments = ["run", f"{service.url}/openapi.json", "--checks", checks, "--max-examples", "10"]
    arguments += ["--generation-deterministic", "--suppress-health-check", "all"]
    arguments += ["--request-timeout", str(TIMEOUT)]
    program = [
        sys.executable,
        "-Xutf8",
        "-c",
        "from schemathesis.cli import schemathesis as s; s()",
    ]
    run = subprocess.run(
        [*program, *arguments], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert service.files(), "no request was good enough to make a job"


def test_a_job_is_cropped_scaled_and_held_to_a_size(serve, clip):
    service = serve()
    answer = service.post("/v1/jobs?crop=64x64+16+0&scale=32p&max_size=20kB", clip.read_bytes())
    report = service.outcome(f"/v1/jobs/{answer.json()['id']}")["report"]
    assert (report["width"], report["height"]) == (32, 32)
    assert report["output_bytes"] <= 20_000
    assert refused(service.upload(b"", scale="big"), 400, "such as 720p")
