"""Parses a broker's URL, with its login and TLS files."""

import os
import ssl
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from pvtherm.errors import UserError

PASSWORD_VARIABLE = "PVTHERM_MQTT_PASSWORD"
LOOPBACK = "127.0.0.1"
EMBEDDED_USERNAME = "pvtherm"
_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class BrokerUrl:
    """A broker's address, login and TLS settings.

    `ca`, `cert` and `key` are paths of PEM files. With no `ca`, TLS trusts the system's certificate
    authorities.
    """

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca: str | None = None
    cert: str | None = None
    key: str | None = None

    @classmethod
    def parse(
        cls, text: str, ca: str | None = None, cert: str | None = None, key: str | None = None
    ) -> "BrokerUrl":
        """Parse mqtt[s]://[user[:password]@]host[:port].

        With a user but no password, the password comes from the environment. Errors never quote
        `text`, since it may hold a password.
        """
        try:
            url = urlsplit(text)
            port = url.port
            (url.hostname or "").encode("idna")
        except ValueError:
            url = None
        if not url or url.scheme not in _PORTS or not url.hostname or url.path.strip("/"):
            raise UserError("write the broker as mqtt://host:port, or mqtts://user@host:port")
        tls = url.scheme == "mqtts"
        if (ca or cert) and not tls:
            raise UserError("a ca or cert is of use only with mqtts://")
        if bool(cert) != bool(key):
            raise UserError("a client certificate needs both cert and key")
        username = unquote(url.username) if url.username else None
        password = unquote(url.password) if url.password else os.environ.get(PASSWORD_VARIABLE)
        login = (username, password if username else None)
        return cls(url.hostname, port or _PORTS[url.scheme], *login, tls, ca, cert, key)

    def tls_context(self) -> ssl.SSLContext:
        file = self.ca
        try:
            context = ssl.create_default_context(cafile=self.ca)
            if self.cert:
                file = f"{self.cert} and {self.key}"
                context.load_cert_chain(self.cert, self.key, password=lambda: "")
        except OSError as error:
            raise UserError(f"cannot use {file} as unencrypted PEM: {error.strerror}") from None
        return context

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"mqtt{'s' * self.tls}://{host}:{self.port}"
