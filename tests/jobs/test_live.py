"""Streams in and out, against ffmpeg and GStreamer."""

import json
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

import videohe
from tests import tools
from tests.clips import ffmpeg, make_clip, pixels, probe
from tests.peers import H264, Files, repeated_after_a_stall, until
from videohe import Encoding, Reception, UsageError, VideoHEError
from videohe.jobs.frame_queue import FrameQueue

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the peers need Linux")

PASSWORD = "hunter2"


@pytest.fixture(autouse=True)
def no_dropping(monkeypatch):
    """A busy machine may fall a second behind, and that is the subject of only one test."""
    monkeypatch.setattr("videohe.jobs.frame_queue._SECONDS", 600)


def assert_sound_recording(path, seconds):
    """Check for a picture whose times rise, and for the tone from end to end."""
    found = probe(path)
    assert found.errors == ""
    assert found.video["has_b_frames"] == 0
    assert all(0 < later - time < 1.5 for time, later in pairwise(found.times))
    assert found.times[-1] == pytest.approx(seconds, abs=0.25)
    sound = ffmpeg("-i", path, "-vn", "-ac", "1", "-ar", "8000", "-f", "s16le", "-")
    samples = np.frombuffer(sound, np.int16)
    assert len(samples) / 8000 == pytest.approx(seconds, abs=0.6)
    pitch = np.abs(np.fft.rfft(samples)).argmax() * 8000 / len(samples)
    assert pitch == pytest.approx(440, abs=10)


def assert_enhanced(path):
    plain = make_clip(path.with_name("plain.mp4"), size="160x96")
    assert pixels(path, (96, 160)).std() > 1.1 * pixels(plain, (96, 160)).std()


def serve(peers, url, port, frames=None, **options):
    muxer = "flv" if url.startswith("rtmp") else "mpegts"
    end = f"-frames:v {frames}" if frames else ""
    return peers.sender(
        f"{H264} {end} -c:a aac -f {muxer} -listen 1 {url}", port, speed=4, **options
    )


def on_frame(number, action):
    return lambda step: step.frames == number and action()


@pytest.mark.parametrize(("url", "name"), [("rtmp://{}/app/key", "a.mp4"), ("http://{}", "a.mkv")])
def test_a_stream_is_recorded_with_its_sound(peers, tmp_path, url, name):
    port = peers.port()
    serve(peers, url := url.format(f"127.0.0.1:{port}"), port)
    report = videohe.enhance(url, tmp_path / name, duration=1, stats=tmp_path / "a.csv")
    assert_sound_recording(tmp_path / name, 1)
    assert_enhanced(tmp_path / name)
    assert report.frames == len(probe(tmp_path / name).frames) == 25
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + report.frames


def test_a_duration_waits_for_audio_that_lags(tmp_path):
    lagging = f"{H264} -c:a aac -pes_payload_size 60000 -muxdelay 1.8"  # in lumps of 0.9 s
    data = make_clip(tmp_path / "in.ts", lagging, seconds=3, sound=True).read_bytes()
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor(1) as pool:
        url = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        job = pool.submit(videohe.enhance, url, tmp_path / "a.mp4", duration=1.6)
        with server.accept()[0] as caller:
            caller.sendall(data)
            assert job.result().frames == 40
    assert float(probe(tmp_path / "a.mp4").of_type("audio")[0]["duration"]) > 1.55


def test_udp_is_joined_in_the_middle(peers, tmp_path):
    url = f"udp://127.0.0.1:{peers.port(socket.SOCK_DGRAM)}?localaddr=127.0.0.1&reuse=1"
    target = url.replace("reuse=1", "pkt_size=1316")
    peers.sender(f"{H264} -c:a aac -muxdelay 0 -f mpegts {target}", speed=2)
    videohe.enhance(url, tmp_path / "a.ts", duration=1, reception=Reception(timeout=30))
    assert_sound_recording(tmp_path / "a.ts", 1)


def test_a_live_playlist_is_not_repeated_once_it_has_ended(peers, tmp_path):
    make_clip(tmp_path / "a.m3u8", "-g 10 -hls_time 0.4", size="160x96", sound=True)
    ended = (tmp_path / "a.m3u8").read_text().replace("file:", "").replace("ION:0", "ION:1")
    (tmp_path / "a.m3u8").write_text(ended.replace("#EXT-X-ENDLIST", ""))
    (tmp_path / "ended").write_text(ended)
    end = on_frame(1, lambda: (tmp_path / "ended").replace(tmp_path / "a.m3u8"))
    url = f"{peers.web_server(tmp_path)}/a.m3u8"
    report = videohe.enhance(url, tmp_path / "a.mp4", progress=end)
    assert report.frames == 25
    assert_sound_recording(tmp_path / "a.mp4", 1)


