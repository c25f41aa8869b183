"""The reading half of an asyncio stream, for a broker that lives in the board's own process."""

import asyncio


class BrokerStream:
    def __init__(self):
        self._answers, self._arrived = b"", asyncio.Event()

    def answer(self, data):
        self._answers += data
        self._arrived.set()

    async def readexactly(self, count):
        while len(self._answers) < count:
            self._arrived.clear()
            await self._arrived.wait()
        data, self._answers = self._answers[:count], self._answers[count:]
        return data

    async def drain(self):
        await asyncio.sleep(0)

    def close(self):
        pass

    async def wait_closed(self):
        pass
