"""HTTP in Python, for the requests that FFmpeg cannot be told to verify."""

import ssl
import string
from functools import cached_property
from http.client import HTTPException, HTTPResponse, HTTPSConnection, responses
from http.cookiejar import CookieJar
from urllib import request
from urllib.error import HTTPError, URLError
from urllib.parse import quote, urlsplit

from videohe.errors import VideoHEError
from videohe.media.compat import reason
from videohe.media.live.tls import CertificateError, tls_context
from videohe.media.urls import Url

FAILURES = (OSError, HTTPException, ValueError)  # of a request, or of reading its answer


class HttpClient:
    """Follows redirects, keeps cookies, and answers Basic and Digest challenges."""

    def __init__(self, timeout: float, insecure: bool) -> None:
        self._timeout = timeout
        self._passwords, self._cookies = _Passwords(), CookieJar()
        self._https = _HttpsHandler(insecure)

    def open(
        self,
        url: Url,
        method: str = "GET",
        headers: dict[str, str] | None = None,
        body: bytes | None = None,
    ) -> HTTPResponse:
        """Return the response, or raise a `VideoHEError` that does not hold the URL."""
        try:
            address = quote(url.without_credentials, string.punctuation)
            if url.credentials:
                self._passwords.by_origin[_origin(address)] = url.credentials
            asked = request.Request(
                address, body, {"User-Agent": "videohe", **(headers or {})}, method=method
            )
            response: HTTPResponse = self._opener().open(asked, timeout=self._timeout)
        except FAILURES as error:
            raise plain_error(error) from None
        return response

    def _opener(self) -> request.OpenerDirector:
        """Unlike urllib's own, it reads no files, whatever a playlist names."""
        opener = request.OpenerDirector()
        for handler in (
            request.ProxyHandler(),
            request.HTTPHandler(),
            self._https,
            request.DataHandler(),  # a playlist may hold its key
            request.UnknownHandler(),
            request.HTTPCookieProcessor(self._cookies),
            request.HTTPRedirectHandler(),
            request.HTTPBasicAuthHandler(self._passwords),
            request.HTTPDigestAuthHandler(self._passwords),
            request.HTTPDefaultErrorHandler(),
            request.HTTPErrorProcessor(),
        ):
            opener.add_handler(handler)
        return opener


def plain_error(error: Exception) -> VideoHEError:
    """Put one of `FAILURES` in words that hold neither the URL nor the server's own text."""
    if isinstance(error, VideoHEError):
        return error
    if isinstance(error, HTTPError):
        error.close()
        return VideoHEError(f"server returned {error.code} {responses.get(error.code, '')}".strip())
    cause = error.reason if isinstance(error, URLError) else error
    return VideoHEError(reason(cause) if isinstance(cause, OSError) else "the request failed")


class _HttpsHandler(request.AbstractHTTPHandler):
    """Loads the authorities only once a request needs them, and names the host that fails."""

    def __init__(self, insecure: bool) -> None:
        super().__init__()
        self._insecure = insecure

    @cached_property
    def _context(self) -> ssl.SSLContext:
        return tls_context(self._insecure)

    def https_request(self, asked: request.Request) -> request.Request:
        return self.do_request_(asked)

    def https_open(self, asked: request.Request) -> HTTPResponse:
        try:
            return self.do_open(HTTPSConnection, asked, context=self._context)
        except URLError as error:
            if isinstance(error.reason, ssl.SSLCertVerificationError):
                raise CertificateError.of(Url(asked.full_url).address[0], error.reason) from None
            raise


class _Passwords(request.HTTPPasswordMgr):
    """urllib's own would give the password for https://host to http://host."""

    def __init__(self) -> None:
        super().__init__()
        self.by_origin: dict[tuple[str, str], tuple[str, str]] = {}

    def find_user_password(self, realm: str | None, authuri: str) -> tuple[str | None, str | None]:
        return self.by_origin.get(_origin(authuri), (None, None))


def _origin(address: str) -> tuple[str, str]:
    parts = urlsplit(address)
    return parts.scheme, parts.netloc.lower()
