"""How to write a video that is watched, or may be cut off, while it is being made."""

from dataclasses import replace

from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.media.info import LIMITED, VideoInfo
from videohe.media.urls import Url
from videohe.media.write.containers import CONTAINERS, Container, Supports
from videohe.media.write.hardware import no_delay
from videohe.media.write.plan import KEPT, VideoPlan, plan_video

_TRANSPORT = CONTAINERS[".ts"]
_RTSP = Container(
    "rtsp", ("h264", "hevc"), Supports.TIMES, "aac", options={"rtsp_transport": "tcp"}
)
_BY_SCHEME = {
    "rtsp": _RTSP,
    "rtsps": _RTSP,
    "rtmp": CONTAINERS[".flv"],
    "rtmps": CONTAINERS[".flv"],
    "udp": replace(_TRANSPORT, options={"pkt_size": "1316"}),  # seven whole packets a datagram
    "tcp": _TRANSPORT,
    "http": _TRANSPORT,
    "https": _TRANSPORT,
}
_HLS = Container(
    "hls",
    ("h264", "hevc"),
    Supports.TIMES,
    "aac",
    options={"method": "PUT", "hls_time": "1", "hls_flags": "delete_segments"},
)

# No packet waits for more than half a second, which is thus all that a kill can cost.
_PROMPT = {"flush_packets": "1", "max_interleave_delta": "500000"}
_FRAGMENTS = {"movflags": "+hybrid_fragmented+frag_keyframe", "frag_duration": "500000"}
_CLUSTERS = {"cluster_time_limit": "500"}
_PROMPT_BY_MUXER = {
    **dict.fromkeys(("mp4", "mov", "3gp", "3g2"), _FRAGMENTS),  # plain MP4 again once it is closed
    **dict.fromkeys(("matroska", "webm"), _CLUSTERS),
}
_DELAYS = ("max_interleave_delta", "frag_duration", "cluster_time_limit")  # 0 would be no limit
_NO_DELAY = {
    "libx264": {"tune": "zerolatency", "thread_type": "slice"},
    "libx265": {"tune": "zerolatency"},
    "libvpx": {"lag-in-frames": "0"},
    "libvpx-vp9": {"lag-in-frames": "0"},
}
_PRESET = "superfast"
_STREAM_CRF = 23


def container_for_url(url: Url) -> Container:
    if url.scheme not in _BY_SCHEME:
        choices = ", ".join(_BY_SCHEME)
        raise UsageError(f"{url}: cannot write to {url.scheme}:// (choose from {choices})")
    return _HLS if url.is_playlist and url.scheme.startswith("http") else _BY_SCHEME[url.scheme]


def plan_live(
    info: VideoInfo, container: Container, encoding: Encoding, *, streamed: bool
) -> VideoPlan | None:
    """Plan as for a file, but with no delay in the encoder and a key frame every second."""
    plan = plan_video(info, container, encoding)
    if plan and plan.codec not in KEPT and not encoding.pixel_format:
        # Players refuse a webcam's 4:2:2, and misread its range.
        playable = info.in_format(info.layout._replace(chroma="420").planar)
        plan = plan_video(replace(playable, color_range=LIMITED), container, encoding)
    return plan and without_delay(plan, streamed=streamed)


def without_delay(plan: VideoPlan, *, streamed: bool = False) -> VideoPlan:
    """Return the plan for an encoder and a muxer that hold as little back as they can."""
    container, encoding, info = plan.container, plan.encoding, plan.info
    options = {**container.options, **_PROMPT, **_PROMPT_BY_MUXER.get(container.muxer, {})}
    if encoding.low_latency:
        options |= {key: "1" for key in _DELAYS if key in options}
    plan = replace(plan, container=replace(container, options=options))
    if plan.codec in KEPT:
        return plan
    prompt = {"g": str(max(1, round(info.rate))), "bf": "0", **_NO_DELAY.get(plan.encoder, {})}
    encoding = replace(encoding, options={**prompt, **no_delay(plan.encoder), **encoding.options})
    if plan.encoder.startswith("libx26"):
        encoding = replace(encoding, preset=encoding.preset or _PRESET)
        chosen = encoding.bitrate or encoding.max_size or encoding.options.keys() & {"b", "qp"}
        if streamed and encoding.crf is None and not chosen:
            encoding = replace(encoding, crf=_STREAM_CRF)
    return replace(plan, encoding=encoding, live=True)
