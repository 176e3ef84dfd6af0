import socket

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.service.harness import refused
from videohe import UsageError
from videohe.service.auth import Access

TOKEN = "open;sesame"
LOCKED = ["/", "/openapi.json", "/v1/methods", "/v1/jobs/0/result", "/page/setup.json"]
LOCKED += ["/docs", "/metrics", "/v1/jobs"]


def handshake_status(service, query="", **options):
    with pytest.raises(InvalidStatus) as refusal, service.socket(query, **options):
        pass
    assert b'"error"' in refusal.value.response.body
    return refusal.value.response.status_code


@pytest.mark.parametrize(
    "origin", ["http://other.example", "null", "http://127.0.0.1:1", "{own}.other.example", ""]
)
def test_a_foreign_origin_is_refused(service, origin):
    headers = {"origin": origin.format(own=service.url)}
    assert refused(service.post("/v1/jobs", b"x", headers=headers), 403, "Origin")
    assert refused(service.get("/v1/methods", headers=headers), 403, "Origin")
    assert handshake_status(service, additional_headers=headers) == 403


def test_its_own_origin_is_let_in(service):
    assert service.get("/v1/methods", headers={"origin": service.url}).ok
    with service.viewer(origin=service.url):
        pass


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "other.example@localhost", "192.0.2.1", ""]
)
def test_a_foreign_host_is_refused(service, host):
    assert refused(service.get("/healthz", headers={"host": host}), 403, "Host")


def test_a_name_that_was_pointed_at_this_machine_gets_no_socket(service):
    place = f"other.example:{service.port}"
    own = socket.create_connection(("127.0.0.1", service.port))
    with pytest.raises(InvalidStatus, match="403"), own:
        connect(f"ws://{place}/v1/live", sock=own, origin=f"http://{place}").close()


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:80", "[::1]:8000"])
def test_its_own_hosts_are_let_in(service, host):
    assert service.get("/healthz", headers={"host": host}).json() == {"status": "ok"}


def test_whatever_others_can_reach_has_a_token():
    assert Access.for_host("127.0.0.1").token is Access.for_host("localhost").token is None
    exposed = [Access.for_host(host) for host in ("0.0.0.0", "::", "", "192.0.2.1")]
    proxied = Access.for_host("127.0.0.1", aliases=["Video.example"])
    assert len({access.token for access in (*exposed, proxied) if len(access.token) >= 32}) == 5
    assert exposed[0].knows("192.0.2.1:8000")
    assert exposed[0].knows(socket.gethostname())
    assert not exposed[0].knows("video.example")
    assert proxied.knows("video.example:443")
    with pytest.raises(UsageError, match="token"):
        Access.for_host("0.0.0.0", "")


def test_the_token_is_needed(serve):
    service = serve(access=Access(TOKEN))
    for path in LOCKED:
        assert refused(service.get(path), 401, "token")
    for wrong in ["Bearer open", "Bearer é", f"Basic {TOKEN}", "Bearer"]:
        assert refused(service.post("/v1/jobs", b"x", headers={"authorization": wrong}), 401)
    assert refused(service.get("/?token=wrong"), 401)
    assert not service.cookies
    assert handshake_status(service) == handshake_status(service, "token=wrong") == 401
    assert service.get("/healthz").ok


def test_the_locked_page_says_where_a_made_up_token_is_and_when_it_has_changed(serve):
    service = serve(access=Access.for_host("127.0.0.1", aliases=["video.example"]))
    service.headers["accept"] = "text/html"
    assert "makes a new one each time it starts" in service.get("/").text
    assert "has changed" not in service.get("/").text
    assert "has changed" in service.get("/", cookies={f"videohe-{service.port}": "old"}).text


def test_the_token_opens_by_header_query_or_cookie(serve):
    service = serve(access=Access(TOKEN), workers=0)
    schema = service.get("/openapi.json", headers={"authorization": f"Bearer {TOKEN}"}).json()
    assert schema["security"] == [{"token": []}]
    assert service.upload(b"x", token=TOKEN).status_code == 202
    with service.viewer("token=open%3Bsesame"):
        assert refused(service.get("/v1/methods"), 401)
    assert "HttpOnly" in service.get("/", params={"token": TOKEN}).headers["set-cookie"]
    assert service.get("/v1/methods").ok
    assert refused(service.get("/v1/methods", headers={"origin": "http://other.example"}), 403)


def test_the_page_may_load_only_its_own_files_and_cannot_be_framed(service):
    headers = service.get("/").headers
    assert "default-src 'self';" in headers["content-security-policy"]
    assert "frame-ancestors 'none'" in headers["content-security-policy"]
    assert headers["x-content-type-options"] == "nosniff"