def test_a_finished_broadcast_waits_for_a_slow_encoder_and_ends(peers, tmp_path, monkeypatch):
    """A playlist of variants is read as a stream is, through the queue that may drop frames."""
    monkeypatch.setattr("videohe.jobs.frame_queue._SECONDS", 0)  # so that it holds only two
    playlist = make_clip(tmp_path / "in.m3u8", size="160x96", seconds=2, sound=True)
    playlist.write_text(playlist.read_text().replace("file:", ""))
    variant = "#EXT-X-STREAM-INF:BANDWIDTH=100000\nin.m3u8\n"
    (tmp_path / "all.m3u8").write_text(
        f"#EXTM3U\n{variant}{variant.replace('in.m3u8', 'in.m3u8?2')}"
    )
    url, dawdle = f"{peers.web_server(tmp_path)}/all.m3u8", on_frame(1, lambda: time.sleep(0.2))
    report = videohe.enhance(url, tmp_path / "a.mp4", progress=dawdle)
    assert (report.frames, report.dropped, report.warnings) == (50, 0, ())
    assert_sound_recording(tmp_path / "a.mp4", 2)


def test_a_slow_consumer_drops_frames_and_says_so(peers, tmp_path, monkeypatch):
    def watched_queue(*arguments, **options):
        queues.append(FrameQueue(*arguments, **options))
        return queues[0]

    monkeypatch.setattr("videohe.jobs.frame_queue._SECONDS", 0.2)
    monkeypatch.setattr("videohe.jobs.live.FrameQueue", watched_queue)
    port, queues = peers.port(), []
    serve(peers, url := f"http://127.0.0.1:{port}", port)
    dawdle = on_frame(1, lambda: until(lambda: queues[0].dropped))
    report = videohe.enhance(url, tmp_path / "a.mkv", duration=0.8, progress=dawdle)
    assert report.dropped >= 5
    assert report.frames + report.dropped == 20
    assert f"dropped {report.dropped} frames" in report.warnings[-1]


@pytest.mark.parametrize(
    ("slow_frame", "warnings"),
    [(0, ()), (1, ("dropped 1 frame to keep up; try a smaller --scale",))],
)
def test_low_latency_warns_of_drops_only_after_the_start(
    peers, tmp_path, monkeypatch, slow_frame, warnings
):
    class DropsOnce(FrameQueue):
        """Counts one drop at a chosen frame, and has none by chance."""

        def __init__(self, info, **options):
            super().__init__(info, blocking=True)

        def __iter__(self):
            for index, frame in enumerate(super().__iter__()):
                if index == slow_frame:
                    until(lambda: len(steps) >= slow_frame)
                    self.dropped += 1
                yield frame

    monkeypatch.setattr("videohe.jobs.live.FrameQueue", DropsOnce)
    source, steps = make_clip(tmp_path / "in.mp4", seconds=0.2), []
    url, encoding = (
        f"udp://127.0.0.1:{peers.port()}",
        Encoding(low_latency=True, preset="ultrafast"),
    )
    report = videohe.enhance(source, url, encoding=encoding, progress=steps.append)
    assert (report.dropped, report.warnings) == (1, warnings)


@repeated_after_a_stall
def test_a_camera_that_stalls_is_called_again(peers, tmp_path, caplog):
    port = peers.port()
    camera = peers.rtsp_camera(port, PASSWORD, stalls_at=30)
    url = f"rtsp://admin:{PASSWORD}@127.0.0.1:{port}/live"
    caplog.clear()
    options = {"duration": 2, "reception": Reception(timeout=2)}
    with ThreadPoolExecutor(1) as pool, caplog.at_level("DEBUG"):
        job = pool.submit(videohe.enhance, url, tmp_path / "a.mp4", **options)
        until(lambda: "reconnecting" in caplog.text or job.done())
        camera.send_signal(signal.SIGCONT)
        report = job.result()
    assert report.warnings[0] == (
        f"rtsp://***@127.0.0.1:{port}/live: nothing came for 2 s; reconnecting"
    )
    assert_sound_recording(tmp_path / "a.mp4", 2)
    assert PASSWORD not in caplog.text + repr(report)
    assert PASSWORD.encode() not in (tmp_path / "a.mp4").read_bytes()
    with pytest.raises(VideoHEError, match="401 Unauthorized"):
        videohe.enhance(url.replace(PASSWORD, "wrong"), tmp_path / "b.mp4")
    assert not (tmp_path / "b.mp4").exists()


