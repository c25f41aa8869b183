"""Runs on the board, after deploy's helpers. Each figure is in ms of the emulated clock."""

import gc
import time


def timed(action, count=1):
    gc.collect()
    began = time.ticks_us()
    for _ in range(count):
        action()
    return time.ticks_diff(time.ticks_us(), began) / 1000 / count


def multiply_adds(x=1.5):
    for _ in range(100):
        x = x * 0.999 + 0.001


def timings(firmware):
    loaded = []
    yield "100 float multiply-adds, the baseline", timed(multiply_adds)
    yield "verifying and importing the image", timed(lambda: loaded.append(firmware()))
    yield "building the app", timed(lambda: loaded.extend(loaded.pop().load()))
    board, app = loaded[1:]
    loaded.clear()
    firmware().forget_the_start()
    import asyncio

    asyncio.run(app.sampler.next())  # the first has no wind speed
    sample, recorder = asyncio.run(app.sampler.next()), app.recorder

    monitor = recorder.modules[0].monitor

    async def last_sample():
        """End an interval that has all its samples, so that it is learnt from."""
        sample.time += 60 - sample.time % 60
        for _ in range(2):
            recorder._take(sample)
        return sample

    def one_record():
        ticks = []

        def on_sample():
            gc.collect()
            ticks.append(time.ticks_us())

        recorder.stop("timed")
        asyncio.run(recorder.run(on_sample, lambda: ticks.append(time.ticks_us())))
        return time.ticks_diff(ticks[1], ticks[0]) / 1000

    def one_night():
        assert monitor.learner.today.usable_s, "no record was learnt from"
        monitor.learner.today.usable_s = 36_000
        monitor.learner.end_day()

    def handshake():
        app.uplink.stop()
        asyncio.run(app.uplink.session())

    app.sampler.next = last_sample
    app.journal.append = lambda record: None  # the emulator does not time the flash
    monitor.save = lambda: None
    monitor.learner.sun.noon = 3.14  # as after the first night
    track_record = monitor.learner.track_record
    track_record.usual_rmse, track_record.second_brightest = 1.5, 1000
    yield "a sample's prediction", timed(lambda: recorder.modules[0]._predict(sample), 10)
    yield "a record, with learning and alerts", max(one_record() for _ in range(3))
    yield "a night's learning", timed(one_night)
    yield "a collection", timed(gc.collect)
    yield "finding the largest free block", timed(board.port.largest_free_block)
    asyncio.run(board.network.join())
    yield "a TLS session, from connecting to leaving", timed(handshake)
