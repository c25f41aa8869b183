"""TLS that always verifies the broker. MicroPython's default verifies nothing."""

import ssl
from binascii import a2b_base64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pvrig.interfaces import Json
    from pvrig.schemas import TlsConfig


def context(settings: "TlsConfig") -> ssl.SSLContext:
    """Return a TLS client context that verifies the broker's certificate.

    The settings "ca", "cert" and "key" are each a file's path, or {"der": the content in base64}.
    "ca" may have more certificates, under other keys.
    """
    ca, cert, key = settings["ca"], _source(settings["cert"]), _source(settings["key"])
    result = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    result.verify_mode = ssl.CERT_REQUIRED
    if isinstance(ca, dict):
        for der in ca.values():
            result.load_verify_locations(cadata=a2b_base64(der))
    else:
        result.load_verify_locations(cafile=ca)
    if cert:
        result.load_cert_chain(cert, key)
    return result


def _source(entry: "Json | str | None") -> "Any":
    """Return a certificate or key as the ssl module takes it: DER bytes, or a path."""
    return a2b_base64(entry["der"]) if isinstance(entry, dict) else entry
