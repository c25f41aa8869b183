// Numbers and times, as people read them. The server's times are Unix seconds.

import { byId } from "./dom.js";

export const DAY_S = 86400;
const SPELLINGS = { Noct: "NOCT", Sam: "SAM", Pvsyst: "PVsyst" };
const UNITS_OF_TIME = [
  { name: "s", seconds: 1, below: 120 },
  { name: "min", seconds: 60, below: 7200 },
  { name: "h", seconds: 3600, below: 2 * DAY_S },
  { name: "days", seconds: DAY_S, below: Number.POSITIVE_INFINITY },
];

export function number(value, digits, unit = "") {
  if (!Number.isFinite(value)) {
    return "–";
  }
  const text = value.toFixed(digits).replace(/^-(?=[0.]+$)/, "");
  return `${text.replace("-", "−")} ${unit}`.trim();
}

/** A value, with the half-width of its interval where it has one. */
export function estimate(value, halfWidth, digits, unit = "") {
  if (!(Number.isFinite(value) && Number.isFinite(halfWidth))) {
    return number(value, digits, unit);
  }
  return `${number(value, digits)} ± ${number(halfWidth, digits, unit)}`;
}

export function plural(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function duration(seconds) {
  const unit = UNITS_OF_TIME.find(({ below }) => seconds < below);
  return unit ? `${Math.round(seconds / unit.seconds)} ${unit.name}` : "–";
}

export function ago(seconds) {
  return seconds === null ? "never" : `${duration(seconds)} ago`;
}

export const zone = () => byId("zone").value;

/** Wall-clock text in the chosen zone, such as 2027-01-31 14:05:00. */
export function wallClock(seconds) {
  const shift = zone() === "UTC" ? 0 : new Date(1000 * seconds).getTimezoneOffset() * 60;
  return new Date(1000 * (seconds - shift)).toISOString().slice(0, 19).replace("T", " ");
}

export function minute(seconds) {
  return seconds === null ? "undated" : wallClock(seconds).slice(0, 16);
}

/** From wall-clock text, which may lack its time of day. */
export function parseWallClock(text) {
  const [date, time = "00:00"] = text.split(/[ T]/);
  const suffix = zone() === "UTC" ? "Z" : "";
  return Math.max(0, Math.round(new Date(`${date}T${time}${suffix}`) / 1000));
}

/** A model's id as a name: skoplaki_2009 is Skoplaki 2009. */
export function modelName(id) {
  const words = id.split("_").map((word) => word.replace(/^./, (first) => first.toUpperCase()));
  return words.map((word) => SPELLINGS[word] ?? word).join(" ");
}
