// The time range that is shown: its controls, completeness and download links.

import { address, addressOf, url } from "./api.js";
import { byId, fill, link } from "./dom.js";
import { DAY_S, MINUTE_S, minute, number, parseWallClock } from "./format.js";

const DEFAULT_SPAN_S = 7 * DAY_S;
const DOWNLOADS = [
  { name: "CSV", format: "csv", suffix: "csv" },
  { name: "Parquet", format: "parquet", suffix: "parquet" },
  { name: "TOA5", format: "toa5", suffix: "dat" },
];

/** Return the range's length in seconds up to the newest record, or null if its ends are fixed. */
function span() {
  const { end, span: given } = address();
  return end === undefined ? Number(given ?? DEFAULT_SPAN_S) : null;
}

export function chosenRange(rig) {
  if (span() === null) {
    return { start: Number(address().start), end: Number(address().end) };
  }
  const end = rig.last ?? 0;
  return { start: Math.max(0, end - span(), (rig.first ?? 0) - MINUTE_S), end };
}

/** Show another range of the same rig, by changing the address. */
export function goTo(range) {
  const { board } = address();
  const device = byId("title").textContent;
  location.hash = addressOf({ device, ...(board && { board }), ...range });
}

function download(name, href, fileName) {
  return Object.assign(link(name, href), { download: fileName });
}

export function showRange(query, series) {
  for (const button of byId("presets").children) {
    button.ariaPressed = Number(button.value) === span();
  }
  if (![byId("from"), byId("to")].includes(document.activeElement)) {
    byId("from").value = minute(query.start);
    byId("to").value = minute(query.end);
  }
  const percent = number(Math.floor(1000 * series.completeness) / 10, 1, "%");
  const isEmpty = series.completeness === null;
  fill(
    "completeness",
    isEmpty ? "No records are in this range." : `${percent} of the records are here.`,
  );
  const stem = query.device.replace("/", "-");
  const exports = DOWNLOADS.flatMap(({ name, format, suffix }) => [
    download(name, url("export", { ...query, format }), `${stem}.${suffix}`),
    ", ",
  ]);
  fill("downloads", ...exports, "or ", download("a report", url("report", query), `${stem}.html`));
}

byId("presets").addEventListener("click", ({ target }) => {
  if (target.value) {
    goTo({ span: target.value });
  }
});
byId("range").addEventListener("submit", (event) => {
  event.preventDefault();
  const times = [parseWallClock(byId("from").value), parseWallClock(byId("to").value)];
  goTo({ start: Math.min(...times), end: Math.max(...times) });
});
