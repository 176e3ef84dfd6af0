"""Makes tiny inter-coded clips with the ffmpeg command, and reads files back with ffprobe.

Neither shares code with the product, so they are an independent witness.
"""

import hashlib
import json
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from tests.tools import need

# A moving test card squeezed into the middle greys, so that there is contrast to gain.
FLAT = "lutyuv=y=val/3+80"
# Options that tag the same card as HLG, and that weave it from 50 moments a second.
HLG = "-pix_fmt yuv420p10le -color_trc arib-std-b67 -color_primaries bt2020 -colorspace bt2020nc"
WOVEN = "-vf tinterlace=interleave_top,setfield=tff"

# Starting ffmpeg costs more than most tests do, so no clip is made twice and no file probed twice.
_clips, _probes = {}, {}


def ffmpeg(*arguments, **options):
    command = [need("ffmpeg"), "-v", "error", "-nostdin", "-y", *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


def turned(source, path):
    """Copy a video with a tag that turns it by a quarter. FFmpeg 6 changed the option for that."""
    if b"-display_rotation" in ffmpeg("-h", "long"):
        ffmpeg("-display_rotation", "90", "-i", source, "-c", "copy", path)
    else:
        ffmpeg("-i", source, "-c", "copy", "-metadata:s:v", "rotate=90", path)
    return path


def _tagging(options):
    """Return filters that repeat the options' colour tags, which FFmpeg 8 takes from the frames."""
    tags = re.findall(r"-(color_trc|color_primaries) (\S+)", options)
    return "".join(f",setparams={name}={value}" for name, value in tags)


def make_clip(path, options="", *, size="96x64", rate=25, seconds=1, sound=False):
    """Write a clip. `options` go to ffmpeg after the picture (input 0) and the sound (input 1).

    They may name files in the clip's folder. The codecs are ffmpeg's defaults for the extension.
    """
    inputs = [
        "-f",
        "lavfi",
        "-i",
        f"testsrc2=s={size}:r={rate}:d={seconds},{FLAT}{_tagging(options)}",
    ]
    inputs += ["-f", "lavfi", "-i", f"sine=r=48000:d={seconds}"] * sound
    others = {*path.parent.iterdir()} - {path}
    recipe = (*inputs, options, path.suffix)
    # A recipe that reads or writes any other file is not remembered.
    is_alone = "/" not in options and not any(other.name in options for other in others)
    # Each Ogg has serial numbers of its own, on which a chain of them depends.
    if is_alone and recipe in _clips and not path.suffix.startswith(".og"):
        path.write_bytes(_clips[recipe])
        return path
    ffmpeg(*inputs, *shlex.split(options), f"file:{path.name}", cwd=path.parent)
    if is_alone and {*path.parent.iterdir()} - others == {path}:
        _clips[recipe] = path.read_bytes()
    return path


@dataclass
class Probe:
    """What ffprobe says of a file. `frames` are those of its first video."""

    format: dict
    streams: list
    chapters: list
    frames: list
    errors: str

    def of_type(self, kind):
        return [stream for stream in self.streams if stream["codec_type"] == kind]

    @property
    def video(self):
        return self.of_type("video")[0]

    @property
    def codecs(self):
        return [stream.get("codec_name") for stream in self.streams]

    @property
    def times(self):
        """Seconds from the first frame to each."""
        times = [float(frame["pts_time"]) for frame in self.frames]
        return [time - times[0] for time in times]

    @property
    def sound_offset(self):
        return float(self.of_type("audio")[0]["start_time"]) - float(self.frames[0]["pts_time"])

    def side_data(self, name):
        entries = self.video.get("side_data_list", []) + self.frames[0].get("side_data_list", [])
        return next((entry for entry in entries if name in entry["side_data_type"]), None)


def probe(path):
    shown = ["-show_format", "-show_streams", "-show_chapters", "-show_frames"]
    found, errors = _ffprobe(path, *shown)
    first = next(s["index"] for s in found["streams"] if s["codec_type"] == "video")
    frames = [frame for frame in found["frames"] if frame.get("stream_index") == first]
    return Probe(found["format"], found["streams"], found["chapters"], frames, errors)


def _ffprobe(path, *shown):
    """Return what it found, and its errors."""
    command = [need("ffprobe"), "-v", "error", "-of", "json", *shown, f"file:{path}"]
    content = _content_of(Path(path))
    done = _probes.get((content, shown)) or subprocess.run(command, capture_output=True, check=True)
    if content and content == _content_of(Path(path)):  # a recording may have grown meanwhile
        _probes[content, shown] = done
    return json.loads(done.stdout.decode(errors="replace")), done.stderr.decode(errors="replace")


def _content_of(path):
    """Return all that a probe depends on, or None for a playlist or a pattern of stills."""
    if path.is_file() and path.suffix != ".m3u8":
        return path.suffix, hashlib.sha256(path.read_bytes()).digest()
    return None


def assert_same_timing(before, after):
    """Check that every frame is there at its time, and that the sound has not moved."""
    assert after.errors == ""
    assert after.times == pytest.approx(before.times, abs=0.002)
    if before.of_type("audio"):
        assert after.sound_offset == pytest.approx(before.sound_offset, abs=0.025)


def pixels(path, shape, pixel_format="gray", decoder=()):
    """Return the frames as a player shows them, in an array of frames by `shape`."""
    output = ["-map", "0:v:0", "-vsync", "passthrough", "-pix_fmt", pixel_format, "-f", "rawvideo"]
    raw = ffmpeg(*decoder, "-i", f"file:{path}", *output, "-")
    return np.frombuffer(raw, np.uint8).reshape(-1, *shape).astype(float)


def packet_times(path, track):
    """Return the seconds from the first frame to each packet of a track such as `a:0` or `1`."""
    entries = "packet=stream_index,pts_time:stream=index,codec_type"
    found, _ = _ffprobe(path, "-show_entries", entries)

    def times(selected):
        letter, _, number = selected.partition(":")
        of_type = [s["index"] for s in found["streams"] if s["codec_type"][0] == letter]
        index = of_type[int(number)] if number else int(selected)
        packets = (packet for packet in found["packets"] if packet["stream_index"] == index)
        return [float(packet["pts_time"]) for packet in packets if "pts_time" in packet]

    first = min(times("v:0"))
    return [time - first for time in times(track)]


def track_bytes(path, track):
    """Return the payload of a track such as `a:0`."""
    return ffmpeg("-i", f"file:{path}", "-map", f"0:{track}", "-c", "copy", "-f", "data", "-")
