"""What is not a video within the limits is refused in one line."""

import pytest

import videohe
from tests import tools
from tests.clips import ffmpeg, make_clip
from videohe.jobs.file import run
from videohe.jobs.job import Job
from videohe.media.limits import UPLOAD, Limits
from videohe.media.read.source import read_frames


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("in.mp4", None, "no such file"),
        ("in.mp4", b"", "the file is empty"),
        ("in.mp4", b"Dear diary\n" * 99, "not a video file"),
        ("in.txt", b"Dear diary\n" * 99, "not a video file"),
        ("in.pcx", b"\n\5\1\10", "a still must be PNG, JPEG, TIFF, WebP, HEIC"),
        ("in.y4m", b"YUV4MPEG2 W16000 H16000 F25:1\nFRAME\n", "16000x16000 is over the limit"),
        ("in.y4m", b"YUV4MPEG2 W20000 H16 F25:1\nFRAME\n", "20000x16 is over the limit"),
    ],
)
def test_refusals(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(videohe.VideoHEError, match=f"{name}: {cause}"):
        videohe.enhance(tmp_path / name)


def test_a_video_that_was_made_from_such_a_still_passes(tmp_path):
    source = make_clip(tmp_path / "in.flv", "-metadata major_brand=avif", seconds=0.2)
    assert len(list(read_frames(source))) == 5


def test_an_mp4_on_a_pipe_needs_its_index_first(tmp_path):
    data = make_clip(tmp_path / "in.mp4", "-vf noise=alls=50:allf=t -qp 0").read_bytes()
    done = tools.videohe("enhance", "-", "-o", tmp_path / "out.mp4", input=data, text=False)
    assert done.stderr.endswith(b"on a pipe, check that the MP4 has its index first\n")


def test_audio_only(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.1", tmp_path / "in.m4a")
    with pytest.raises(videohe.VideoHEError, match="has no video, only audio"):
        videohe.enhance(tmp_path / "in.m4a")


@pytest.mark.parametrize("name", ["in.mp4", "in.ts", "in.gif"])
def test_a_lower_size_limit(tmp_path, name):
    source = make_clip(tmp_path / name, size="1280x960", seconds=0.04)
    with pytest.raises(videohe.VideoHEError, match="1280x960 is over the limit"):
        next(read_frames(source, Limits(pixels=10_000)))


def test_a_size_at_the_limit_passes(tmp_path):
    source = make_clip(tmp_path / "in.mp4", size="98x66", seconds=0.2)
    assert len(list(read_frames(source, Limits(pixels=98 * 66)))) == 5


def test_frames_that_outgrow_the_limit(tmp_path):
    small = make_clip(tmp_path / "a.h264", seconds=8)
    large = make_clip(tmp_path / "b.h264", size="320x240", seconds=0.4)
    (source := tmp_path / "in.h264").write_bytes(small.read_bytes() + large.read_bytes())
    with pytest.raises(videohe.VideoHEError, match="320x240 is over the limit"):
        list(read_frames(source, Limits(pixels=10_000)))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("upload.mp4", "ffconcat version 1.0\nfile private.ts\n"),
        (
            "upload.m3u8",
            "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nprivate.ts\n#EXT-X-ENDLIST\n",
        ),
    ],
)
def test_an_upload_cannot_lead_to_another_file(tmp_path, name, text):
    make_clip(tmp_path / "private.ts")
    (source := tmp_path / name).write_text(text)
    assert len(list(read_frames(source))) == 25
    with pytest.raises(videohe.VideoHEError, match="not a video file"):
        run(Job(source, tmp_path / "out.mp4", limits=UPLOAD))


def test_an_honest_upload_passes(clip):
    assert run(Job(clip, limits=UPLOAD)).frames == 25
