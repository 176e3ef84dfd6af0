"""A video in chunks is the video of a single run."""

import csv
from dataclasses import replace

import av
import numpy as np
import pytest

from tests.clips import ffmpeg, make_clip, probe
from tests.tools import videohe as command
from videohe import Encoding, Settings, UsageError, enhance
from videohe.media.read.index import VideoIndex

LOSSLESS = Encoding(lossless=True)
ALONE = Settings(smoothing=0)  # each frame's pixels then depend on that frame only
OPEN_GOP = "-c:v libx264 -x264-params open-gop=1:keyint=12:scenecut=0"
MPEG2 = "-c:v mpeg2video -bf 2 -g 12 -q:v 2"
VARIABLE = """-vf "select='lt(mod(n,7),5)*not(between(n,50,70))'" -vsync vfr -g 10"""
BARS = "pad=96:96:0:16"


def contents(path):
    """Return each frame's time and luma, and the packets of the other tracks."""
    with av.open(str(path)) as container:
        times, lumas, others = [], [], {}
        for packet in container.demux():
            if packet.stream.type == "video":
                for frame in packet.decode():
                    times.append(frame.time)
                    lumas.append(frame.to_ndarray(format="gray"))
            elif packet.size:
                others.setdefault(packet.stream_index, []).append((packet.pts, bytes(packet)))
        return times, np.array(lumas, float), others, container.duration


def both(source, suffix, settings=ALONE, encoding=LOSSLESS, chunk=1.5, **options):
    """Return the reports of a single run, and of one that is known to have had several chunks."""
    seen = []

    def look(_):
        seen.extend(() if seen else source.parent.glob(".videohe-*/*.chunk"))

    whole = enhance(source, source.with_name(f"whole{suffix}"), settings, encoding, **options)
    options |= {"chunk": chunk, "jobs": 1, "progress": look}
    parts = enhance(source, source.with_name(f"parts{suffix}"), settings, encoding, **options)
    assert seen
    assert not list(source.parent.glob(".*"))
    return whole, parts


def assert_same(whole, parts, codes=0):
    (times, lumas, *rest), (our_times, our_lumas, *our_rest) = map(
        contents, (whole.output, parts.output)
    )
    assert our_times == times
    assert our_rest == rest
    assert np.abs(our_lumas - lumas).mean(axis=(1, 2)).max() <= codes
    assert (parts.frames, parts.seconds) == (whole.frames, pytest.approx(whole.seconds))
    assert {line.replace("parts.", "whole.") for line in parts.warnings} == set(whole.warnings)


@pytest.mark.parametrize(
    ("name", "options"),
    [("open.mp4", OPEN_GOP), ("variable.mkv", VARIABLE), ("packed.avi", "-bf 2 -g 12")],
)
def test_frames_times_and_sound(tmp_path, name, options):
    assert_same(*both(make_clip(tmp_path / name, options, seconds=6, sound=True), ".mkv"))


@pytest.mark.parametrize(("name", "options"), [("a.ts", OPEN_GOP), ("a.vob", MPEG2)])
def test_a_recording_that_begins_between_key_frames_and_whose_clock_restarts(
    tmp_path, name, options
):
    source = make_clip(tmp_path / name, options, seconds=4, sound=True)
    cut = 188 * 30 if name == "a.ts" else 2048 * 3
    source.write_bytes(source.read_bytes()[cut:] + source.read_bytes())
    whole, parts = both(source, ".mkv")
    assert_same(whole, parts)
    assert parts.seconds > 7


@pytest.mark.parametrize(
    ("suffix", "codec"), [(".mp4", None), (".ts", "mpeg2video"), (".webm", None), (".h264", None)]
)
def test_reordered_packets_join_at_a_variable_rate(tmp_path, suffix, codec):
    source = make_clip(tmp_path / "in.mp4", VARIABLE, seconds=5)
    whole, parts = both(
        source,
        suffix,
        encoding=Encoding(codec=codec, options={"qmin": "1", "qmax": "1"})
        if codec
        else Encoding(crf=4),
    )
    if suffix == ".h264":  # which has no times, so the two say different things of having lost them
        whole, parts = replace(whole, warnings=()), replace(parts, warnings=())
    assert_same(whole, parts, codes=1.5)
    assert probe(parts.output).errors == ""


@pytest.mark.parametrize(
    ("filters", "excerpt"),
    [("fps=50,interlace", {}), ("fps=24000/1001,telecine", {"start": 0.7, "duration": 4})],
)
def test_deinterlacing_and_cropping(tmp_path, filters, excerpt):
    options = f"-vf {BARS},{filters} -flags +ilme+ildct {MPEG2}"
    source = make_clip(tmp_path / "in.mkv", options, rate=50, seconds=5, sound=True)
    encoding = replace(LOSSLESS, deinterlace="film" if excerpt else "tff", crop="auto")
    whole, parts = both(source, ".mkv", encoding=encoding, **excerpt)
    assert_same(whole, parts)
    assert (parts.height < 72, parts.excerpt) == (True, bool(excerpt))
    assert parts.frames == pytest.approx(96 if excerpt else 250, abs=2)