def test_a_server_restarts_with_another_size_and_sample_rate(peers, tmp_path):
    port = peers.port()
    first = serve(peers, url := f"rtmp://127.0.0.1:{port}/app/key", port, frames=30)

    def restart():
        first.kill()
        first.wait()
        serve(peers, url, port, size="320x192", sound="r=22050")

    report = videohe.enhance(url, tmp_path / "a.mp4", duration=2, progress=on_frame(5, restart))
    assert "reconnecting" in report.warnings[0]
    assert_sound_recording(tmp_path / "a.mp4", 2)


@repeated_after_a_stall
def test_a_stream_that_ends_is_tried_again_ever_less_often(peers, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("videohe.media.live.capture._FIRST_WAIT", 0.1)
    caplog.clear()
    port = peers.port()
    serve(peers, url := f"http://127.0.0.1:{port}", port, frames=10)
    with caplog.at_level("INFO", logger="videohe"):
        report = videohe.enhance(url, tmp_path / "a.mp4", reception=Reception(reconnect=0.68))
    assert report.warnings == (f"{url}: the stream ended; reconnecting",)
    assert 1 <= caplog.text.count("connection refused") <= 3  # after 0.1, 0.2 and 0.4 s
    assert len(probe(tmp_path / "a.mp4").frames) == report.frames == 10


@repeated_after_a_stall
def test_a_stream_that_stays_silent_fails_and_its_recording_is_kept(tmp_path):
    data = make_clip(tmp_path / "in.ts", H264).read_bytes()
    reception = Reception(timeout=0.5, reconnect=0.1)
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor(1) as pool:
        url = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        job = pool.submit(videohe.enhance, url, tmp_path / "a.mp4", reception=reception)
        with server.accept()[0] as caller:
            caller.sendall(data)
            with pytest.raises(
                VideoHEError, match=r"nothing came for 0\.5 s, .* not back within 0\.1"
            ):
                job.result()
    assert len(probe(tmp_path / "a.mp4").frames) >= 23


@pytest.mark.parametrize(
    ("name", "ending"), [("a.mp4", "SIGKILL"), ("a.mkv", "SIGKILL"), ("a.mp4", "SIGTERM")]
)
def test_a_recording_is_playable_however_it_ends(peers, tmp_path, name, ending):
    port, output = peers.port(), tmp_path / name
    serve(peers, url := f"http://127.0.0.1:{port}", port)
    command = [*tools.COMMAND, "enhance", url, "-o", output]
    process = peers.start(command, stderr=subprocess.PIPE, text=True)
    until(lambda: output.exists() and output.stat().st_size > 20_000)
    until(lambda: len(probe(output).frames) >= 5)  # the bytes may be audio, if frames were dropped
    process.send_signal(getattr(signal, ending))
    said = process.stderr.read()
    assert len(probe(output).frames) >= 5
    assert [file.name for file in tmp_path.iterdir()] == [name]
    if ending == "SIGTERM":
        assert process.wait() == 130
        assert said.startswith("stopped: ")
        assert "nb_frames" in probe(output).video  # from an index, which fragments lack


@pytest.mark.parametrize(
    ("url", "listening"),
    [
        ("rtmp://{}/app/key", "-listen 1"),
        ("rtsp://{}/live", "-rtsp_flags listen -rtsp_transport tcp"),
        ("http://{}/live", "-listen 1"),
    ],
)
def test_a_file_is_streamed_at_its_own_pace(peers, tmp_path, url, listening):
    clip, port = make_clip(tmp_path / "in.mp4", size="160x96", sound=True), peers.port()
    url = url.format(f"127.0.0.1:{port}")
    receiver = peers.ffmpeg(f"{listening} -i {url} -c copy {tmp_path}/got.mkv", port)
    report = videohe.enhance(clip, url)
    receiver.wait(30)
    assert report.elapsed > 0.9
    assert report.output == url.replace("key", "***")
    assert_sound_recording(tmp_path / "got.mkv", 1)
    assert_enhanced(tmp_path / "got.mkv")


def test_udp_gets_whole_transport_packets(clip):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver, ThreadPoolExecutor(1) as pool:
        receiver.bind(("127.0.0.1", 0))
        address = receiver.getsockname()
        datagrams = pool.submit(lambda: list(iter(lambda: receiver.recv(2000), b"")))
        try:
            videohe.enhance(clip, f"udp://127.0.0.1:{address[1]}?localaddr=127.0.0.1", duration=0.4)
        finally:
            receiver.sendto(b"", address)
    assert all(len(datagram) % 188 == 0 for datagram in datagrams.result())
    clip.write_bytes(b"".join(datagrams.result()))
    assert probe(clip).codecs == ["h264", "aac"]


def test_a_playlist_is_uploaded(peers, clip):
    videohe.enhance(clip, f"{peers.web_server(clip.parent)}/a.m3u8", duration=0.4)
    playlist = clip.with_name("a.m3u8")
    assert "ENDLIST" in playlist.read_text()
    assert probe(playlist).codecs == ["h264", "aac"]


def test_an_upload_that_is_refused_is_told(peers, clip):
    class ReadOnly(Files):
        def send_response(self, code):
            super().send_response(403)

    url = f"{peers.web_server(clip.parent, ReadOnly)}/a.m3u8"
    with pytest.raises(VideoHEError, match=r"^cannot write .*: server returned 403 Forbidden$"):
        videohe.enhance(clip, url, duration=0.1)


def test_a_receiver_that_goes_away_is_one_line(peers, tmp_path):
    clip, port = make_clip(tmp_path / "in.mp4", seconds=20), peers.port()
    url = f"rtmp://127.0.0.1:{port}/app/key"
    receiver = peers.ffmpeg(f"-listen 1 -i {url} -f null -", port)
    with pytest.raises(VideoHEError, match=r"^cannot write rtmp://.*/app/\*\*\*: [a-z ]+$"):
        videohe.enhance(clip, url, progress=on_frame(3, receiver.kill))


def test_a_server_that_never_answers_times_out(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"rtsp://admin:{PASSWORD}@127.0.0.1:{server.getsockname()[1]}/"
        with pytest.raises(VideoHEError, match=r"no answer in 0\.3 s") as failure:
            videohe.enhance(url, tmp_path / "a.mp4", reception=Reception(timeout=0.3))
    assert failure.value.__suppress_context__  # PyAV's error would put the URL in a traceback


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("enhance {url} -o a.mp4 -v", 1),
        ("enhance clip.mp4 -o {url} -v", 1),
        ("enhance {url}", 2),
        ("enhance clip.mp4 {url}", 2),
        ("preview {url} {url}", 2),
        ("compare {url}", 1),
    ],
)
def test_no_message_holds_the_password(peers, clip, arguments, status):
    url = f"http://admin:{PASSWORD}@127.0.0.1:{peers.port()}/a?token={PASSWORD}"
    done = tools.videohe(*arguments.format(url=url).split(), cwd=clip.parent)
    assert done.returncode == status
    assert "/***@127.0.0.1" in done.stderr
    assert PASSWORD not in done.stderr + done.stdout


