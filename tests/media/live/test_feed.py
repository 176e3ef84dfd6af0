import time
from itertools import islice, pairwise
from threading import Event

import av
import pytest

from tests.clips import make_clip, pixels
from tests.peers import H264, until
from videohe import Reception, VideoHEError
from videohe.media.live.capture import Capture
from videohe.media.live.feed import Feed


def test_a_file_plays_at_its_own_pace_and_ends(clip):
    began = time.monotonic()
    with Feed(str(clip)) as feed:
        reader = feed.reader()
        shots = list(reader)
    assert reader.ended
    assert (shots[-1].number, shots[-1].time) == (25, pytest.approx(0.96))
    assert all(shot.arrival - began >= shot.time - 0.001 for shot in shots)
    assert shots[0].number + len(shots) - 1 + reader.dropped == 25


def test_a_file_may_start_part_way(clip):
    with Feed(str(clip), start=0.8) as feed:
        assert list(feed.reader())[-1].number == 5


def test_a_files_audio_keeps_step_with_its_pictures(clip):
    """Or a recording that is begun part way would open in silence."""
    frames = list(Capture(clip, Reception(), Event()).frames(paced=False))
    shown = 0.0
    for frame in frames:
        shown = frame.time if isinstance(frame, av.VideoFrame) else shown
        assert shown - 0.001 <= frame.time < shown + 0.041
    assert sum(f.samples for f in frames if isinstance(f, av.AudioFrame)) >= 48000


def test_a_slow_viewer_gets_the_newest_frame_and_counts_the_rest(tmp_path):
    clip = make_clip(tmp_path / "a.mp4", seconds=0.12)
    with Feed(str(clip), loop=True) as feed:
        slow, quick = feed.reader(), feed.reader()
        first = slow.take()
        shots = list(islice(quick, 8))
        newest = slow.take()
    assert newest.number >= shots[-1].number > 3
    assert slow.dropped == newest.number - first.number - 1
    for shot, later in pairwise(shots):  # across the repeats too
        assert later.time - shot.time == pytest.approx((later.number - shot.number) * 0.04)


def test_a_held_file_keeps_its_place(clip):
    with Feed(str(clip), loop=True) as feed:
        feed.hold(True)
        held = feed.newest.number + 1  # one may have been on its way
        assert feed.newer_than(held, 0.3) is None
        feed.hold(False)
        assert feed.newer_than(held, 30)


def test_a_lost_stream_is_told_until_it_is_back(peers):
    port = peers.port()
    output = f"{H264} -f mpegts -listen 1 http://127.0.0.1:{port}"
    sender = peers.sender(output, port, sound=None)
    with Feed(f"http://127.0.0.1:{port}") as feed:
        sender.kill()
        assert until(lambda: feed.capture.trouble).endswith("reconnecting")
        last = feed.newest
        peers.sender(output, port, sound=None)
        assert feed.newer_than(last.number, 60).time > last.time
        assert feed.capture.trouble is None


def test_a_source_that_cannot_be_opened_says_why(tmp_path):
    with pytest.raises(VideoHEError, match="no such file"):
        Feed(str(tmp_path / "a.mp4"))


@pytest.mark.parametrize("name", ["a.mp4", "a.ts"])
def test_a_held_file_gives_the_frame_at_each_seek(tmp_path, name):
    clip = make_clip(tmp_path / name, "-g 25 -preset ultrafast", seconds=20)
    pictures = pixels(clip, (96, 96), "yuv420p")
    with Feed(str(clip), start=2) as feed:
        assert feed.capture.duration == pytest.approx(20)
        feed.hold(True)
        for seeks, (jump, position) in enumerate([(-60, 0), (5, 5), (60, 19), (-2.4, 16.6)], 1):
            before = feed.newest
            feed.seek_by(jump)
            until(lambda: feed.newest.seeks == seeks)  # noqa: B023
            assert feed.newest.position == pytest.approx(position)
            assert (feed.newest.frame.to_ndarray() == pictures[round(position * 25)]).all()
            assert feed.newest.time > before.time  # for a recording's sake


def test_a_seek_to_where_a_cut_file_has_no_video_is_passed_over(tmp_path):
    clip = make_clip(tmp_path / "a.mp4", "-g 5 -qp 0 -movflags faststart", seconds=4)
    clip.write_bytes(clip.read_bytes()[: clip.stat().st_size // 8])
    with Feed(str(clip)) as feed:
        feed.seek_by(60)
        last = list(feed.reader())[-1]
    assert (last.seeks, last.number > 3) == (0, True)
