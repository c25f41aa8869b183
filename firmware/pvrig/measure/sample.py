"""One reading of every sensor."""


class Sample:
    """The values and flags from one reading of all the sensors.

    `time` is Unix time in seconds if `dated`, and otherwise uptime. `elapsed` is the seconds since
    the previous sample. `stepped` is True if the clock was stepped since then.
    """

    def __init__(self) -> None:
        self.time = 0
        self.elapsed = 0.0
        self.stepped = self.dated = False
        self.values: dict[str, float | None] = {}
        self.flags: list[str] = []
        self._modules: dict[str, Sample] = {}

    def module_part(self, module: str) -> "Sample":
        """Return one module's values and flags. The first module ("") shares the weather's."""
        if module and module not in self._modules:
            self._modules[module] = Sample()
        return self._modules[module] if module else self
