// The table of the board's state.

import { fill, table } from "./dom.js";
import { ago, duration, number, plural } from "./format.js";

const BOARDS = {
  pico_w: "Pico W",
  pico_2_w: "Pico 2 W",
  esp32: "ESP32",
  esp32_s3: "ESP32-S3",
  simulator: "Simulator",
};
const RESTARTS = {
  power_on: "it was switched on",
  deploy: "it was deployed",
  command: "it was told to restart",
  update: "an update",
  rollback: "an update was undone",
  crash: "a crash",
  watchdog: "it hung and was reset",
  offline: "it restarted after hours offline",
  memory: "it ran short of memory",
};
const CLOCKS = {
  unset: "Not set",
  ntp: "From a time server",
  ds3231: "From its clock chip",
  rtc: "Its own",
  host: "From this server",
  usb: "Set over USB",
};
const UPDATES = { receiving: "On its way", trial: "On trial", kept: "Kept" };

function describeUpdate({ state, why }) {
  return state === "undone" ? `Undone: ${why}` : UPDATES[state];
}

function describeMode({ mode, mode_reason: reason }) {
  const name = mode === "light" ? "Light, with no learning" : "Full";
  return reason ? `${name}, since ${reason}` : name;
}

function describeMemory({ free_heap: free, largest_free_block: largest }) {
  const piece = largest ? `, with ${number(largest / 1000, 0, "kB")} in one piece` : "";
  return number(free / 1000, 0, "kB") + piece;
}

function describeJournal({ first, last, backlog, unsaved }) {
  const refused = unsaved ? `, ${unsaved} refused by the flash` : "";
  return `${plural(last - first + 1, "record")}, ${backlog || "none"} still to send${refused}`;
}

/** Fill the table, leaving out rows that have no value. */
export function showBoard({ status, age, losses, undated }) {
  const { board, journal, timing, uptime } = status;
  const lost = losses.reduce((sum, { first, last }) => sum + last - first + 1, 0);
  const restart = RESTARTS[status.reset_cause] ?? "a restart";
  const rows = {
    "Last heard": ago(age),
    Board: BOARDS[board] ?? board,
    Firmware: status.version && status.version + (status.spare_image ? ", the spare image" : ""),
    Mode: status.mode && describeMode(status),
    "Wi-Fi signal": status.rssi && number(status.rssi, 0, "dBm"),
    "Damaged files": status.damaged?.join(", "),
    "Last update": status.update && describeUpdate(status.update),
    "Running for": uptime && `${duration(uptime)}, since ${restart}`,
    "Last crash": status.last_crash,
    Clock: CLOCKS[status.clock],
    "Free memory": status.free_heap && describeMemory(status),
    Timing: timing && `A sample every ${timing.sample} s, a record every ${timing.record} s`,
    Journal: journal && describeJournal(journal),
    "Records lost": lost ? `${lost}` : "None",
    "Records with no date": undated && `${undated}`,
  };
  const present = Object.entries(rows).filter(([, text]) => text);
  fill("board", table([], present));
}
