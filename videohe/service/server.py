"""The listening socket, TLS, and uvicorn as the service needs it."""

import asyncio
import errno
import socket
import ssl
from pathlib import Path
from types import FrameType
from urllib.parse import quote

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from videohe.errors import UsageError, VideoHEError
from videohe.media.compat import reason
from videohe.service.live import LARGEST_MESSAGE
from videohe.service.quotas import Quotas

_EVERYWHERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_GRACE = 1  # seconds that requests get to finish at a shutdown


def listen(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        listener = socket.create_server(address, family=family)
    except (socket.gaierror, UnicodeError):
        raise VideoHEError(f"cannot listen on {host!r}: no such host") from None
    except OSError as error:
        raise VideoHEError(f"cannot listen on {host} port {port}: {_cause_of(error)}") from None
    # Connections inherit this. Without it the end of a frame may wait 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _cause_of(error: OSError) -> str:
    """Use the error's own text, since `os.strerror` does not know Winsock's numbers."""
    if error.errno == errno.EADDRINUSE:
        return "address already in use; choose another with --port"
    return reason(error).partition(" (while attempting to bind")[0]


def load_tls(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    if certificate is None:
        if key is not None:
            raise UsageError("--tls-key needs --tls-cert")
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    names = f"{certificate} and {key}" if key else str(certificate)
    try:
        context.load_cert_chain(certificate, key)
    except ssl.SSLError:
        raise VideoHEError(f"{names}: not a PEM certificate with its own key") from None
    except OSError as error:
        raise VideoHEError(f"cannot read {names}: {reason(error)}") from None
    return context


def page_address(host: str, port: int, token: str | None, secure: bool) -> str:
    host = _EVERYWHERE.get(host, host)
    place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    query = f"?token={quote(token, safe='')}" if token else ""
    return f"{'https' if secure else 'http'}://{place}/{query}"


def make_server(
    app: ASGIApp, tls: ssl.SSLContext | None = None, header_timeout: float = Quotas.timeout
) -> uvicorn.Server:
    class Http(_HttpWithTimeout):
        timeout = header_timeout

    config = uvicorn.Config(
        app,
        http=Http,
        ws_max_size=LARGEST_MESSAGE,
        ws_per_message_deflate=False,  # JPEG does not shrink
        timeout_graceful_shutdown=10 * _GRACE,
        server_header=False,
        log_config=None,
        log_level="error",  # its lines of requests would show tokens
        access_log=False,
    )
    config.load()
    config.ssl = tls  # older uvicorns take no context as an argument
    return _Server(config)


class _HttpWithTimeout(H11Protocol):
    """Hangs up on a client that falls silent before its request's headers are complete.

    uvicorn would wait for ever: its own timer runs only from an answer to the next byte.
    """

    timeout: float
    _timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._restart_timer()

    def data_received(self, data: bytes) -> None:
        self._restart_timer()
        super().data_received(data)

    def connection_lost(self, exc: Exception | None) -> None:
        if self._timer:
            self._timer.cancel()
        super().connection_lost(exc)

    def _restart_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self.loop.call_later(self.timeout, self._hang_up_if_waiting)

    def _hang_up_if_waiting(self) -> None:
        is_websocket = self not in self.connections  # another protocol has taken its place there
        is_answering = self.cycle and not self.cycle.response_complete
        if not (is_websocket or is_answering):
            self.transport.close()


class _Server(uvicorn.Server):
    """Hangs up on clients that do not read what is left to send them."""

    async def on_tick(self, counter: int) -> bool:
        """A closed WebSocket would stay, with its buffers, until its viewer had read them all."""
        for connection in list(self.server_state.connections):
            if not isinstance(connection, H11Protocol) and connection.transport.is_closing():
                connection.transport.abort()
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """uvicorn would cancel each slow transfer with a traceback."""
        asyncio.get_running_loop().call_later(_GRACE, self._hang_up)
        await super().shutdown(sockets)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        super().handle_exit(sig, frame)
        self.force_exit = False  # a second Ctrl-C would skip ending the workers, to save a second

    def _hang_up(self) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()
