"""Stream URLs, which never show their secrets."""

import re
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

_SCHEME = re.compile(r"([a-z][a-z0-9+.-]+)://", re.IGNORECASE)
_CREDENTIALS = re.compile(r"^([^:/]+://)([^/?#]*)@")  # as FFmpeg finds them
# A URL that was taken for a path has lost a slash, and on Windows has backslashes for the rest.
_QUOTED = re.compile(r"[a-z]{2,}://|\b(?:rt[sm]ps?|https?):[/\\]", re.IGNORECASE)
_SECRETS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(:[/\\]/?).*(?=@)",  # to the last @: people leave @, / and spaces in passwords unescaped
        r"((?:pass|pwd|secret|token|key|auth|sig|credential)[\w-]*=)[^&\s]*[^&\s:]",
        r"(rtmp\w*:[/\\]/?(?:[^/\\\s]+[/\\]){2})\S*[^\s:]",  # the stream key
    )
]


def redact(text: str) -> str:
    """Hide the credentials, tokens and stream key of a URL in `text`."""
    if not (url := _QUOTED.search(text)):
        return text
    before, rest = text[: url.start()], text[url.start() :]
    for secret in _SECRETS:
        rest = secret.sub(r"\1***", rest)
    return before + rest


def is_url(name: object) -> bool:
    return isinstance(name, str) and bool(_SCHEME.match(name))


@dataclass(frozen=True, repr=False)
class Url:
    """Only its server is given `secret`; printed in any way, a URL is redacted."""

    secret: str

    def __repr__(self) -> str:
        return redact(self.secret)

    @property
    def scheme(self) -> str:
        return self.secret.partition(":")[0].lower()

    @property
    def for_ffmpeg(self) -> str:
        return self.scheme + self.secret[len(self.scheme) :]

    @property
    def without_credentials(self) -> str:
        return _CREDENTIALS.sub(r"\1", self.for_ffmpeg)

    @property
    def credentials(self) -> tuple[str, str] | None:
        if not (found := _CREDENTIALS.match(self.secret)):
            return None
        user, _, password = found[2].partition(":")
        return unquote(user), unquote(password)

    @property
    def address(self) -> tuple[str, int | None]:
        """The host and the port. Raises `ValueError` if they are malformed."""
        parts = urlsplit(self.without_credentials)
        return parts.hostname or "", parts.port

    @property
    def is_http(self) -> bool:
        return self.scheme in ("http", "https")

    @property
    def is_playlist(self) -> bool:
        return ".m3u" in self.secret.lower()
