// The smaller charts. Each is hidden if the rig has no data for it.

import { byId, fill } from "./dom.js";
import { number, wallClock } from "./format.js";
import { BLUE, COLORS, draw, GOLD, GREEN, line, ORANGE, timeAxis } from "./plot.js";

const COEFFICIENTS = {
  u0: "u0: cooling in still air, W/m²/K",
  u1: "u1: more for each m/s of wind",
  c: "c: heat capacity, kJ/m²/K",
  q: "q: loss to the sky, W/m²",
};

function drawPanel(id, rows, xaxis) {
  const isEmpty = rows.every(({ traces }) => !traces.length);
  byId(id).closest("section").hidden = isEmpty;
  if (!isEmpty) {
    draw(id, rows, xaxis);
  }
}

function drawSensors(series) {
  const numbers = Object.keys(series.values).flatMap(
    (f) => /^temp_module_(\d+)$/.exec(f)?.[1] ?? [],
  );
  const traces = numbers.flatMap((n, i) =>
    line(series, `temp_module_${n}`, `Sensor ${n}`, COLORS[i % COLORS.length]),
  );
  drawPanel(
    "sensors",
    [{ title: "°C", traces: numbers.length > 1 ? traces : [] }],
    timeAxis(series),
  );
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
  drawPanel("power", rows, timeAxis(series));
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
    { title: "%", traces: line(series, "relative_humidity", "Humidity", BLUE) },
    { title: "degrees", traces: directions(series) },
  ];
  const names = rows.flatMap(({ traces }) => traces.map(({ name }) => name));
  fill("weather-title", names.length > 1 ? "Humidity and wind direction" : names.join(""));
  drawPanel("weather", rows, timeAxis(series));
}

function drawLearning(days, learning, hasWind) {
  const keys = Object.keys(COEFFICIENTS).filter((key) => hasWind || key !== "u1");
  const traces = keys.map((key, i) => ({
    name: COEFFICIENTS[key],
    mode: "lines+markers",
    line: { color: COLORS[i] },
    marker: { size: 5 },
    x: days.map(({ time }) => wallClock(time)),
    y: days.map(({ coefficients }) => coefficients[key]),
  }));
  drawPanel("learning", [{ title: "", traces: days.length ? traces : [] }], timeAxis());
  if (learning) {
    const settled = number(100 * learning.settled.u0, 0, "%");
    fill(
      "settled",
      `The data has so far reduced the uncertainty of u0 by ${settled}. ` +
        "These are the adaptive model's own coefficients, and hold only together. " +
        "For Faiman's U0 and U1, open the report or run pvtherm coefficients.",
    );
  }
}

export function drawDetails({ status, learning }, series) {
  drawSensors(series);
  drawPower(series, status.module);
  drawWeather(series);
  drawLearning(learning, status.learning, Boolean(series.values.wind_speed));
}
