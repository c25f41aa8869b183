"""An event loop whose clock jumps to the next timer, so that days pass in seconds."""

import asyncio
import selectors


class VirtualLoop(asyncio.SelectorEventLoop):
    """`on_advance` is called at least once a virtual second."""

    def __init__(self):
        self.now = 0.0
        self.on_advance = lambda: None
        selector = selectors.DefaultSelector()
        poll = selector.select

        def select(timeout):
            events = poll(0)
            if not events and timeout != 0:
                self.now += min(timeout or 1, 1)
                self.on_advance()
            return events

        selector.select = select
        super().__init__(selector)

    def time(self):
        return self.now
