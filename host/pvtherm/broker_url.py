"""A broker's address, as users write it."""

import os
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from pvtherm.errors import UserError

PASSWORD_VARIABLE = "PVTHERM_MQTT_PASSWORD"


@dataclass(frozen=True)
class BrokerUrl:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, text: str) -> "BrokerUrl":
        """Errors never quote `text`, since it may hold a password."""
        try:
            url = urlsplit(text)
            port = url.port
            (url.hostname or "").encode("idna")
        except ValueError:
            url = None
        if not url or url.scheme != "mqtt" or not url.hostname or url.path.strip("/"):
            raise UserError("write the broker as mqtt://host:port or mqtt://user@host:port")
        username = unquote(url.username) if url.username else None
        password = unquote(url.password) if url.password else os.environ.get(PASSWORD_VARIABLE)
        return cls(url.hostname, port or 1883, username, password if username else None)

    def __str__(self) -> str:
        return f"mqtt://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"
