"""Prints the bytes of heap that the firmware holds once it has started, on the unix port."""

import asyncio  # noqa: F401
import gc

import machine  # noqa: F401
import network  # noqa: F401
import rp2  # noqa: F401
import world


class Nothing:
    """Stands for the chips, which are not read."""

    def __getattr__(self, name):
        return lambda *_: self

    def take(self):
        return 0


def held():
    gc.collect()
    return gc.mem_alloc()


world.buses, world.now_ms = Nothing(), lambda: 0
world.grow_the_table_of_names()
before = held()
__import__("main").mount_image()
start = __import__("pvrig.boards.start", None, None, ("start",))
built = start.load()
start.forget_the_start()
print(held() - before)
