// The time range that is shown: its controls, and zooming in and out.

import { address, addressOf } from "./api.js";
import { byId, fill } from "./dom.js";
import { DAY_S, MINUTE_S, number } from "./format.js";
import { putTime, timeIn } from "./time.js";

const DEFAULT_SPAN_S = 7 * DAY_S;

let isEdited = false;
let beforeZooms = [];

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

/** Return the address of another range of the same rig. */
export function addressFor(range) {
  const { device, board, tab } = address();
  return addressOf({ device, board, tab, ...range });
}

function goTo(range) {
  isEdited = false;
  location.hash = addressFor(range);
}

/** Show a part of the range, in a way that `zoomOut` undoes. */
export function zoomTo(range) {
  const { span: given, start, end } = address();
  beforeZooms.push({ span: given, start, end });
  goTo(range);
}

export function zoomOut() {
  if (span() === null) {
    goTo(beforeZooms.pop() ?? {});
  }
}

/** Show which range is chosen, and that it is loading. */
export function showLoading() {
  isEdited = false;
  for (const button of byId("presets").children) {
    button.ariaPressed = Number(button.value) === span();
  }
  byId("zoom-out").hidden = span() !== null;
  byId("rig").ariaBusy = true;
  byId("loading").hidden = false;
}

/** Show a range that has loaded. Times that the user is changing are left alone. */
export function showRange({ start, end }, series) {
  byId("rig").ariaBusy = false;
  byId("loading").hidden = true;
  if (!(isEdited || [byId("from"), byId("to")].includes(document.activeElement))) {
    putTime(byId("from"), start);
    putTime(byId("to"), end);
  }
  byId("rig").classList.toggle("no-records", !series.ends.length);
  byId("no-records").hidden = series.ends.length > 0 || address().tab === "logbook";
  const percent = number(Math.floor(1000 * series.completeness) / 10, 1, "%");
  fill("completeness", series.completeness === null ? "" : `${percent} of the records are here.`);
}

byId("range").addEventListener("input", () => {
  isEdited = true;
});
byId("presets").addEventListener("click", ({ target }) => {
  if (target.value) {
    beforeZooms = [];
    goTo({ span: target.value });
  }
});
byId("zoom-out").addEventListener("click", zoomOut);
byId("range").addEventListener("submit", (event) => {
  event.preventDefault();
  const times = [timeIn(byId("from")), timeIn(byId("to"))];
  zoomTo({ start: Math.min(...times), end: Math.max(...times) });
});
