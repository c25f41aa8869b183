"""A private certificate authority, and the broker's certificate."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from pvtherm.deploy.keys import write_privately
from pvtherm.errors import UserError

LOCAL_NAMES = ["localhost", "127.0.0.1"]  # for the collector on the broker's own computer
# A rig with no clock may be years behind, and nobody should have to visit it for a renewal.
_VALID_FROM, _VALID_FOR = datetime(2020, 1, 1, tzinfo=UTC), timedelta(days=30 * 365)
_PEM = serialization.Encoding.PEM


def check_host(name: str) -> str:
    """Return a host name or IPv4 address in lower case, or raise UserError."""
    if not re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9.-]{0,62}[A-Za-z0-9])?", name) or ".." in name:
        raise UserError(
            f"--host {name!r} must be a name or an IPv4 address, with no port or scheme"
        )
    return name.lower()


def host_names(folder: Path) -> list[str]:
    """Return the names in the broker's certificate, or [] if there is none."""
    if not (folder / "broker.crt").exists():
        return []
    extensions = _load_certificate(folder / "broker.crt").extensions
    names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    return names.get_values_for_type(x509.DNSName)


def issue(folder: Path, hosts: list[str]) -> None:
    """Write the broker's certificate for these names. Keys and the authority are made only once."""
    if (folder / "ca.crt").exists() and not (folder / "ca.key").exists():
        raise UserError(f"a new --host needs the authority's key: put ca.key back in {folder}")
    ca_key, key = _key(folder / "ca.key"), _key(folder / "broker.key")
    if not (folder / "ca.crt").exists():
        extensions = [x509.BasicConstraints(ca=True, path_length=0), _usage(is_authority=True)]
        _write(folder / "ca.crt", _name("pvtherm authority"), ca_key, None, ca_key, extensions)
    # An address is also given as a DNS name, since older boards compare only those.
    names: list[x509.GeneralName] = list(map(x509.DNSName, hosts))
    for host in hosts:
        with suppress(ValueError):
            names.append(x509.IPAddress(ip_address(host)))
    extensions = [x509.BasicConstraints(ca=False, path_length=None), _usage(is_authority=False)]
    extensions += [
        x509.SubjectAlternativeName(names),
        x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]),
    ]
    issuer = _load_certificate(folder / "ca.crt").subject
    _write(folder / "broker.crt", _name(hosts[0]), key, issuer, ca_key, extensions)


def _key(path: Path) -> ec.EllipticCurvePrivateKey:
    """Load a key, or make it. A board's TLS is quickest with the curve P-256."""
    if not path.exists():
        key, form = ec.generate_private_key(ec.SECP256R1()), serialization.PrivateFormat.PKCS8
        write_privately(path, key.private_bytes(_PEM, form, serialization.NoEncryption()))
    with suppress(ValueError, TypeError):
        loaded = serialization.load_pem_private_key(path.read_bytes(), None)
        if isinstance(loaded, ec.EllipticCurvePrivateKey):
            return loaded
    raise UserError(f"{path} is not a key that init-server wrote: restore it from your copy")


def _load_certificate(path: Path) -> x509.Certificate:
    try:
        return x509.load_pem_x509_certificate(path.read_bytes())
    except ValueError:
        raise UserError(f"{path} is not a certificate: restore it from your copy") from None


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _usage(is_authority: bool) -> x509.KeyUsage:
    unused = "content_commitment key_encipherment data_encipherment key_agreement"
    off = dict.fromkeys([*unused.split(), "encipher_only", "decipher_only"], False)
    return x509.KeyUsage(
        digital_signature=True, key_cert_sign=is_authority, crl_sign=is_authority, **off
    )


def _write(
    path: Path,
    subject: x509.Name,
    key: ec.EllipticCurvePrivateKey,
    issuer: x509.Name | None,
    issuer_key: ec.EllipticCurvePrivateKey,
    extensions: list[x509.ExtensionType],
) -> None:
    """Sign and write a certificate. With no `issuer`, it is its own."""
    period = _VALID_FROM, datetime.now(UTC) + _VALID_FOR
    builder = x509.CertificateBuilder(
        issuer or subject, subject, key.public_key(), x509.random_serial_number(), *period
    )
    for extension in (
        *extensions,
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key()),
    ):
        is_critical = isinstance(extension, x509.BasicConstraints | x509.KeyUsage)
        builder = builder.add_extension(extension, is_critical)
    path.write_bytes(builder.sign(issuer_key, hashes.SHA256()).public_bytes(_PEM))
