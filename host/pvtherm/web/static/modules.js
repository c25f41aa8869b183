// The Modules tab: the modules' temperatures together, and their comparison.

import { notice, quiet, table } from "./dom.js";
import { estimate, MINUTE_S, number, plural } from "./format.js";
import { asText, COLORS, draw, line, timeAxis } from "./plot.js";
import { firstModule } from "./status.js";

const color = (i) => COLORS[i % COLORS.length];

/** Draw the tab's charts. `curves` starts with the first module's series. */
export function drawModules(rig, curves, compared = []) {
  const names = [firstModule(rig), ...rig.modules].map(asText);
  const traces = curves.flatMap((series, i) => line(series, "temp_module", names[i], color(i)));
  draw("together", [{ title: "°C", traces }], timeAxis(curves[0]));
  drawDifferences(rig, compared, "irradiance", "Irradiance, W/m²");
  drawDifferences(rig, compared, "wind", "Wind, m/s");
}

/** Draw each module's difference from the first, in bins of "irradiance" or "wind". */
function drawDifferences(rig, compared, by, title) {
  const traces = compared.flatMap((module) => {
    const bands = Object.entries(module[`by_${by}`] ?? {});
    const bars = {
      type: "bar",
      name: asText(module.name),
      marker: { color: color(1 + rig.modules.indexOf(module.name)) },
      x: bands.map(([name]) => name),
      y: bands.map(([, { value }]) => value),
      error_y: { array: bands.map(([, band]) => band.half_width), color: "#888" },
    };
    return bands.length ? [bars] : [];
  });
  const xaxis = { type: "category", title: { text: title }, fixedrange: true };
  draw(`by-${by}`, [{ title: "K", traces }], xaxis, { showlegend: traces.length > 1 });
}

function cellsOf({ name, difference, energy, thermal }, first) {
  const figure = (given, digits, unit) => estimate(given?.value, given?.half_width, digits, unit);
  const kwh = Number.isFinite(energy?.kwh) ? `, ${number(energy.kwh, 2, "kWh")}` : "";
  return {
    Module: name || first,
    [`Warmer than ${first} by`]: figure(difference, 2, "K"),
    "Energy gained": figure(energy?.percent, 2, "%") + kwh,
    "U0, W/(m² K)": figure(thermal?.u0, 1),
    "U1, W s/(m³ K)": figure(thermal?.u1, 2),
    "Time constant": number(thermal ? thermal.time_constant / MINUTE_S : null, 1, "min"),
  };
}

function remark({ name, problem, in_other_light: isInOtherLight }) {
  if (problem) {
    return `${name} is not compared: ${problem}.`;
  }
  return isInOtherLight ? `${name} gets other light, which makes part of its difference.` : "";
}

function incidentWarning({ name, incidents }, first) {
  const text = `${name || first} had ${plural(incidents, "incident")} in this range.`;
  return incidents
    ? [notice(`${text} For a fair comparison, exclude it, or choose a range without one.`)]
    : [];
}

/** Return the elements that show the server's comparison. A column with no values is left out. */
export function comparison({ modules }, rig) {
  const first = firstModule(rig);
  const rows = modules.map((module) => cellsOf(module, first));
  const headers = Object.keys(rows[0]).filter((key) => rows.some((row) => row[key] !== "–"));
  const method =
    "In daylight. ± is a 95 % confidence interval from day-to-day variation, and leaves out the " +
    "sensors' own errors. The energy is calculated from the temperatures. The cooling " +
    "coefficients are Faiman's, as on the Model tab.";
  return [
    ...modules.flatMap((module) => incidentWarning(module, first)),
    table(
      headers,
      rows.map((row) => headers.map((key) => row[key])),
    ),
    quiet([method, ...modules.map(remark)].join(" ")),
  ];
}
