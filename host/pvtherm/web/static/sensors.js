// The Sensors tab's charts. Each is hidden if the rig has no data for it.

import { fill } from "./dom.js";
import { fieldName, number } from "./format.js";
import { BLUE, COLORS, draw, GOLD, GREEN, GREY, line, ORANGE, timeAxis } from "./plot.js";

function median(values) {
  const known = values.filter((value) => value !== null).toSorted((a, b) => a - b);
  const middle = (known.length - 1) / 2;
  return known.length > 1 ? (known[Math.floor(middle)] + known[Math.ceil(middle)]) / 2 : null;
}

/** Draw how each module sensor differs from their median, which one bad sensor hardly moves. */
function drawDifferences(series) {
  const fields = Object.keys(series.values).filter((field) => /^temp_module_\d+$/.test(field));
  const middles = series.ends.map((_, i) => median(fields.map((f) => series.values[f].mean[i])));
  const traces = fields.flatMap((field, n) => {
    const less = (value, i) => (value === null || middles[i] === null ? null : value - middles[i]);
    const values = { [field]: { mean: series.values[field].mean.map(less) } };
    return line({ ...series, values }, field, fieldName(field), COLORS[n % COLORS.length]);
  });
  draw("sensors", [{ title: "K", traces: fields.length > 1 ? traces : [] }], timeAxis(series));
}

function drawPower(series, datasheet) {
  const watts = [
    ...line(series, "power_measured", "Measured power", GOLD),
    ...line(series, "power_expected", "Expected power", GREEN),
    ...line(series, "heat_loss", "Lost to heat", ORANGE),
  ];
  const percent = [
    ...line(series, "efficiency", "Efficiency", BLUE),
    ...(series.values.heat_loss ? [] : line(series, "heat_loss_percent", "Lost to heat", ORANGE)),
  ];
  const rows = [
    { title: "W", height: 2, traces: watts },
    { title: "%", traces: percent },
  ];
  draw("power", rows, timeAxis(series));
  fill("power-title", watts.length ? "Power and efficiency" : "Efficiency and heat loss");
  if (datasheet) {
    const efficiency = number(100 * datasheet.efficiency, 1, "%");
    const coefficient = number(100 * datasheet.gamma, 2, "%/K");
    const hint = datasheet.power ? "" : " Give your module's own figures in the rig file.";
    fill("datasheet", `Calculated for a module of ${efficiency} and ${coefficient}.${hint}`);
  }
}

/**
 * Return the wind direction as dots, or no trace if the spans merge different directions:
 * the plain mean of angles on either side of north would be wrong.
 */
function directions(series) {
  const { min = [], max } = series.values.wind_direction ?? {};
  if (!min.every((low, i) => low === max[i])) {
    return [];
  }
  const dots = { mode: "markers", marker: { size: 2, color: GREEN } };
  return line(series, "wind_direction", "Wind direction", GREEN).map((t) => ({ ...t, ...dots }));
}

function drawWeather(series) {
  const rows = [
    { title: "W/m²", traces: line(series, "poa_global", "Irradiance", GOLD) },
    { title: "°C", traces: line(series, "temp_air", "Air", GREY) },
    { title: "%", traces: line(series, "relative_humidity", "Humidity", BLUE) },
    { title: "m/s", traces: line(series, "wind_speed", "Wind", GREEN) },
    { title: "degrees", traces: directions(series) },
  ];
  draw("weather", rows, timeAxis(series));
}

export function drawSensors({ status }, series) {
  drawDifferences(series);
  drawWeather(series);
  drawPower(series, status.module);
}
