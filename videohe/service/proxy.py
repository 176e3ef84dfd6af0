"""Keeps the service's URLs right behind a reverse proxy, whose path prefix it cannot know."""

from urllib.parse import urlsplit, urlunsplit

from starlette.requests import HTTPConnection


def location_for(client: HTTPConnection, location: str) -> str:
    """Return a Location header as it is for a direct client, and relative for any other."""
    if not _is_proxied(client):
        return location
    target = urlsplit(location)
    to_root = "../" * (client.scope["raw_path"].count(b"/") - 1) or "./"
    return urlunsplit(("", "", to_root + target.path.lstrip("/"), target.query, ""))


def _is_proxied(client: HTTPConnection) -> bool:
    """A proxy names itself, or passes on a Host with its own port, or speaks nginx's HTTP/1.0."""
    marks = ("forwarded", "x-forwarded-", "x-real-ip", "via")
    _, colon, port = client.headers.get("host", "").rpartition("]")[2].partition(":")
    usual = "443" if client.scope["scheme"] == "https" else "80"
    return (
        any(name.startswith(marks) for name in client.headers)
        or (port if colon else usual) != str(client.scope["server"][1])
        or client.scope["http_version"] == "1.0"
    )
