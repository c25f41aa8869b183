"""TLS before a broker. Mosquitto allows a handshake 90 s, and the emulator can take longer."""

import asyncio
import ssl
from contextlib import closing, suppress
from threading import Thread


def serve(port, broker_port, certificates, patience_s):
    """For as long as this process lasts."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificates / "broker.crt", certificates / "broker.key")

    async def relay(from_rig, to_rig):
        first = await from_rig.read(4096)
        from_broker, to_broker = await asyncio.open_connection("127.0.0.1", broker_port)
        to_broker.write(first)
        await asyncio.gather(_pipe(from_rig, to_broker), _pipe(from_broker, to_rig))

    async def listen():
        server = await asyncio.start_server(
            relay, "127.0.0.1", port, ssl=context, ssl_handshake_timeout=patience_s
        )
        await server.serve_forever()

    Thread(target=asyncio.run, args=[listen()], daemon=True).start()


async def _pipe(reader, writer):
    with closing(writer), suppress(OSError):
        while data := await reader.read(4096):
            writer.write(data)
