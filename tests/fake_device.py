"""A sound device that plays only when a test pulls samples from it.

    device = FakeDevice()
    player = Player(device)
    player.set_source(...); player.play()
    heard = device.pull(0.5)    # (channels, samples); player.position is now 0.5
    player.close()

The player opens it in stereo at 44.1 kHz or more, unless `rates` or `channels` rule that out.
Every change crossfades over the first 15 ms pulled after it; the rest is exact.
"""

import time

import numpy as np

from dsp.ground.errors import TimbreError

BLOCK = 512


def patiently(fill):
    """For a device that runs faster than real time: the callback itself never waits."""

    def patient_fill(buffer, delay, ran_dry):
        tape, deadline = fill.__self__, time.monotonic() + 0.5
        while tape.prepared < len(buffer) // 4 // tape.channels and time.monotonic() < deadline:
            time.sleep(0.001)
        fill(buffer, delay, ran_dry)

    return patient_fill


class FakeDevice:
    frozen = False

    def __init__(self, names=("Speakers", "Headphones"), *, rates=None, channels=(1, 2), delay=0.0):
        self.connected = list(names)
        self.delay = delay
        self.name = self.rate = self.channels = self.latency = None
        self._listed = list(names)
        self._rates, self._channels = rates, channels
        self._fill = None

    def pull(self, seconds, ran_dry=False):
        """What the device plays next."""
        assert self._fill, "no stream is open"
        frames = np.empty((round(seconds * self.rate), self.channels), np.float32)
        for start in range(0, len(frames), BLOCK):
            self._fill(frames[start : start + BLOCK].data.cast("B"), self.delay, ran_dry)
        return frames.T

    def unplug(self):
        self.connected.clear()
        self._fill = None

    def names(self):
        return list(self._listed)

    def rescan(self):
        assert not self._fill, "PortAudio cannot rescan while a stream is open"
        self._listed = list(self.connected)

    def open(self, name, rate, channels, latency, fill):
        if not self.connected:
            raise TimbreError("Device unavailable")
        if channels not in self._channels or (self._rates and rate not in self._rates):
            raise TimbreError("Invalid format")
        self.name, self.rate, self.channels, self._fill = name, rate, channels, patiently(fill)
        self.latency = latency
        return self

    def alive(self):
        return self._fill is not None

    def close(self):
        self._fill = None
