"""Conversions of what cannot be read twice, and of batches; and low latency."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Thread

import av
import pytest

import videohe
from tests import tools
from tests.clips import HLG, WOVEN, make_clip, probe
from tests.peers import until
from videohe import Encoding

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the peers need Linux")

BARRED = f"{WOVEN},pad=96:96:0:16"


def test_a_live_stream_is_converted(peers, tmp_path, monkeypatch):
    monkeypatch.setattr("videohe.jobs.frame_queue._SECONDS", 600)  # so that none is dropped
    options = f"{BARRED} {HLG} -flags +ildct -preset ultrafast -c:a ac3"
    source = make_clip(tmp_path / "in.ts", options, rate=50, seconds=3, sound=True)
    url = f"http://127.0.0.1:{(port := peers.port())}"
    peers.ffmpeg(f"-i {source} -c copy -f mpegts -listen 1 {url}", port)
    encoding = Encoding(share=True, crop="auto", scale="32p", max_size=30_000)
    report = videohe.enhance(url, tmp_path / "out.mp4", encoding=encoding, duration=1)
    found = probe(report.output)
    assert (found.codecs, len(found.frames)) == (["h264", "aac"], 50)
    traits = ("width", "height", "pix_fmt", "field_order", "color_transfer")
    assert [found.video[key] for key in traits] == [48, 32, "yuv420p", "progressive", "bt709"]
    assert report.output_bytes <= 30_000


def test_a_pipe_is_judged_by_its_first_frames(tmp_path):
    source = make_clip(tmp_path / "in.mkv", f"{BARRED} -c:v ffv1", rate=50, seconds=1.2)
    flags = ["--deinterlace", "auto", "--crop", "auto", "-o", tmp_path / "out.mp4"]
    done = tools.videohe("enhance", "-", *flags, input=source.read_bytes(), text=False)
    assert b"the crop goes by the first frames" in done.stderr
    assert b"60 frames of 96x64" in done.stderr


def test_a_batch_to_share(tmp_path):
    (folder := tmp_path / "in").mkdir()
    make_clip(folder / "a.mkv", seconds=0.1)
    make_clip(folder / "b.png", "-frames:v 1")
    with ThreadPoolExecutor(1) as executor:
        encoding = Encoding(share=True, scale="32p")
        videohe.enhance_many([folder], tmp_path / "out", encoding=encoding, executor=executor)
    made = sorted((tmp_path / "out").rglob("*.*"))
    assert [(path.suffix, probe(path).video["height"]) for path in made] == [
        (".mp4", 32),
        (".jpg", 32),
    ]


def count_frames(data):
    with suppress(av.FFmpegError, IndexError), av.open(io.BytesIO(data)) as container:
        return sum(packet.size > 0 for packet in container.demux(video=0))
    return 0


def test_low_latency_gives_out_each_frame_before_the_next_but_one_comes(peers, tmp_path):
    header, *frames = make_clip(tmp_path / "in.y4m", seconds=0.4).read_bytes().split(b"FRAME\n")
    command = [*tools.COMMAND, "enhance", "-", "-o", "-", "--low-latency", "--mode", "restore"]
    process = peers.start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
    received = bytearray()

    def receive():
        while data := process.stdout.read(1 << 16):
            received.extend(data)

    (receiver := Thread(target=receive, daemon=True)).start()
    process.stdin.write(header)
    for before, frame in enumerate(frames):
        process.stdin.write(b"FRAME\n" + frame)
        until(lambda before=before: count_frames(bytes(received)) >= before)
    process.stdin.close()
    receiver.join()
    assert (process.wait(), count_frames(bytes(received))) == (0, 10)
