// Formats numbers and times for display. The server's times are Unix seconds.

import { byId } from "./dom.js";

export const MINUTE_S = 60;
const HOUR_S = 60 * MINUTE_S;
export const DAY_S = 24 * HOUR_S;
const SPELLINGS = { Noct: "NOCT", Sam: "SAM", Pvsyst: "PVsyst" };
const UNITS_OF_TIME = [
  { name: "s", seconds: 1, below: 2 * MINUTE_S },
  { name: "min", seconds: MINUTE_S, below: 2 * HOUR_S },
  { name: "h", seconds: HOUR_S, below: 2 * DAY_S },
  { name: "days", seconds: DAY_S, below: Number.POSITIVE_INFINITY },
];

/** Format a number with its unit, or as a dash if it is missing. Zero never has a minus sign. */
export function number(value, digits, unit = "") {
  if (!Number.isFinite(value)) {
    return "–";
  }
  const text = value.toFixed(digits).replace(/^-(?=[0.]+$)/, "");
  return `${text.replace("-", "−")} ${unit}`.trim();
}

/** Format a value, with ± the half-width of its interval if that is known. */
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

/** Format a Unix time in the chosen zone, such as 2027-01-31 14:05:00. */
export function wallClock(seconds) {
  const shift = zone() === "UTC" ? 0 : new Date(1000 * seconds).getTimezoneOffset() * MINUTE_S;
  return new Date(1000 * (seconds - shift)).toISOString().slice(0, 19).replace("T", " ");
}

/** Format a Unix time to the minute. */
export function minute(seconds) {
  return seconds === null ? "undated" : wallClock(seconds).slice(0, 16);
}

/** Return the Unix time of a date, with or without a time of day, in the chosen zone. */
export function parseWallClock(text) {
  const [date, time = "00:00"] = text.split(/[ T]/);
  const suffix = zone() === "UTC" ? "Z" : "";
  return Math.max(0, Math.round(new Date(`${date}T${time}${suffix}`) / 1000));
}

/** Format a model's id as a name: skoplaki_2009 gives Skoplaki 2009. */
export function modelName(id) {
  const words = id.split("_").map((word) => word.replace(/^./, (first) => first.toUpperCase()));
  return words.map((word) => SPELLINGS[word] ?? word).join(" ");
}
