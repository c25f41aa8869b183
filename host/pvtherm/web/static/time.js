// Times in the chosen zone. The server's times are Unix seconds.

import { byId } from "./dom.js";
import { HOUR_S, MINUTE_S } from "./format.js";

const OFFSET = /^(?:UTC|GMT)(?:([-+])(\d\d):(\d\d))?/;
const SHORTEST_OFFSET_S = 15 * MINUTE_S; // a zone's offset changes only at a multiple of this

let offered;
let clock = { zone: "UTC" };

export const zone = () => clock.zone;

function formatterFor(timeZone) {
  try {
    return new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  } catch {
    return null;
  }
}

/** Follow the menu of zones. */
export function takeChosenZone() {
  const name = byId("zone").value;
  clock = { zone: name, formatter: !OFFSET.test(name) && formatterFor(name), offsets: new Map() };
}

/** Offer the site's zone, UTC and the browser's. The first is chosen, unless the user chose before. */
export function offerZones(site) {
  if (offered === site) {
    return;
  }
  offered = site;
  const local = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const isKnown = site && (OFFSET.test(site) || formatterFor(site));
  const names = [...new Set([isKnown ? site : "UTC", "UTC", local])];
  const label = (name) => (name === site ? `${name} (site)` : name);
  byId("zone").replaceChildren(...names.map((name) => new Option(label(name), name)));
  const remembered = localStorage[`zone for ${site}`];
  byId("zone").value = names.includes(remembered) ? remembered : names[0];
  takeChosenZone();
}

export function rememberZone() {
  localStorage[`zone for ${offered}`] = zone();
}

/** Return how far the chosen zone is ahead of UTC at a time, in seconds. */
function offsetAt(seconds) {
  const key = Math.floor(seconds / SHORTEST_OFFSET_S);
  if (!clock.offsets.has(key)) {
    const name = clock.formatter
      ? clock.formatter
          .format(1000 * seconds)
          .split(" ")
          .at(-1)
      : zone();
    const [, sign, hours = 0, minutes = 0] = OFFSET.exec(name);
    clock.offsets.set(key, (sign === "-" ? -1 : 1) * (HOUR_S * hours + MINUTE_S * minutes));
  }
  return clock.offsets.get(key);
}

/** Format a Unix time in the chosen zone, such as 2027-01-31 14:05:00. */
export function wallClock(seconds) {
  const shifted = new Date(1000 * (seconds + offsetAt(seconds)));
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}

/** Format a Unix time to the minute. */
export function minute(seconds) {
  return seconds === null ? "undated" : wallClock(seconds).slice(0, 16);
}

/** Return the Unix time of a date, with or without a time of day, in the chosen zone. */
export function parseWallClock(text) {
  const [date, time = "00:00"] = text.split(/[ T]/);
  const asIfUtc = Math.round(new Date(`${date}T${time}Z`) / 1000);
  return Math.max(0, asIfUtc - offsetAt(asIfUtc - offsetAt(asIfUtc)));
}

/** Put a time in an input. Unless it is edited, `timeIn` gives back that very time. */
export function putTime(input, seconds) {
  input.value = minute(seconds);
  Object.assign(input.dataset, { seconds, shown: input.value });
}

export function timeIn({ value, dataset }) {
  return value === dataset.shown ? Number(dataset.seconds) : parseWallClock(value);
}
