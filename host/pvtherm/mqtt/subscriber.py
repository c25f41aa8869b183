"""The host's MQTT client, built on paho."""

import logging
import ssl
import struct
import time
from contextlib import suppress

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from pvtherm.errors import UserError
from pvtherm.mqtt.broker_url import PASSWORD_VARIABLE, BrokerUrl

log = logging.getLogger(__name__)

_MAX_BATCH = 10_000  # large, so that under load one database page write holds several records
_MAX_BACKOFF_S = 5
_SHORT_CONNECTION_S = 3
_PUBACK = struct.Struct(">BBH")  # its type, its length and a packet id
_REFUSED_CREDENTIALS = ("Bad user name or password", "Not authorized")


class Subscriber:
    """An MQTT client that reconnects and subscribes again by itself. Use it from one thread.

    With a `session` name, the broker queues messages for it while it is disconnected. One that is
    `leaving` unsubscribes instead, and so gets only what is already queued. `short_connections`
    counts the latest connections, in a row, that the broker closed at once.
    """

    def __init__(
        self, broker: BrokerUrl, filters: list[str], session: str = "", leaving: bool = False
    ) -> None:
        self.subscribed = False
        self.short_connections = 0
        self._leaving = leaving
        self._connected_at: float | None = None
        self._broker = broker
        self._filters = filters
        self._inbox: list[mqtt.MQTTMessage] = []
        self._problem = ""
        self._refusal = ""
        self._ever_subscribed = False
        self._backoff = 0.0
        self._retry_at = 0.0
        self._session = session
        self._client = client = self._new_client(is_clean=not session)
        client.on_connect = lambda _c, _u, _flags, reason, _p: self._on_connect(reason)
        client.on_subscribe = lambda _c, _u, _mid, reasons, _p: self._on_subscribe(reasons)
        client.on_unsubscribe = lambda *_: self._on_subscribe([])
        client.on_message = lambda _c, _u, message: self._inbox.append(message)

    def receive(self, timeout: float) -> list[mqtt.MQTTMessage]:
        """Return the messages that have arrived, waiting up to `timeout` for the first.

        If the client is disconnected, this tries to reconnect and returns no messages.
        """
        if self._client.socket() is None:
            self._connect(timeout)
            return []
        result, count = self._client.loop(timeout), 0
        while result == mqtt.MQTT_ERR_SUCCESS and count < len(self._inbox) < _MAX_BATCH:
            count = len(self._inbox)
            result = self._client.loop_read()
        if result != mqtt.MQTT_ERR_SUCCESS:
            self._on_connection_lost(self._refusal or "the connection was closed")
        messages, self._inbox = self._inbox, []
        return messages

    def acknowledge(self, messages: list[mqtt.MQTTMessage]) -> None:
        """Acknowledge messages to the broker.

        Call this before the next `receive`: packet ids are not valid on a later connection.
        """
        # As one write. Paho's own `ack` makes two for each, which is a seventh of the whole work.
        acks = b"".join(_PUBACK.pack(mqtt.PUBACK, 2, each.mid) for each in messages if each.qos)
        if acks and self._client.socket() is not None:
            self._client._packet_queue(mqtt.PUBACK, acks, 0, 0)

    def problem(self) -> str | None:
        """Return why the client is not subscribed, or None if it is."""
        reason = self._problem or "not yet connected"
        return None if self.subscribed else f"The server cannot reach {self._broker}: {reason}"

    def publish(self, topic: str, payload: str, retain: bool = False) -> None:
        self._client.publish(topic, payload, qos=1, retain=retain)

    def close(self) -> None:
        self._client.disconnect()

    def delete_session(self) -> None:
        """Disconnect, and make the broker forget the session, by connecting with a clean one."""
        self.close()
        client = self._new_client(is_clean=True)
        with suppress(OSError):
            client.connect(self._broker.host, self._broker.port)
            client.loop(_SHORT_CONNECTION_S)
            client.disconnect()

    def _new_client(self, is_clean: bool) -> mqtt.Client:
        broker, version = self._broker, CallbackAPIVersion.VERSION2
        client = mqtt.Client(version, self._session, clean_session=is_clean, manual_ack=True)
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls_context())
        return client

    def _connect(self, timeout: float) -> None:
        if time.monotonic() < self._retry_at:
            time.sleep(timeout)
            return
        try:
            self._refusal = ""
            self._client.connect(self._broker.host, self._broker.port)
        except ssl.SSLCertVerificationError as error:
            problem = f"its certificate does not verify ({error.verify_message}): check --ca"
            if not self._ever_subscribed:
                raise UserError(f"{self._broker}: {problem}") from None
            self._on_connection_lost(problem)
        except OSError as error:
            self._on_connection_lost(error.strerror or str(error))

    def _on_connection_lost(self, problem: str) -> None:
        """Schedule a retry with backoff, or raise UserError if the login has never worked."""
        if problem in _REFUSED_CREDENTIALS and not self._ever_subscribed:
            raise UserError(
                f"{self._broker} refused the login: write mqtt://USER@host:port "
                f"and put the password in {PASSWORD_VARIABLE}"
            )
        if self._connected_at is not None:
            is_short = time.monotonic() - self._connected_at < _SHORT_CONNECTION_S
            self.short_connections = (self.short_connections + 1) * is_short
        self.subscribed, self._connected_at = False, None
        self._backoff = min(2 * self._backoff or 0.25, _MAX_BACKOFF_S)
        self._retry_at = time.monotonic() + self._backoff
        if problem != self._problem:
            self._problem = problem
            log.warning("%s: %s; retrying", self._broker, problem)

    def _on_connect(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._refusal = str(reason)
            return
        self._connected_at = time.monotonic()
        if self._leaving:
            self._client.unsubscribe(self._filters)
        else:
            self._client.subscribe([(topic, 1) for topic in self._filters])

    def _on_subscribe(self, reasons: list[ReasonCode]) -> None:
        if any(reason.is_failure for reason in reasons):
            raise UserError(f"{self._broker} refused the subscription: check its access list")
        self.subscribed = self._ever_subscribed = True
        self._problem, self._backoff = "", 0
        if not self._leaving:
            log.info("subscribed to %s", self._broker)
