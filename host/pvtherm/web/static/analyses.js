// The analyses that the server runs on request: the module comparison and the model ranking.

import { get } from "./api.js";
import { byId, element, fill, notice, table } from "./dom.js";
import { estimate, MINUTE_S, modelName, number, plural } from "./format.js";
import { COLORS, draw, line, timeAxis } from "./plot.js";

const FIRST = "First module";
const COMPARISON_HEADERS = [
  "Module",
  "Above the first",
  "Energy gained",
  "U0, W/m²/K",
  "U1, W·s/m³/K",
  "Time constant",
];

const requests = { comparison: null, ranking: null };
let compared = [];

/** Draw the comparison's charts. `curves` starts with the first module's series. */
export function drawTogether(names, curves) {
  const traces = curves.flatMap((series, i) =>
    line(series, "temp_module", names[i - 1] ?? FIRST, COLORS[i % COLORS.length]),
  );
  draw("together", [{ title: "°C", traces }], timeAxis(curves[0]));
  drawDifferences(names, "irradiance", "Irradiance, W/m²");
  drawDifferences(names, "wind", "Wind, m/s");
}

/** Draw each module's difference from the first, in bins of "irradiance" or "wind". */
function drawDifferences(names, by, title) {
  const traces = compared.flatMap((module) => {
    const bands = Object.entries(module[`by_${by}`] ?? {});
    const bars = {
      type: "bar",
      name: module.name,
      marker: { color: COLORS[(1 + names.indexOf(module.name)) % COLORS.length] },
      x: bands.map(([name]) => name),
      y: bands.map(([, { value }]) => value),
      error_y: { array: bands.map(([, band]) => band.half_width), color: "#888" },
    };
    return bands.length ? [bars] : [];
  });
  byId(`by-${by}`).hidden = !traces.length;
  if (traces.length) {
    const rows = [{ title: "Above the first, K", traces, axis: { hoverformat: ".2f" } }];
    const xaxis = { type: "category", title: { text: title }, fixedrange: true };
    draw(`by-${by}`, rows, xaxis, { showlegend: false });
  }
}

function comparisonRow({ name, difference, energy, thermal }) {
  const figure = (given, digits, unit) => estimate(given?.value, given?.half_width, digits, unit);
  const kwh = Number.isFinite(energy?.kwh) ? `, ${number(energy.kwh, 2, "kWh")}` : "";
  return [
    name || FIRST,
    figure(difference, 2, "K"),
    figure(energy?.percent, 2, "%") + kwh,
    figure(thermal?.u0, 1),
    figure(thermal?.u1, 2),
    number(thermal ? thermal.time_constant / MINUTE_S : null, 1, "min"),
  ];
}

function moduleRemark({ name, problem, in_other_light: isInOtherLight }) {
  if (problem) {
    return `${name} is not compared: ${problem}.`;
  }
  return isInOtherLight ? `${name} gets other light, which makes part of its difference.` : "";
}

function incidentWarning({ name, incidents }) {
  const text = `${name || FIRST} had ${plural(incidents, "incident")} in this range.`;
  return incidents
    ? [notice(`${text} For a fair comparison, exclude it, or choose a range without one.`)]
    : [];
}

function showComparison({ modules }) {
  compared = modules;
  const method =
    "In daylight, with 95 % intervals from whole days, which leave out the sensors' own errors. " +
    "The energy is calculated from the temperatures. U0 is the cooling in still air, " +
    "and U1 what each m/s adds. They are Faiman's, fitted to hourly means, " +
    "as pvtherm coefficients gives them.";
  const remarks = [method, ...modules.map(moduleRemark)].join(" ");
  fill(
    "compared",
    ...modules.flatMap(incidentWarning),
    Object.assign(element("p", remarks), { className: "quiet" }),
  );
  return table(COMPARISON_HEADERS, modules.map(comparisonRow));
}

function showRanking({ rows, models }) {
  const cells = models.map(({ model, rmse, mae, mbe }) => [
    Object.assign(element("span", modelName(model)), { title: model }),
    ...[rmse, mae, mbe].map((value) => number(value, 2)),
  ]);
  return table([`On ${plural(rows, "daylight record")}`, "RMSE, K", "MAE, K", "Bias, K"], cells);
}

/**
 * Request and show the "comparison" or the "ranking". With no `query`, show how to request it.
 * The answer to an earlier request is dropped.
 */
export async function analyse(kind, query) {
  requests[kind] = query;
  if (kind === "comparison") {
    compared = [];
    fill("compared");
  }
  fill(kind, query ? "Working it out…" : "A long range takes a while: press the button.");
  if (query) {
    const show = kind === "comparison" ? showComparison : showRanking;
    const answer = await get(kind, query).catch((error) => error);
    if (requests[kind] === query) {
      fill(kind, answer instanceof Error ? answer.message : show(answer));
    }
  }
}
