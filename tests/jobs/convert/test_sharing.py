"""SDR outputs, size limits, the location, and the copy that has all three."""

import struct

import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import GPS, IFD, Base

import videohe
from tests.clips import HLG, WOVEN, make_clip, pixels, probe
from videohe import Encoding, Settings, UsageError, VideoHEError

PLACE = "+48.8577+002.2950/"
MASTERED = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"
PQ = f"{HLG} -color_trc smpte2084 -c:v libx265 -x265-params log-level=none:{MASTERED}"
NOISY = "-vf noise=alls=40:allf=t -crf 10 -preset ultrafast"


def test_sdr_is_tagged_and_has_no_mastering_data(convert, tmp_path):
    source = make_clip(tmp_path / "in.mp4", PQ, seconds=0.2)
    kept = convert(source, "hdr.mp4")
    assert kept.hdr
    assert probe(kept.output).side_data("Mastering")
    report = convert(source, "sdr.mp4", sdr=True)
    found = probe(report.output)
    assert (report.hdr, report.warnings, found.side_data("Mastering")) == (False, (), None)
    assert {found.video[f"color_{tag}"] for tag in ("space", "transfer", "primaries")} == {"bt709"}


@pytest.mark.parametrize("name", ["a.gif", "a.y4m", "%d.jpg"])
def test_what_cannot_hold_hdr_is_tone_mapped_unasked(convert, tmp_path, name):
    source = make_clip(tmp_path / "in.mkv", f"{HLG} -c:v ffv1", seconds=0.04)
    asked = pixels(convert(source, sdr=True, lossless=True).output, (64, 96, 3), "rgb24")
    unasked = pixels(convert(source, name).output, (64, 96, 3), "rgb24")
    as_it_is = pixels(source, (64, 96, 3), "rgb24")
    assert np.abs(unasked - asked).mean() < np.abs(as_it_is - asked).mean() / 2


def test_dolby_vision_profile_5_is_warned_of(convert, tmp_path):
    source = make_clip(tmp_path / "in.mp4", PQ, seconds=0.2)
    data = source.read_bytes()
    at = data.rindex(b"btrt")  # a box that nothing needs, and large enough to hold the record
    source.write_bytes(
        data[:at] + struct.pack(">4sBBH8x", b"dvcC", 1, 0, 5 << 9 | 5) + data[at + 16 :]
    )
    assert any("profile 5" in line for line in convert(source).warnings)


def test_a_copy_to_share(tmp_path):
    options = f"{WOVEN},setsar=2 {HLG} -pix_fmt yuv422p10le -c:v ffv1 -c:a ac3"
    options += f" -metadata location={PLACE} -metadata title=Paris"
    source = make_clip(tmp_path / "in.mkv", options, rate=50, seconds=0.4, sound=True)
    report = videohe.enhance(source, encoding=Encoding(share=True))
    found = probe(report.output)
    assert (report.output.name, report.warnings) == ("in.enhanced.mp4", ())
    assert (found.codecs, len(found.frames)) == (["h264", "aac"], 20)
    traits = ("width", "sample_aspect_ratio", "pix_fmt", "field_order", "color_transfer")
    assert [found.video[key] for key in traits] == [192, "1:1", "yuv420p", "progressive", "bt709"]
    assert found.format["tags"]["title"] == "Paris"
    assert not any("location" in key for key in found.format["tags"])


def test_a_copy_to_share_is_at_most_1080p(convert, tmp_path):
    source = make_clip(tmp_path / "in.mp4", "-preset ultrafast", size="64x3840", seconds=0.04)
    report = convert(source, "out.mp4", share=True)
    assert (report.width, report.height) == (32, 1920)


@pytest.mark.parametrize("name", ["a.mp4", "a.mov", "a.mkv"])
@pytest.mark.parametrize("made", ["in.mov", "in.mp4"])
def test_a_video_loses_its_location_and_no_other_tag(convert, tmp_path, made, name):
    keys = f"-metadata com.apple.quicktime.location.ISO6709={PLACE} -movflags use_metadata_tags"
    tags = f"-metadata title=Paris {keys if made == 'in.mov' else f'-metadata location={PLACE}'}"
    source = make_clip(tmp_path / made, tags, seconds=0.1)
    assert "+48.85" in str(probe(convert(source, name).output).format)
    report = convert(source, name, no_location=True)
    assert report.warnings == ()
    assert "Paris" in probe(report.output).format["tags"].values()
    assert not any(mark in report.output.read_bytes() for mark in (b"48.85", b"loci", b"\xa9xyz"))


