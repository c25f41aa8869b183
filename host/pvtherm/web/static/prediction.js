// The main chart of measured and predicted temperature, with its markers.

import { byId, fill } from "./dom.js";
import { aroundIncident } from "./logbook.js";
import {
  asText,
  BLUE,
  css,
  draw,
  followsGap,
  GOLD,
  GREEN,
  GREY,
  lineWithExtremes,
  ORANGE,
  PINK,
  timeAxis,
  timesOf,
} from "./plot.js";
import { zoomTo } from "./range.js";
import { wallClock } from "./time.js";

const INCIDENT = "⚠";
const NOTE = "▲";
const CHANGE = "◆";
// A correction may cover the whole chart, so it gets only a bar along the top.
const PERIODS = {
  correction: { y0: 0.985, fillcolor: GREEN, opacity: 0.7 },
  exclusion: { y0: 0, fillcolor: GREY, opacity: 0.3 },
};
const LINE_BREAK = /(.{30,50}?) /g; // a space to break a long label at

/** Return the indexes of each unbroken run of spans for which `isKnown` holds. */
function stretches(series, isKnown) {
  const found = [];
  series.ends.forEach((_, i) => {
    if (!isKnown(i)) {
      return;
    }
    if (found.at(-1)?.at(-1) !== i - 1 || followsGap(series, i)) {
      found.push([]);
    }
    found.at(-1).push(i);
  });
  return found;
}

/** Return the prediction band as closed outlines: along its top, and back along its bottom. */
function band(series) {
  const { temp_predicted: middle, temp_predicted_band: half } = series.values;
  if (!(middle && half)) {
    return [];
  }
  const times = timesOf(series);
  const edge = (side) => (i) => [times[i], middle.mean[i] + side * half.mean[i]];
  const outline = stretches(
    series,
    (i) => middle.mean[i] !== null && half.mean[i] !== null,
  ).flatMap((run) => [...run.map(edge(1)), ...run.toReversed().map(edge(-1)), [null, null]]);
  const style = { mode: "none", fill: "toself", fillcolor: `${BLUE}44`, hoverinfo: "skip" };
  const [x, y] = [0, 1].map((coordinate) => outline.map((point) => point[coordinate]));
  return [{ name: "90 % band", x, y, ...style }];
}

/** Return the shading of each incident in the range, a symbol to click, and where that zooms to. */
function incidentMarkers(rig, { start, end }) {
  const look = { type: "rect", fillcolor: "#e6a000", opacity: 0.25, line: { width: 0 } };
  const inside = rig.incidents.filter(
    (each) => each.begin !== null && each.begin < end && (each.end ?? end) > start,
  );
  const spans = inside.map((each) => [Math.max(each.begin, start), Math.min(each.end ?? end, end)]);
  return {
    shapes: spans
      .map(([from, to]) => ({ x0: wallClock(from), x1: wallClock(to) }))
      .map((span) => ({ ...span, ...look, yref: "paper", y0: 0, y1: 1 })),
    annotations: spans.map(([from, to], i) => ({
      ...symbol(INCIDENT, (from + to) / 2, inside[i].message),
      y: 1,
      yanchor: "top",
    })),
    ranges: inside.map((each) => aroundIncident(each, rig)),
  };
}

/** Return an annotation on the time axis, which shows its `text` under the pointer. */
function symbol(sign, time, text) {
  const place = { x: wallClock(time), y: 0, yref: "paper", yanchor: "middle", showarrow: false };
  const hovertext = asText(text).replace(LINE_BREAK, "$1<br>");
  return { ...place, font: { size: 16 }, text: sign, hovertext };
}

/** Return a shape for each correction or exclusion, by `kind`, that is in force in the range. */
function changedPeriods(history, kind, { start, end }) {
  const look = { type: "rect", yref: "paper", y1: 1, line: { width: 0 }, ...PERIODS[kind] };
  const periods = history
    .filter((each) => each.kind === kind && each.withdrawn === null)
    .map((each) => [Math.max(each.start ?? start, start), Math.min(each.end, end)])
    .filter(([from, to]) => from < to);
  return periods.map(([from, to]) => ({ ...look, x0: wallClock(from), x1: wallClock(to) }));
}

/** Return a vertical line, and a symbol on the time axis, for each note and change. */
function historyMarkers(history, { start, end }) {
  const inside = history.filter(({ time, kind }) => !PERIODS[kind] && time > start && time <= end);
  const line = { color: css("--quiet"), width: 1, dash: "dot" };
  const shapes = inside
    .map(({ time }) => wallClock(time))
    .map((x) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line }));
  const annotations = inside.map(({ time, kind, text, summary }) =>
    symbol(kind === "note" ? NOTE : CHANGE, time, summary ?? text),
  );
  return { shapes, annotations };
}

function explainMarkers({ shaded, corrected, excluded }, annotations) {
  const has = (sign) => annotations.some(({ text }) => text === sign);
  const meanings = [
    shaded.length && `Yellow shading is an incident: click its ${INCIDENT} to zoom.`,
    corrected.length && "A green bar along the top marks corrected values.",
    excluded.length && "Grey shading marks excluded values.",
    has(NOTE) && `${NOTE} is a note.`,
    has(CHANGE) && `${CHANGE} is a change to the rig.`,
  ];
  fill("marks", meanings.filter(Boolean).join(" "));
}

export function drawMain(rig, series) {
  const curve = (field, name, color, more) =>
    lineWithExtremes(series, field, name, color).map((trace) => ({ ...trace, ...more }));
  // Later traces are drawn on top.
  const temperatures = [
    ...band(series),
    ...curve("temp_air", "Air", GREY),
    ...curve("temp_predicted", "Predicted", BLUE, { legendrank: 2 }),
    ...curve("temp_module", "Measured", ORANGE, { legendrank: 1 }),
  ];
  const rows = [
    { title: "°C", height: 3, traces: temperatures },
    { title: "Error, K", unit: "K", traces: curve("residual", "Predicted − measured", PINK) },
    { title: "W/m²", traces: curve("poa_global", "Irradiance", GOLD) },
    { title: "m/s", height: 0.7, traces: curve("wind_speed", "Wind", GREEN) },
  ];
  const incidents = incidentMarkers(rig, series);
  const { shapes, annotations } = historyMarkers(rig.history, series);
  const corrected = changedPeriods(rig.history, "correction", series);
  const excluded = changedPeriods(rig.history, "exclusion", series);
  explainMarkers({ shaded: incidents.shapes, corrected, excluded }, annotations);
  draw("chart", rows, timeAxis(series), {
    shapes: [...incidents.shapes, ...excluded, ...corrected, ...shapes],
    annotations: [...annotations, ...incidents.annotations],
  });
  byId("chart").removeAllListeners?.("plotly_clickannotation");
  byId("chart").on?.("plotly_clickannotation", ({ index }) => {
    const range = incidents.ranges[index - annotations.length];
    if (range) {
      zoomTo(range);
    }
  });
}
