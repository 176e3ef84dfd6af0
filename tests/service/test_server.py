"""The listening socket and its connections."""

import errno
import socket
from contextlib import closing, suppress

import pytest
from websockets.exceptions import WebSocketException

from tests.service.harness import TIMEOUT, ask, begin_upload, until
from videohe import VideoHEError
from videohe.service.auth import Access
from videohe.service.server import listen


@pytest.mark.parametrize("sent", [b"", b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\n"])
def test_a_client_that_stalls_before_the_end_of_its_headers_is_dropped(serve, sent):
    service = serve(header_timeout=0.1)
    with socket.create_connection(("127.0.0.1", service.port), TIMEOUT) as line:
        line.sendall(sent)
        with suppress(ConnectionResetError):
            assert line.recv(1) == b""


def test_that_timeout_ends_neither_an_upload_nor_a_viewer(serve, frame):
    service = serve(header_timeout=0.2, workers=0)

    def both_outlast_it():
        """If the machine stalls while they connect, they are rightly dropped, and try again."""
        with (
            suppress(OSError, WebSocketException),
            closing(begin_upload(service, 2, b"x")) as upload,
            service.viewer() as viewer,
            socket.create_connection(("127.0.0.1", service.port), TIMEOUT) as later,
        ):
            later.recv(1)
            upload.send(b"x")
            return upload.getresponse().status == 202 and ask(viewer, frame)["type"] == "frame"

    until(both_outlast_it)


@pytest.mark.parametrize(
    ("number", "text", "told"),
    [
        (10048, "Only one usage of each socket address", "in use; choose another with --port"),
        (10013, "Access is forbidden", "port 80: access is forbidden"),
    ],
)
def test_winsocks_errors_are_told_in_words(monkeypatch, number, text, told):
    def refuse(address, **_):
        raise OSError(number, f"{text} (while attempting to bind on address {address!r})")

    monkeypatch.setattr(errno, "EADDRINUSE", 10048)
    monkeypatch.setattr(socket, "create_server", refuse)
    with pytest.raises(VideoHEError, match=f"{told}$"):
        listen("127.0.0.1", 80)


@pytest.mark.parametrize(("trusted", "is_secure"), [("127.0.0.1", True), ("127.0.0.9", False)])
def test_only_a_proxy_in_forwarded_allow_ips_is_believed(serve, monkeypatch, trusted, is_secure):
    monkeypatch.setenv("FORWARDED_ALLOW_IPS", trusted)
    answer = serve(access=Access("a")).get("/?token=a", headers={"x-forwarded-proto": "https"})
    assert ("Secure" in answer.headers["set-cookie"]) == is_secure
