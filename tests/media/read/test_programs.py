"""A transport stream's channel keeps its name and its teletext."""

import json
import subprocess

import av
import pytest

import videohe
from tests.clips import make_clip, probe, track_bytes
from tests.tools import need


def programs(path):
    shown = subprocess.check_output(
        [need("ffprobe"), "-v", "0", "-of", "json", "-show_programs", path]
    )
    return [(each["program_num"], *each["tags"].values()) for each in json.loads(shown)["programs"]]


@pytest.mark.parametrize("name", ["in.ts", "in.m2ts"])
def test_a_program_keeps_its_name_and_number(tmp_path, name):
    options = "-metadata service_name=Télé -metadata service_provider=Sud -mpegts_service_id 77"
    source = make_clip(tmp_path / name, options, seconds=0.4)
    report = videohe.enhance(source)
    assert programs(report.output) == [(77, "Télé", "Sud")]
    assert report.warnings == ()
    tags = probe(videohe.enhance(source, tmp_path / "out.mkv").output).format["tags"]
    assert tags["SERVICE_NAME"] == "Télé"


def test_programs_that_are_merged_are_named(tmp_path):
    options = "-map 1 -map 0 -program title=Radio:st=0 -program title=News:st=1"
    report = videohe.enhance(make_clip(tmp_path / "in.ts", options, seconds=0.4, sound=True))
    assert programs(report.output) == [(2, "News", "FFmpeg")]
    assert "merged the programs News, Radio" in report.warnings[0]


def test_teletext_is_copied(tmp_path):
    plain, source = make_clip(tmp_path / "plain.ts", seconds=0.4), tmp_path / "in.ts"
    with av.open(plain) as old, av.open(source, "w") as new:
        video, text = (
            new.add_stream_from_template(old.streams[0]),
            new.add_mux_stream("dvb_teletext"),
        )
        text.metadata["language"] = "swe"
        for packet in filter(lambda packet: packet.size, old.demux()):
            page = av.Packet(b"\x10\xff\x2c" + b"\xff" * 136)
            page.pts, page.dts, page.time_base = packet.dts, packet.dts, packet.time_base
            packet.stream, page.stream = video, text
            new.mux([packet, page])
    report = videohe.enhance(source)
    after = probe(report.output).streams[1]
    assert (after["codec_name"], after["tags"]["language"]) == ("dvb_teletext", "swe")
    assert track_bytes(report.output, "s") == track_bytes(source, "s")
    assert report.warnings == ()
