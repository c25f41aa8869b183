import world


def asm_pio():
    """Assembles wait, set and jmp, by the instruction table of the RP2040 datasheet."""

    def assemble(function):
        program, labels = [], {}

        def jmp(*operands):
            condition = operands[0] if len(operands) == 2 else 0
            program.append((condition << 5, operands[-1]))

        names = {"y": 2, "x_dec": 2, "y_dec": 4, "pin": 6, "jmp": jmp}
        names["label"] = lambda name: labels.update({name: len(program)})
        names["set"] = lambda to, value: program.append((0xE000 | to << 5 | value, None))
        names["wait"] = lambda level, _, n: program.append((0x2020 | level << 7 | n, None))
        function.__globals__.update(names)
        function()
        for name in names:
            del function.__globals__[name]
        return [word | (labels[target] if target else 0) for word, target in program]

    return assemble


class StateMachine:
    """It does not run the program: X counts down with the simulated anemometer."""

    def __init__(self, number, program, *, freq, in_base, jmp_pin):
        if not 2289 <= freq <= 125_000_000:
            raise ValueError("freq out of range")
        self.freq, self.x, self.fifo = freq, 5, []
        self.chip = world.buses.counter(in_base.number, 0)

    def active(self, on):
        self.on = on

    def exec(self, word):
        self.x = (self.x - self.chip.take() * self.on) & 0xFFFFFFFF
        if word == 0b101_00000_110_00_001:  # mov isr, x
            self.isr = self.x
        elif word >> 7 == 0b100_00000_0:  # push
            self.fifo.append(self.isr)

    def get(self):
        return self.fifo.pop(0)
