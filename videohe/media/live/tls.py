"""Verifies servers' certificates against one set of authorities, in FFmpeg and in Python."""

import os
import socket
import ssl
import sys
import warnings
from contextlib import suppress
from pathlib import Path

from videohe.errors import VideoHEError
from videohe.media.compat import reason
from videohe.media.urls import Url

_BUNDLES = (
    "/etc/ssl/certs/ca-certificates.crt",  # Debian, Ubuntu, Arch
    "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",  # Fedora, RHEL
    "/etc/ssl/ca-bundle.pem",  # SUSE
    "/etc/ssl/cert.pem",  # Alpine, the BSDs, macOS
)
_PORTS = {"https": 443, "rtmps": 443, "rtsps": 322}


class CertificateError(VideoHEError):
    """A server could not prove who it is, and was sent nothing."""

    @classmethod
    def of(cls, host: str, error: ssl.SSLCertVerificationError) -> "CertificateError":
        return cls(
            f"the certificate of {host} is not trusted ({error.verify_message.rstrip('.')}); "
            "name its authority in SSL_CERT_FILE, or accept any with --insecure"
        )


def ca_file() -> str | None:
    """Return the file of trusted authorities. PyAV's GnuTLS knows only where its builder had it."""
    known = (ssl.get_default_verify_paths().cafile, *_BUNDLES)
    found = (path for path in known if path and Path(path).is_file())
    return os.environ.get("SSL_CERT_FILE") or next(found, None)


def tls_options(insecure: bool) -> dict[str, str]:
    """Return FFmpeg's options. Its own default is not to verify before version 9."""
    # A plain URL needs them only if it redirects, and PyAV 19 warns of options that go unused.
    warnings.filterwarnings("ignore", ".* did not use .*tls_verify", module=r"videohe\.")
    if insecure:
        return {"tls_verify": "0"}
    has_own_store = sys.platform in ("darwin", "win32")
    path = os.environ.get("SSL_CERT_FILE") if has_own_store else ca_file()
    return {"tls_verify": "1"} | ({"ca_file": path} if path else {})


def tls_context(insecure: bool) -> ssl.SSLContext:
    """Return Python's counterpart of `tls_options`."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if insecure:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return context
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # as in GnuTLS, a trusted leaf will do
    if not (path := ca_file()):
        context.load_default_certs()
        return context
    try:
        context.load_verify_locations(path)
    except OSError as error:
        cause = "it holds none in PEM" if isinstance(error, ssl.SSLError) else reason(error)
        raise CertificateError(f"cannot read the certificates in {path}: {cause}") from None
    return context


def check_certificate(url: Url, timeout: float) -> None:
    """Raise what is wrong with a server's certificate, which FFmpeg tells only to its log."""
    if url.scheme not in _PORTS:
        return
    context = tls_context(insecure=False)
    with suppress(OSError, ValueError):  # then it is not the certificate
        host, port = url.address
        with socket.create_connection((host, port or _PORTS[url.scheme]), timeout) as connection:
            try:
                context.wrap_socket(connection, server_hostname=host).close()
            except ssl.SSLCertVerificationError as error:
                raise CertificateError.of(host, error) from None
