"""One reading of every sensor."""


class Sample:
    """`time` is in the clock's seconds; `elapsed` is the seconds since the sample before."""

    def __init__(self) -> None:
        self.time = 0
        self.elapsed = 0.0
        self.stepped = self.dated = False
        self.values: dict[str, float | None] = {}
        self.flags: list[str] = []
        self._modules: dict[str, Sample] = {}

    def module_part(self, module: str) -> "Sample":
        """A module's values and flags. The first's are with the weather's."""
        if module and module not in self._modules:
            self._modules[module] = Sample()
        return self._modules[module] if module else self
