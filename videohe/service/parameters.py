"""Settings as the web spells them. What they are, and what is valid, comes from `Settings`."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from videohe.choices import one_of, parse_spec, switch
from videohe.encoding import DEINTERLACING, Encoding, parse_bitrate, parse_size
from videohe.errors import only_printable
from videohe.media.stills.formats import BY_SUFFIX
from videohe.media.write.containers import CONTAINERS
from videohe.media.write.encoder_options import check_encoding
from videohe.panels import PANELS
from videohe.settings import CONTROLS, MODES, Control, Settings

# Not any encoder, and none of their own options: some of those name files.
_CODECS = ["h264", "hevc", "h265", "vp9", "av1", "prores"]
_FORMATS = [suffix[1:] for suffix in (*CONTAINERS, *BY_SUFFIX)]
_SWITCHES = {"true": True, "1": True, "": True, "false": False, "0": False}


def _schema(name: str, control: Control) -> dict[str, Any]:
    schema: dict[str, Any] = {"description": control.about}
    if name == "mode":
        return schema | {"type": "string", "enum": list(MODES)}
    if control.specs:
        names = "|".join(map(re.escape, control.specs))
        return schema | {"type": "string", "pattern": f"^({names})(:.*)?$"}
    if isinstance(control.default, bool):
        return schema | {"type": "boolean"}
    return schema | {"type": "number", "minimum": control.limits[0], "maximum": control.limits[1]}


PICTURE = {name: _schema(name, control) for name, control in CONTROLS.items()}
_ENCODING: dict[str, dict[str, Any]] = {
    "codec": {"type": "string", "enum": _CODECS, "description": "The result's video codec."},
    "preset": {"type": "string", "description": "Speed against size: `ultrafast` to `veryslow`."},
    "crf": {"type": "number", "description": "Constant quality, 0 to 63; lower is better."},
    "bitrate": {"type": "string", "description": "Bits a second for the video, such as `8M`."},
    "lossless": {"type": "boolean", "description": "Write FFV1, by default in Matroska."},
    "share": {"type": "boolean", "description": "A copy that plays anywhere, with no location."},
    "deinterlace": {
        "type": "string",
        "enum": list(DEINTERLACING),
        "description": "`auto` goes by the pixels; the others force the choice.",
    },
    "crop": {"type": "string", "description": "`auto` removes bars; or `WxH+X+Y`."},
    "scale": {"type": "string", "description": "The shorter side, such as `720p`; or `WxH`."},
    "pixel_format": {"type": "string", "description": "Layout and depth, such as `yuv420p`."},
    "max_size": {"type": "string", "description": "Stay under this size, such as `25MB`."},
    "no_location": {"type": "boolean", "description": "Leave out where it was shot."},
}
RERUN: dict[str, dict[str, Any]] = {
    "format": {
        "type": "string",
        "enum": _FORMATS,
        "description": "The result's extension. By default the upload's, if that can hold it.",
    },
    "keep_original": {
        "type": "boolean",
        "description": "Keep the upload as long as the result, for previews and reruns.",
    },
    **PICTURE,
    **_ENCODING,
}
JOB = {
    "name": {"type": "string", "description": "The file's name: a label, never a path."},
    **RERUN,
}


@dataclass(frozen=True)
class JobRequest:
    """What a client asks of one file."""

    name: str
    suffix: str | None
    settings: Settings
    encoding: Encoding
    keep_original: bool


def read_query(query: Mapping[str, str], known: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Give each value its type. One that will not convert is left for its own check to refuse."""
    values: dict[str, Any] = {}
    for key, text in query.items():
        if key == "token":
            continue
        name = one_of("parameter", key, known)
        values[name] = text
        if known[name]["type"] == "boolean":
            values[name] = _SWITCHES.get(text.lower(), text)
        elif known[name]["type"] == "number":
            with suppress(ValueError):
                values[name] = float(text)
    return values


def read_settings(values: Mapping[str, Any], defaults: Settings) -> Settings:
    """Lay a client's values over the service's. To name a mode is to ask for its numbers too."""
    given = {one_of("setting", name, PICTURE): value for name, value in values.items()}
    # `Settings` would take any other name for a file's, and no client may have a file read.
    parse_spec("panel", given.get("panel", "none"), PANELS)
    replaced = MODES[defaults.mode] if "mode" in given else {}
    kept = {name: value for name, value in asdict(defaults).items() if name not in replaced}
    return Settings(**kept | given)


def read_job_request(
    query: Mapping[str, str], known: Mapping[str, Mapping[str, Any]], defaults: Settings
) -> JobRequest:
    values = read_query(query, known)
    keep_original = switch("keep_original", values.pop("keep_original", False))
    name = _label(values.pop("name", ""))
    suffix = f".{one_of('format', values.pop('format'), _FORMATS)}" if "format" in values else None
    if "codec" in values:
        values["codec"] = one_of("codec", values["codec"], _CODECS)
    if "bitrate" in values:
        values["bitrate"] = parse_bitrate(values["bitrate"])
    if "max_size" in values:
        values["max_size"] = parse_size(values["max_size"])
    if "crop" in values:  # a query reads a plus sign as a space
        values["crop"] = values["crop"].strip().replace(" ", "+")
    encoding = Encoding(**{key: values.pop(key) for key in _ENCODING if key in values})
    check_encoding(encoding)
    return JobRequest(name, suffix, read_settings(values, defaults), encoding, keep_original)


def _label(name: str) -> str:
    """Drop any folders, and whatever cannot be shown."""
    last = re.split(r"[/\\]", name)[-1]
    return only_printable(last)[-200:].strip(". ") or "video"
