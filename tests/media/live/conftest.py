import itertools
from dataclasses import dataclass
from pathlib import Path

import pytest
import trustme


@dataclass
class TlsServer:
    port: int
    transcript: Path

    @property
    def host(self):
        return f"127.0.0.1:{self.port}"

    @property
    def heard(self):
        return self.transcript.read_bytes()


@pytest.fixture
def authority(tmp_path, monkeypatch):
    trusted = trustme.CA()
    trusted.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    return trusted


@pytest.fixture
def tls(peers, authority, tmp_path):
    """Put TLS before a port or a URL's port, with a certificate that may have a fault."""
    numbers = itertools.count()

    def start(server, fault=None, name="127.0.0.1"):
        issuer = trustme.CA() if fault == "issuer" else authority
        certificate = issuer.issue_cert("camera.example" if fault == "name" else name)
        path = tmp_path / f"server{next(numbers)}.pem"
        certificate.private_key_and_cert_chain_pem.write_to_path(path)
        (transcript := path.with_suffix(".log")).touch()
        port = str(server).rpartition(":")[2]
        return TlsServer(peers.tls_proxy(port, path, transcript), transcript)

    return start
