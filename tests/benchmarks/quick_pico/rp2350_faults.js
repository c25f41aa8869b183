// Works around four faults of rp2350js 2.0.1's RP2350, which stop MicroPython.

const ROM_TABLE_POINTER = 0x14;
const ARM_SECURE = 0b100; // in an entry's flags. Each flag that is set has a 16-bit address
const [ADR_ADD, ADR_SUBTRACT] = [0xf20f, 0xf2af];
const [LR, THUMB] = [14, 1];

const countBits = (word) => word.toString(2).replaceAll("0", "").length;

/** Returns the address of the boot ROM's function with this two-letter tag. */
function romFunction(chip, tag) {
  const wanted = tag.charCodeAt(0) | (tag.charCodeAt(1) << 8);
  let entry = chip.readUint16(ROM_TABLE_POINTER);
  while (chip.readUint16(entry) !== wanted) {
    entry += 4 + 2 * countBits(chip.readUint16(entry + 2));
  }
  const earlierAddresses = countBits(chip.readUint16(entry + 2) & (ARM_SECURE - 1));
  return chip.readUint16(entry + 4 + 2 * earlierAddresses) & ~THUMB;
}

/** Runs the next instruction if it is ADR.W, whose base the emulator does not align. */
function runAdr(chip, core) {
  const first = chip.readUint16(core.PC);
  const opcode = first & 0xfbff;
  if (opcode !== ADR_ADD && opcode !== ADR_SUBTRACT) return false;
  const second = chip.readUint16(core.PC + 2);
  if (second & 0x8000) return false; // a branch
  const distance = ((first & 0x400) << 1) | ((second & 0x7000) >> 4) | (second & 0xff);
  core.PC += 4;
  core.regs.r[(second >> 8) & 15] = (core.PC & ~3) + (opcode === ADR_ADD ? distance : -distance);
  return true;
}

/** Runs the next instruction if it is VRINTR.F32, which the emulator lacks. It rounds to even. */
function runVrint(chip, core) {
  const first = chip.readUint16(core.PC);
  if ((first & 0xffbf) !== 0xeeb6) return false;
  const second = chip.readUint16(core.PC + 2);
  if ((second & 0x0fd0) !== 0x0a40) return false;
  const value = core.regs.s[((second & 15) << 1) | ((second >> 5) & 1)];
  const rounded = Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
  core.regs.s[((second >> 12) << 1) | ((first >> 6) & 1)] = rounded;
  core.PC += 4;
  return true;
}

/** Returns a function that runs one instruction. It does the ROM's work on the flash itself. */
function correctedStep(chip) {
  const [core] = chip.core;
  const erase = romFunction(chip, "RE");
  const program = romFunction(chip, "RP");
  return () => {
    if (core.PC & THUMB) core.PC -= THUMB; // a load into the PC leaves this bit in
    const registers = core.regs.r;
    if (core.PC === erase) {
      chip.flash.fill(0xff, registers[0], registers[0] + registers[1]);
      core.PC = registers[LR] & ~THUMB;
    } else if (core.PC === program) {
      const [offset, source, length] = registers;
      for (let i = 0; i < length; i++) chip.flash[offset + i] &= chip.readUint8(source + i);
      core.PC = registers[LR] & ~THUMB;
    } else if (!(runAdr(chip, core) || runVrint(chip, core))) {
      chip.step();
    }
  };
}

module.exports = { correctedStep };
