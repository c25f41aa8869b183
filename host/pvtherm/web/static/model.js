// The Model tab: the prediction's accuracy, and what the model has learnt.

import { element, fill, quiet, tiles } from "./dom.js";
import { estimate, modelName, number, plural } from "./format.js";
import { BLUE, COLORS, draw, timeAxis } from "./plot.js";
import { wallClock } from "./time.js";

const MAX_LABELLED_DAYS = 14;
const COEFFICIENTS = [
  { key: "u0", meaning: "Cooling in still air", unit: "W/(m² K)", digits: 1 },
  { key: "u1", meaning: "Cooling by wind", unit: "W s/(m³ K)", digits: 2 },
  { key: "c", meaning: "Heat capacity", unit: "kJ/(m² K)", digits: 1 },
  { key: "q", meaning: "Loss to the sky", unit: "W/m²", digits: 0 },
];

function describeModel({ model, learning }) {
  if (!model) {
    return "";
  }
  const learnt = `, which has learnt from ${plural(learning?.days ?? 0, "day")}`;
  const frozen = learning?.frozen ? ", and is now frozen" : "";
  return `The model is now ${modelName(model)}${model === "adaptive" ? learnt + frozen : ""}.`;
}

function showAccuracy(rig, { errors, days }) {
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

function drawDaily({ days }) {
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
  const rows = [{ title: "RMSE, K", unit: "K", traces: days.length ? [bars] : [] }];
  const xaxis = { type: "date", tickformat: "%b %-d", fixedrange: true };
  const daily =
    days.length <= MAX_LABELLED_DAYS / 2 ? { dtick: "D1", ticklabeloverflow: "allow" } : {};
  const margin = { t: 20, r: 8, b: 25, l: 50 };
  draw("daily", rows, { ...xaxis, ...daily }, { showlegend: false, margin });
}

/** Draw each coefficient over the rig's whole life, on an axis of its own. */
function drawLearning({ learning: days, status, half_widths: widths, live }, series) {
  const hasWind = series.values.wind_speed || Number.isFinite(live.wind_speed);
  const shown = COEFFICIENTS.filter(({ key }) => hasWind || key !== "u1");
  const rows = shown.map(({ key, unit }, i) => {
    const x = days.map(({ time }) => wallClock(time));
    const y = days.map(({ coefficients }) => coefficients[key]);
    const trace = { name: key, mode: "lines+markers", line: { color: COLORS[i] }, x, y };
    return { title: `${key}, ${unit}`, unit, traces: days.length ? [trace] : [] };
  });
  if (status.learning) {
    const lines = shown.map(({ key, meaning, unit, digits }) => {
      const value = estimate(status.learning.coefficients[key], widths[key], digits, unit);
      return element("div", `${meaning}: ${key} = ${value}`);
    });
    const caveat =
      `After ${plural(status.learning.days, "day")}, with the learner's own 95 % intervals. ` +
      "These belong to the adaptive model, and hold only together. Do not enter them in other tools.";
    fill("settled", ...lines, quiet(caveat));
  }
  draw("learning", rows, { ...timeAxis(), fixedrange: true }, { showlegend: false });
}

export function showModel(rig, series) {
  showAccuracy(rig, series);
  drawDaily(series);
  drawLearning(rig, series);
}