def test_hdr_subtitles_chapters_and_tags(tmp_path):
    (tmp_path / "a.srt").write_text("1\n00:00:01,000 --> 00:00:03,500\nacross a seam\n")
    (tmp_path / "a.txt").write_text(
        ";FFMETADATA1\ntitle=Film\n[CHAPTER]\nSTART=0\nEND=2000000000\n"
    )
    hdr = "-pix_fmt yuv420p10le -color_trc smpte2084 -color_primaries bt2020 -colorspace bt2020nc"
    x265 = "-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=12:max-cll=900,300"
    options = f"-i a.srt -i a.txt -map_metadata 3 {hdr} {x265} -c:a flac"
    whole, parts = both(
        make_clip(tmp_path / "in.mkv", options, seconds=4.5, sound=True),
        ".mkv",
        encoding=Encoding(preset="ultrafast"),
    )
    assert_same(whole, parts, codes=3)
    before, after = probe(whole.output), probe(parts.output)
    assert (after.format["tags"], after.chapters) == (before.format["tags"], before.chapters)
    assert (after.format["tags"]["title"], len(after.chapters)) == ("Film", 1)
    assert after.codecs == before.codecs == ["hevc", "flac", "ass"]
    assert after.video["color_transfer"] == "smpte2084"
    assert after.side_data("light level")["max_content"] == 900


def test_statistics_and_a_displays_figures(tmp_path):
    source, tables = make_clip(tmp_path / "in.mp4", "-g 12", seconds=3), []
    settings, reports = replace(ALONE, panel="oled"), []
    for name, options in [("whole", {}), ("parts", {"chunk": 1, "jobs": 1})]:
        output = tmp_path / f"{name}.mkv"
        stats = output.with_suffix(".csv")
        reports.append(enhance(source, output, settings, LOSSLESS, stats=stats, **options))
        tables.append([row[:4] for row in csv.reader(stats.read_text().splitlines())])
    assert tables[1] == tables[0]
    assert len(tables[0]) == 76
    assert reports[1].display == pytest.approx(reports[0].display)


def test_a_size_limit_holds(tmp_path):
    source = make_clip(tmp_path / "in.mp4", "-vf noise=alls=20:allf=t -g 12", seconds=6)
    _, parts = both(source, ".mp4", encoding=Encoding(share=True, max_size=60_000), chunk=2)
    assert 45_000 < parts.output_bytes <= 60_000


@pytest.mark.parametrize("mode", ["night", "restore"])
def test_no_seam_where_the_averages_never_settle(tmp_path, mode):
    """The light changes a little and the scene then stands still, so the averages stop short."""
    dim = "lutyuv=y=val/3+8,eq=brightness='min(t,0.5)/14':eval=frame"
    options = f'-vf "trim=end_frame=1,loop=149:1,setpts=N/25/TB,{dim}" -qp 0 -g 12'
    source = make_clip(tmp_path / "in.mp4", options, seconds=1)
    reports = both(source, ".mkv", Settings(mode=mode, smoothing=20), chunk=3)
    whole, parts = (contents(report.output)[1].reshape(-1, 8, 8, 12, 8) for report in reports)
    apart = (parts - whole).mean(axis=(2, 4))
    difference = np.abs(apart[-1]).mean()
    assert difference > 3  # which would be the seam, without the fade
    assert np.abs(np.diff(apart, axis=0)).mean(axis=(1, 2)).max() < difference / 12


def test_chunks_meet_at_a_scene_change(tmp_path):
    cut = "-vf \"negate=enable='gte(n,62)',vflip=enable='gte(n,62)'\" -g 12"
    source = make_clip(tmp_path / "in.mp4", cut, seconds=6)
    never = Encoding(options={"x264-params": "scenecut=0"})
    report = enhance(source, encoding=never, chunk=3, jobs=1)
    assert [n for n, frame in enumerate(probe(report.output).frames) if frame["key_frame"]] == [
        0,
        62,
    ]


def test_a_seek_that_lands_too_late_loses_no_frame(tmp_path, monkeypatch):
    seek_point = VideoIndex.seek_point
    monkeypatch.setattr(VideoIndex, "seek_point", lambda self, key: seek_point(self, -1))
    assert_same(*both(make_clip(tmp_path / "in.mp4", "-g 12", seconds=6), ".mkv"))


@pytest.mark.parametrize(
    ("name", "options", "output", "cause"),
    [
        ("in.h264", "", "out.mp4", "a stream without timestamps cannot seek"),
        ("in.mp4", "", "out.gif", "the pieces of a GIF cannot be joined"),
    ],
)
def test_what_is_done_in_one_piece_says_why(tmp_path, name, options, output, cause):
    source = make_clip(tmp_path / name, options, seconds=2)
    report = enhance(source, tmp_path / output, chunk=1)
    assert f"done in one piece, since {cause}" in report.warnings
    assert report.frames == len(probe(source).frames)
    assert {path.name for path in tmp_path.iterdir()} == {name, output}


def test_chunks_are_not_begun_far_from_a_key_frame(tmp_path):
    source = make_clip(
        tmp_path / "in.mkv", "-g 999 -sc_threshold 0", rate=1, seconds=100, size="32x32"
    )
    report = enhance(source, chunk=12, jobs=1)
    assert report.warnings == ("done in only 4 chunks, since it has too few key frames to seek to",)


def test_a_pipe_is_done_in_one_piece(clip, tmp_path):
    piped = ffmpeg("-i", clip, "-c", "copy", "-f", "matroska", "-")
    flags = ["-o", tmp_path / "out.mkv", "--chunk", "0.5", "--jobs", "2", "-q"]
    done = command("enhance", "-", *flags, input=piped, text=False)
    assert done.stderr.strip() == b"warning: done in one piece, since a pipe cannot seek"
    assert len(probe(tmp_path / "out.mkv").frames) == 25


@pytest.mark.parametrize(
    ("options", "said"),
    [({"chunk": 0}, "chunk must"), ({"chunk": 9, "jobs": 0}, "jobs must"), ({"jobs": 2}, "chunk")],
)
def test_wrong_arguments(clip, options, said):
    with pytest.raises(UsageError, match=said):
        enhance(clip, **options)
