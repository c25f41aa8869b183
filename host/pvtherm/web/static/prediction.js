// The main chart of measured and predicted temperature, and the prediction's accuracy.

import { byId, fill, tiles } from "./dom.js";
import { modelName, number, parseWallClock, plural, wallClock } from "./format.js";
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
import { goTo } from "./range.js";

const NOTE = "▲";
const CHANGE = "◆";
// A correction may cover the whole chart, so it gets only a bar along the top.
const PERIODS = {
  correction: { y0: 0.985, fillcolor: GREEN, opacity: 0.7 },
  exclusion: { y0: 0, fillcolor: GREY, opacity: 0.3 },
};
const MAX_LABELLED_DAYS = 14;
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

function shadedIncidents(incidents, { start, end }) {
  const look = { type: "rect", fillcolor: "#e6a000", opacity: 0.25, line: { width: 0 } };
  return incidents
    .filter((each) => each.begin !== null && each.begin < end && (each.end ?? end) > start)
    .map((each) => ({ x0: wallClock(each.begin), x1: wallClock(each.end ?? end) }))
    .map((span) => ({ ...span, ...look, yref: "paper", y0: 0, y1: 1 }));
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
  const annotations = inside.map(({ time, kind, text, summary }) => ({
    x: wallClock(time),
    y: 0,
    yref: "paper",
    yanchor: "middle",
    showarrow: false,
    font: { size: 16 },
    text: kind === "note" ? NOTE : CHANGE,
    hovertext: asText(summary ?? text).replace(LINE_BREAK, "$1<br>"),
  }));
  return { shapes, annotations };
}

function explainMarkers({ shaded, corrected, excluded }, annotations) {
  const has = (sign) => annotations.some(({ text }) => text === sign);
  const meanings = [
    shaded.length && "Yellow shading is an incident.",
    corrected.length && "A green bar along the top marks corrected values.",
    excluded.length && "Grey shading marks excluded values.",
    has(NOTE) && `${NOTE} is a note.`,
    has(CHANGE) && `${CHANGE} is a change to the rig.`,
  ];
  fill("marks", meanings.filter(Boolean).join(" "));
}

/** Put a zoomed range in the address, so that its data is loaded in more detail. */
function followZoom(change) {
  const [start, end] = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  if (start && end) {
    goTo({ start: parseWallClock(start), end: parseWallClock(end) });
  }
}

export function drawMain(rig, series) {
  const curve = (field, name, color) => lineWithExtremes(series, field, name, color);
  const temperatures = [
    ...curve("temp_module", "Measured", ORANGE),
    ...curve("temp_predicted", "Predicted", BLUE),
    ...band(series),
    ...curve("temp_air", "Air", GREY),
  ];
  const rows = [
    { title: "°C", height: 2.8, traces: temperatures },
    { title: "Error, K", traces: curve("residual", "Predicted − measured", PINK) },
    { title: "W/m²", traces: curve("poa_global", "Irradiance", GOLD) },
    { title: "m/s", height: 0.7, traces: curve("wind_speed", "Wind", GREEN) },
  ];
  const shaded = shadedIncidents(rig.incidents, series);
  const { shapes, annotations } = historyMarkers(rig.history, series);
  const corrected = changedPeriods(rig.history, "correction", series);
  const excluded = changedPeriods(rig.history, "exclusion", series);
  explainMarkers({ shaded, corrected, excluded }, annotations);
  const marks = { shapes: [...shaded, ...excluded, ...corrected, ...shapes], annotations };
  draw("chart", rows, timeAxis(series), marks);
  byId("chart").removeListener("plotly_relayout", followZoom);
  byId("chart").on("plotly_relayout", followZoom);
}

function describeModel({ model, learning }) {
  if (!model) {
    return "";
  }
  const learnt = `, which has learnt from ${plural(learning?.days ?? 0, "day")}`;
  const frozen = learning?.frozen ? ", and is now frozen" : "";
  return `The model is now ${modelName(model)}${model === "adaptive" ? learnt + frozen : ""}.`;
}

export function showAccuracy(rig, { errors, days }) {
  const share = errors?.in_band ?? null;
  const values = {
    "Typical error (RMSE)": number(errors?.rmse, 2, "K"),
    "On the last day": days.length > 1 ? number(days.at(-1).rmse, 2, "K") : null,
    "Mean error (bias)": number(errors?.bias, 2, "K"),
    "Inside the band": share === null ? null : number(100 * share, 0, "%"),
  };
  fill("errors", ...tiles(values));
  const basis = errors
    ? `Predicted minus measured, over the ${number(errors.hours, 0, "h")} of daylight shown.`
    : "This range has no daylight to judge by.";
  fill("model", `${basis} ${describeModel(rig.status)}`);
}

export function drawDaily({ days }) {
  const bars = {
    type: "bar",
    name: "RMSE",
    x: days.map(({ time }) => wallClock(time).slice(0, 10)),
    y: days.map(({ rmse }) => rmse),
    marker: { color: BLUE },
    texttemplate: days.length <= MAX_LABELLED_DAYS ? "%{y:.2f}" : "",
    textposition: "outside",
    cliponaxis: false,
  };
  const rows = [{ title: "RMSE by day, K", traces: [bars], axis: { hoverformat: ".2f" } }];
  const xaxis = { type: "date", tickformat: "%b %-d", fixedrange: true };
  const daily =
    days.length <= MAX_LABELLED_DAYS / 2 ? { dtick: "D1", ticklabeloverflow: "allow" } : {};
  const margin = { t: 20, r: 8, b: 25, l: 50 };
  byId("daily").hidden = !days.length;
  draw("daily", rows, { ...xaxis, ...daily }, { showlegend: false, margin });
}
