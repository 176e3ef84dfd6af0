"""The requests of FFmpeg's HLS demuxer and muxer, which do not pass on the options of TLS.

These are PyAV's `io_open`. They keep their errors, since PyAV prints any that it cannot raise.
"""

import base64
import io
import re
from collections.abc import Callable
from http.client import HTTPResponse
from urllib.parse import urljoin

import av

from videohe.errors import VideoHEError
from videohe.media.live.http_client import FAILURES, HttpClient, plain_error
from videohe.media.live.tls import CertificateError
from videohe.media.urls import Url

_SIGNATURE = b"#EXTM3U"
_URI = re.compile(r'^[^#\s](?:.*\S)?|(?<=[:,]URI=")[^"]+', re.MULTILINE)
_MOST_BYTES = 256 << 20  # of what must be held whole: a playlist, or an encrypted segment


class HlsFetcher:
    """Fetches playlists, segments and keys. One that fails is empty, so FFmpeg goes on to the next.

    Attributes:
        error: Why the last of those failed. After a `CertificateError`, nothing more is fetched.
    """

    def __init__(self, client: HttpClient) -> None:
        self.error: VideoHEError | None = None
        self._client = client

    def __call__(self, url: str, flags: int, options: dict[str, str]) -> io.IOBase:
        try:
            if not isinstance(self.error, CertificateError):
                return self._fetch(url, options)
        except (VideoHEError, *FAILURES, av.FFmpegError) as error:
            self._note(error)
        return io.BytesIO()

    def _fetch(self, url: str, options: dict[str, str]) -> io.IOBase:
        address = re.sub(r"^crypto[+:]", "", url)
        start, end = int(options.get("offset", 0)), int(options.get("end_offset", 0))
        headers = {"Range": f"bytes={start}-{end - 1}"} if end else {}
        response = self._client.open(Url(address), headers=headers)
        if address.startswith("data:"):
            return io.BytesIO(response.read())
        if address == url and not end and not _is_playlist(response):
            return _Body(response, self._note)
        with response:
            data = response.read(_MOST_BYTES)
        if end and response.status != 206:  # the server sent the whole file
            data = data[start:end]
        if address != url:
            return io.BytesIO(_decrypted(data, options["key"], options["iv"]))
        return io.BytesIO(data if end else _resolved(data, response.url))

    def _note(self, error: Exception) -> None:
        self.error = plain_error(error)


class HlsUploader:
    """Sends each segment and playlist when FFmpeg closes it, and waits for the answer.

    FFmpeg's own HTTP does not wait, so it misses a refusal, and a playlist can overtake a segment.

    Attributes:
        error: Why one could not be sent. Nothing more is sent after that.
    """

    def __init__(self, client: HttpClient) -> None:
        self.error: VideoHEError | None = None
        self._client = client

    def __call__(self, url: str, flags: int, options: dict[str, str]) -> "_Upload":
        return _Upload(lambda body: self._send(Url(url), options.get("method", "PUT"), body))

    def _send(self, url: Url, method: str, body: bytes) -> None:
        kind = "application/vnd.apple.mpegurl" if body.startswith(_SIGNATURE) else "video/mp2t"
        try:
            if not self.error:
                self._client.open(url, method, {"Content-Type": kind}, body).close()
        except VideoHEError as error:
            if method != "DELETE":  # a server may well keep old segments
                self.error = error


class _Body(io.RawIOBase):
    """A response that ends where it breaks."""

    def __init__(self, response: HTTPResponse, on_error: Callable[[Exception], None]) -> None:
        self._response, self._on_error = response, on_error

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        try:
            return self._response.read1(size)
        except FAILURES as error:
            self._on_error(error)
            self._response.close()
            return b""

    def close(self) -> None:
        self._response.close()


class _Upload:
    def __init__(self, send: Callable[[bytes], None]) -> None:
        self._send, self._body = send, io.BytesIO()
        self.write = self._body.write

    def close(self) -> None:
        self._send(self._body.getvalue())


def _is_playlist(response: HTTPResponse) -> bool:
    return response.length != 0 and response.peek(1).startswith(_SIGNATURE[:1])


def _resolved(playlist: bytes, location: str) -> bytes:
    """Make a playlist's URIs absolute, since FFmpeg does not learn of a redirect."""
    if not playlist.startswith(_SIGNATURE):  # a key that begins with # by chance
        return playlist
    text = playlist.decode(errors="replace")
    return _URI.sub(lambda uri: urljoin(location, uri[0]), text).encode()


def _decrypted(data: bytes, key: str, iv: str) -> bytes:
    """Python has no AES, so borrow FFmpeg's."""
    url = f"crypto:data:application/octet-stream;base64,{base64.b64encode(data).decode()}"
    with av.open(url, "r", "data", container_options={"key": key, "iv": iv}) as container:
        return b"".join(map(bytes, container.demux()))
