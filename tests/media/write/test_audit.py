"""Whatever the source held and the output does not is named, known or not."""

import re
import subprocess

import pytest

import videohe
from tests.boxes import add_box, box
from tests.clips import make_clip
from tests.jobs.test_still import PROFILE
from tests.tools import need
from tests.tools import videohe as command


def clip(path, options="", **more):
    return make_clip(path, options, seconds=0.2, **more)


def told(source, name):
    return "\n".join(videohe.enhance(source, source.with_name(name)).warnings)


@pytest.mark.parametrize("path", [[], [b"moov"], [b"moov", b"trak"]], ids=["file", "moov", "trak"])
def test_an_unknown_box_is_named(tmp_path, path):
    source = add_box(clip(tmp_path / "in.mp4"), path, box(b"gps ", bytes(16)))
    assert told(source, "out.mp4").endswith("out.mp4: box gps")


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".avi"])
def test_a_trailer_is_named_and_padding_is_not(tmp_path, suffix):
    source = clip(tmp_path / f"in{suffix}")
    plain = source.read_bytes()
    source.write_bytes(plain + b"gyroscope " * 10)
    assert "100 bytes after the end" in told(source, f"out{suffix}")
    source.write_bytes(plain + bytes(100))
    assert told(source, f"padded{suffix}") == ""


def test_what_only_a_later_frame_carries_is_named(tmp_path):
    source = clip(tmp_path / "in.h264", "-bf 0")
    data = source.read_bytes()
    last = [found.start() for found in re.finditer(b"\0\0\1\x41", data)][-1]
    afd, private = b"\4\x09\xb5\x00\x31DTG1\x41\xf9", b"\5\x14" + b"a camera's own notes"
    source.write_bytes(data[:last] + b"\0\0\1\6" + afd + private + b"\x80" + data[last:])
    assert told(source, "out.mp4").endswith("active format description (AFD); private SEI messages")


def test_tags_and_flags_without_a_field_are_named(tmp_path):
    options = "-metadata lens=wide -metadata:s:a language=deu -disposition:a comment -c:a mp3"
    source = clip(tmp_path / "in.mkv", options, sound=True)
    assert told(source, "out.avi").endswith(
        "track flags (comment); tags (lens); track tags (language)"
    )


def test_a_layout_without_a_field_is_named(tmp_path):
    source = clip(tmp_path / "in.mkv")
    edits = ["-e", "track:v1", "-s", "pixel-crop-left=8", "-s", "projection-type=1"]
    subprocess.run([need("mkvpropedit"), "-q", source, *edits], check=True)
    assert "crop; 360-degree projection" in told(source, "out.ts")


def test_ordered_chapters_are_named(tmp_path):
    source, chapters = clip(tmp_path / "in.mkv"), tmp_path / "chapters.xml"
    chapters.write_text(
        '<?xml version="1.0"?>\n'
        "<Chapters><EditionEntry><EditionFlagOrdered>1</EditionFlagOrdered><ChapterAtom>"
        "<ChapterTimeStart>00:00:00</ChapterTimeStart><ChapterTimeEnd>00:00:00.1</ChapterTimeEnd>"
        "</ChapterAtom></EditionEntry></Chapters>"
    )
    subprocess.run([need("mkvpropedit"), "-q", source, "--chapters", chapters], check=True)
    assert "ordered chapters" in told(source, "out.mkv")


def simple(name, value):
    return f"<Simple><Name>{name}</Name><String>{value}</String></Simple>"


@pytest.mark.parametrize(
    ("body", "named"),
    [
        (simple("ACTOR", "A") + simple("ACTOR", "B"), "further values of tags (actor)"),
        (
            "<Targets><TargetTypeValue>70</TargetTypeValue></Targets>" + simple("TITLE", "Show"),
            "tags of a whole series or album (title)",
        ),
        (simple("ACTOR", "A") + simple("DIRECTOR", "A"), ""),
    ],
    ids=["repeated", "series", "plain"],
)
def test_what_one_list_of_tags_cannot_hold_is_named(tmp_path, body, named):
    source, tags = tmp_path / "in.mkv", tmp_path / "tags.xml"
    tags.write_text(f'<?xml version="1.0"?>\n<Tags><Tag>{body}</Tag></Tags>')
    options = ["--title", "Episode", "--global-tags", tags, clip(tmp_path / "plain.mkv")]
    subprocess.run([need("mkvmerge"), "-q", "-o", source, *options], check=True)
    assert told(source, "out.mkv").rpartition("out.mkv: ")[2] == named


@pytest.mark.parametrize(("language", "named"), [("pt-BR", "language variant pt-BR"), ("pt", "")])
def test_a_language_s_region_is_named(tmp_path, language, named):
    source = clip(tmp_path / "in.mkv")
    edits = ["-e", "track:v1", "-s", f"language={language}"]
    subprocess.run([need("mkvpropedit"), "-q", source, *edits], check=True)
    assert told(source, "out.mkv").rpartition("out.mkv: ")[2] == named


@pytest.mark.parametrize(
    ("edits", "named"),
    [
        ("-e track:v1 -s flag-enabled=0", "the flag that disables a track"),
        ("-e track:v1 -s flag-enabled=1", ""),
        (f"-e info -s next-uid=0x{'12' * 16}", "links to the previous or next file"),
    ],
)
def test_a_disabled_track_and_a_linked_segment_are_named(tmp_path, edits, named):
    source = clip(tmp_path / "in.mkv")
    subprocess.run([need("mkvpropedit"), "-q", source, *edits.split()], check=True)
    assert told(source, "out.mkv").rpartition("out.mkv: ")[2] == named


def test_a_camera_s_chunk_in_an_avi_is_named(tmp_path):
    source = clip(tmp_path / "in.avi")
    source.write_bytes(source.read_bytes().replace(b"JUNK", b"strd", 1))
    assert told(source, "out.avi").endswith("out.avi: chunk strd")


def test_a_gif_s_xmp_and_colour_profile_are_named(tmp_path):
    source, profile = clip(tmp_path / "in.gif"), tmp_path / "a.icc"
    profile.write_bytes(PROFILE)
    tags = ["-XMP:Title=Tower", f"-ICC_Profile<={profile}"]
    subprocess.run([need("exiftool"), "-q", *tags, source], check=True)
    assert told(source, "out.gif").endswith("out.gif: ICC profile; XMP")


def test_a_pipe_is_told_what_matroska_cannot_hold(tmp_path):
    source = add_box(clip(tmp_path / "in.mp4"), [], box(b"abcd"))
    assert (
        b"left out of stdout: box abcd" in command("enhance", source, "-o", "-", text=False).stderr
    )


def test_the_muxer_s_name_and_an_unset_timecode_are_not_missed(tmp_path):
    assert told(clip(tmp_path / "in.avi"), "out.ts") == ""
    assert told(clip(tmp_path / "in.mov", "-timecode 00:00:00:00"), "out.avi") == ""
