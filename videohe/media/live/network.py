"""Opens a URL as a container, from a verified server, and says plainly why when it cannot."""

import errno
import time
from dataclasses import dataclass

import av
from av.container import InputContainer

from videohe.errors import UsageError, VideoHEError
from videohe.media.compat import ANY_TAGS, reason
from videohe.media.limits import DEFAULT
from videohe.media.live.hls import HlsFetcher
from videohe.media.live.http_client import HttpClient
from videohe.media.live.tls import CertificateError, check_certificate, tls_options
from videohe.media.read.opening import decoder_limits
from videohe.media.urls import Url
from videohe.reception import Reception

_RTSP = {"rtsp_flags": "prefer_tcp"}  # a lost UDP packet smears the picture for a long while
_UDP = {"overrun_nonfatal": "1", "buffer_size": str(4 << 20)}  # holds a key frame's burst
_SCHEMES = {  # each with its own options
    "rtsp": _RTSP,
    "rtsps": _RTSP,
    "udp": _UDP,
    **{scheme: {} for scheme in ("rtmp", "rtmps", "http", "https", "rtp", "tcp")},
}
_OPEN_OTHER_URLS = {"hls", "dash", "concat", "imf"}  # and would not verify those
_FORMATS = {"format_whitelist": ",".join(av.formats_available - _OPEN_OTHER_URLS)}
_HLS = {"http_persistent": "0", "http_multiple": "0"}  # these need FFmpeg's own HTTP
_QUICK_START = {"analyzeduration": "500000"}  # microseconds
_SEGMENT = 15.0  # seconds that a playlist may take to grow


class LostError(VideoHEError):
    """The source is not there now, but may come back."""


@dataclass
class Input:
    """An open camera or URL, whose reads give up after `timeout` seconds."""

    container: InputContainer
    name: str
    timeout: float
    fetcher: HlsFetcher | None = None

    @property
    def is_finite(self) -> bool:
        demuxer = self.container.format.name
        # Some cameras state a length for their endless JPEGs.
        has_size = demuxer not in ("hls", "rtsp", "mpjpeg") and bool(self.container.size)
        return has_size or (bool(self.container.duration) and demuxer != "mpjpeg")

    def check_read(self, began: float) -> None:
        """Raise if the read that began then has failed, which can pass for the stream's end."""
        if self.fetcher and isinstance(self.fetcher.error, CertificateError):
            raise CertificateError(f"{self.name}: {self.fetcher.error}") from None
        if time.monotonic() - began >= self.timeout:
            raise self.silence() from None

    def silence(self) -> LostError:
        return LostError(f"{self.name}: nothing came for {self.timeout:g} s")


def open_url(url: Url, reception: Reception, *, quick: bool = True) -> Input:
    """Connect. Unless `quick`, take as long as for a file to find its tracks."""
    if url.scheme not in _SCHEMES:
        raise UsageError(f"{url}: cannot read {url.scheme}:// (choose from {', '.join(_SCHEMES)})")
    options = _QUICK_START if quick else {}
    try:
        if url.is_http and url.is_playlist:
            return _open_playlist(url, reception, options)
        return _open_stream(url, reception, options)
    except CertificateError as error:
        raise CertificateError(f"{url}: {error}") from None


def _open_stream(url: Url, reception: Reception, options: dict[str, str]) -> Input:
    own = _SCHEMES[url.scheme] | _FORMATS | tls_options(reception.insecure)
    began = time.monotonic()
    try:
        return Input(_open(url, options | own, reception.timeout), str(url), reception.timeout)
    except (av.FFmpegError, UnicodeError) as error:  # whose own text holds the password
        number, cause = getattr(error, "errno", None), reason(error)
    if time.monotonic() - began >= reception.timeout:
        cause = f"no answer in {reception.timeout:g} s"
    elif number == errno.EINVAL and url.is_http:  # not on the whitelist
        return _open_playlist(url, reception, options)
    elif number == errno.EIO and not reception.insecure:
        _check_certificates(url, reception.timeout)
    raise LostError(f"{url}: {cause}") from None


def _check_certificates(url: Url, timeout: float) -> None:
    """Ask again in Python, which says what is wrong with a certificate."""
    if not url.is_http:
        check_certificate(url, timeout)
        return
    try:
        HttpClient(timeout, insecure=False).open(url).close()  # it may be one after a redirect
    except VideoHEError as error:
        if isinstance(error, CertificateError):
            raise


def _open_playlist(url: Url, reception: Reception, options: dict[str, str]) -> Input:
    timeout = reception.timeout + _SEGMENT
    fetcher = HlsFetcher(HttpClient(reception.timeout, reception.insecure))
    try:
        container = _open(url, options | _HLS, timeout, fetcher)
    except (av.FFmpegError, UnicodeError) as error:
        if isinstance(fetcher.error, CertificateError):
            raise fetcher.error from None
        raise LostError(f"{url}: {fetcher.error or reason(error)}") from None
    return Input(container, str(url), timeout, fetcher)


def _open(
    url: Url, options: dict[str, str], timeout: float, fetcher: HlsFetcher | None = None
) -> InputContainer:
    container: InputContainer = av.open(
        url.for_ffmpeg,
        "r",
        "hls" if fetcher else None,
        options=decoder_limits(DEFAULT),
        container_options=options,
        timeout=timeout + 0.001,
        io_open=fetcher,
        **ANY_TAGS,
    )
    return container