@pytest.fixture
def photo(tmp_path):
    exif = Image.Exif()
    exif[Base.Model] = "Camera"
    exif[IFD.GPSInfo] = {GPS.GPSLatitude: (48.0, 51.0, 27.0), GPS.GPSMapDatum: "WGS-84"}
    xmp = b'<a xmlns:exif="e" xmlns:dc="d" exif:GPSLatitude="48,51N"><dc:title>Dusk</dc:title></a>'
    grain = np.random.default_rng(0).integers(90, 160, (96, 128, 3), np.uint8)
    Image.fromarray(grain).save(tmp_path / "in.png", exif=exif)
    Image.fromarray(grain).save(tmp_path / "in.jpg", exif=exif, xmp=xmp, quality=95)
    return tmp_path / "in.jpg"


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.webp", "a.tif"])
def test_a_still_loses_its_location_and_no_other_tag(convert, photo, name):
    assert b"WGS-84" in convert(photo, name).output.read_bytes()
    report = convert(photo, name, no_location=True)
    data = report.output.read_bytes()
    assert (report.warnings, report.conversions) == ((), ("no_location",))
    assert [mark in data for mark in (b"Camera", b"Dusk", b"WGS-84", b"48,51N")] == [1, 1, 0, 0]


def test_a_still_to_share_is_a_jpeg(photo):
    report = videohe.enhance(photo.with_suffix(".png"), encoding=Encoding(share=True))
    assert (report.output.name, report.warnings) == ("in.enhanced.jpg", ())
    assert b"WGS-84" not in report.output.read_bytes()


@pytest.mark.parametrize(
    ("name", "limit"), [("a.mp4", 40_000), ("a.ts", 60_000), ("a.mkv", 90_000)]
)
def test_a_size_limit_is_kept_and_mostly_used(convert, tmp_path, name, limit):
    source = make_clip(tmp_path / "in.mkv", f"{NOISY} -c:a pcm_s16le", seconds=2, sound=True)
    report = convert(source, name, max_size=limit)
    assert 0.75 * limit < report.output_bytes <= limit
    assert probe(report.output).of_type("audio")


def test_an_overshoot_is_encoded_again(convert, tmp_path, monkeypatch):
    monkeypatch.setattr("videohe.jobs.max_size._AIM", 1.2)
    source = make_clip(tmp_path / "in.mkv", NOISY, seconds=2)
    assert 25_000 < convert(source, max_size=40_000).output_bytes <= 40_000


def test_a_size_too_small_is_refused_with_one_that_would_do(convert, clip):
    with pytest.raises(UsageError, match=r"2 kB is too small for 1.0 s of 96x64: allow [\d.]+ kB"):
        convert(clip, max_size=2000)
    with pytest.raises(UsageError, match="gif cannot be held to a size"):
        convert(clip, "a.gif", max_size=10**6)
    assert list(clip.parent.iterdir()) == [clip]


def test_a_still_is_held_to_a_size_by_its_quality(convert, photo):
    assert 7000 < convert(photo, "a.jpg", max_size=8000).output_bytes <= 8000
    with pytest.raises(VideoHEError, match="over the limit of 8 kB"):
        convert(photo, "a.png", max_size=8000)
    assert not photo.with_name("a.png").exists()


@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".mkv", ".webm", ".jpg", ".png"])
def test_the_tags_give_the_version_and_the_latest_settings(tmp_path, photo, suffix):
    is_still = suffix in (".jpg", ".png")
    source = photo if is_still else make_clip(tmp_path / "in.mp4", seconds=0.1)
    first = videohe.enhance(source, tmp_path / f"a{suffix}", Settings(mode="fog"))
    report = videohe.enhance(
        first.output, settings=Settings(mode="vivid", strength=0.5, split=True)
    )
    credit = f"videohe {videohe.__version__} --mode vivid --strength 0.5 --split"
    tags = Image.open(report.output).info if is_still else probe(report.output).format["tags"]
    assert {credit, credit.encode()} & {*tags.values()}
    assert b"--mode fog" not in report.output.read_bytes()
    assert report.warnings == ()


@pytest.mark.parametrize("sdr", [False, True])
def test_a_sequence_reports_whether_it_stays_hdr(convert, tmp_path, sdr):
    source = make_clip(tmp_path / "in.mkv", f"-c:v ffv1 {HLG}", seconds=0.08)
    assert convert(source, "%d.png", sdr=sdr).hdr is not sdr
    assert convert(tmp_path / "%d.png", "back.mkv").hdr is not sdr
