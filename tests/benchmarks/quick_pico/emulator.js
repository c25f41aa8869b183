// node emulator.js CHIP IMAGE.uf2 FILESYSTEM SCRIPT: boots a Pico, and prints what the script prints.
// CHIP is rp2040 or rp2350. It uses rp2350js as a library, which opens no socket.
const { readFileSync } = require("node:fs");
const { RP2040, RP2350, USBCDC } = require("rp2350js");
const { correctedStep } = require("./rp2350_faults.js");

const FLASH_START = 0x10000000;
const [CTRL_A, CTRL_D, ENTER] = [1, 4, 13];
const USB_BUFFER = 200;
const STEPS_A_TURN = 50000;

/** Returns a chip with MicroPython at the start of its flash, and the files at the end. */
function boot(isPico2, uf2, filesystem) {
  const chip = isPico2 ? new RP2350({ coreArch: "arm" }) : new RP2040();
  const flashBytes = (isPico2 ? 4 : 2) << 20;
  const ignore = () => {};
  chip.logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };
  chip.loadFirmware(uf2, { initChip: false });
  const firmware = chip.flash.slice(0, flashBytes);
  chip.reset(); // which also clears the flash
  chip.flash.set(firmware);
  chip.flash.set(filesystem, flashBytes - filesystem.length);
  if (!isPico2) chip.core0.PC = FLASH_START;
  return chip;
}

/** Types the script into the raw REPL, and exits once it has run. */
function execute(chip, step, script) {
  const usb = new USBCDC(chip.usbCtrl);
  const keys = [];
  let received = "";
  let isTyped = false;
  usb.onDeviceConnected = () => keys.push(ENTER, CTRL_A);
  usb.onSerialData = (data) => {
    received += Buffer.from(data).toString();
    if (!isTyped && received.includes("raw REPL")) {
      isTyped = true;
      keys.push(...script, CTRL_D);
    }
    const [printed, error, prompt] = received.split("\x04");
    if (prompt) {
      process.stdout.write(printed.slice(printed.indexOf(">OK") + 3));
      process.stderr.write(error);
      process.exit(error ? 1 : 0);
    }
  };
  const turn = () => {
    while (keys.length && usb.txFIFO.itemCount < USB_BUFFER) usb.sendSerialByte(keys.shift());
    for (let n = 0; n < STEPS_A_TURN; n++) step();
    setImmediate(turn);
  };
  turn();
}

const [name, uf2, filesystem, script] = process.argv.slice(2);
const isPico2 = name === "rp2350";
const chip = boot(isPico2, uf2, readFileSync(filesystem));
execute(chip, isPico2 ? correctedStep(chip) : () => chip.step(), readFileSync(script));
