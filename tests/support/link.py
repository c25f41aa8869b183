"""A network and a broker with no sockets, for virtual time."""

import asyncio
import json


class Link:
    """Network, stream and broker in one. Call number `at` goes wrong, as `how` says."""

    def __init__(self, at=0, how=None, passes=lambda: True):
        self.at, self.how, self.calls, self.published = at, how, 0, []
        self.passes = passes
        self.suspect = self.handshake_done = lambda: None
        self.drain = self.wait_closed = self._call

    def _goes_wrong(self):
        self.calls += 1
        if self.calls == self.at and self.how == "fail":
            raise OSError(104)
        return self.calls == self.at

    async def _call(self):
        if self._goes_wrong():
            await asyncio.Event().wait()

    async def join(self):
        if self._goes_wrong():
            await asyncio.sleep(20)
            raise OSError("Wi-Fi: no answer")

    async def open(self, *_):
        await self._call()
        self.reader, self.silent, self._unread = asyncio.StreamReader(), False, b""
        return self.reader, self

    def close(self, streams=None):
        """As a stream's, or with `streams` as the network's."""
        return streams and self._call()

    def write(self, data):
        self.silent |= self._goes_wrong() or not self.passes()
        self._unread += data
        while len(data := self._unread) >= 2 and not self.silent:
            long = data[1] > 127
            end = 2 + long + (data[1] & 127) + 128 * data[2 : 3 if long else 2].ljust(1, b"\0")[0]
            if end > len(data):
                break
            self._answer(data[0], data[2 + long : end])
            self._unread = data[end:]

    def _answer(self, kind, body):
        if kind & 0xF6 == 0x32:
            topic, rest = body[2 : 2 + body[1]].decode(), body[2 + body[1] :]
            self.published.append((topic.split("/")[-1], json.loads(rest[2:])))
            self.reader.feed_data(b"\x40\2" + rest[:2])
        elif kind == 0x30:
            self.published.append(("live", None))
        answers = {0x10: b"\x20\2\0\0", 0x82: b"\x90\3" + body[:2] + b"\1", 0xC0: b"\xd0\0"}
        self.reader.feed_data(answers.get(kind, b""))

    def of(self, kind):
        return [message for topic, message in self.published if topic == kind]
