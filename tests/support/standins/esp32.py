import world

HEAP_DATA = 4


def idf_heap_info(capabilities):
    """For each region: its size, its free bytes, its largest free block, and the least free."""
    psram = [(world.psram, world.psram, 0, 0)] if world.psram else []
    return [(size + 4000, size, size, 0) for size in world.idf_blocks] + psram