def test_the_json_report_names_the_stream(peers, clip):
    url = f"{peers.web_server(clip.parent)}/clip.mkv?token={PASSWORD}"
    make_clip(clip.with_suffix(".mkv"))
    done = tools.videohe("enhance", url, "-o", clip.with_name("a.mp4"), "--json")
    assert json.loads(done.stdout)["source"] == url.replace(PASSWORD, "***")


def test_what_cannot_work_is_refused_before_connecting(peers, clip):
    host = f"127.0.0.1:{peers.port()}"
    url, output = f"rtsp://{host}/", clip.with_name("a.mp4")
    for source, target, options, cause in [
        (f"gopher://{host}/", output, {}, "cannot read gopher"),
        (clip, f"ftp://{host}/a.mp4", {}, "cannot write to ftp"),
        (url, clip.with_name("a.txt"), {}, "unknown extension"),
        (url, output, {"start": 5}, "no start"),
        (url, output, {"reception": Reception(fps=30)}, "not a camera"),
        (clip, output, {"reception": Reception(size=(64, 64))}, "not a camera"),
        (clip, url, {"encoding": Encoding(lossless=True)}, "cannot hold"),
    ]:
        with pytest.raises(UsageError, match=cause):
            videohe.enhance(source, target, **options)
    before = clip.read_bytes()
    with pytest.raises(VideoHEError, match="already exists"):
        videohe.enhance(url, clip)
    with pytest.raises(VideoHEError, match="refused"):
        videohe.enhance(url, clip, overwrite=True)
    assert clip.read_bytes() == before
    assert list(clip.parent.iterdir()) == [clip]
