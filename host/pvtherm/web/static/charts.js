import { $, clock } from "./common.js";

const COLORS = ["#d55e00", "#2a8fd0", "#009e73", "#cc79a7", "#c98a00", "#8892a0"];
const [ORANGE, BLUE, GREEN, PINK, GOLD, GREY] = COLORS;
const css = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

// The mean as a line, broken at gaps. Where spans hold several records, their extremes behind it.
function lines(series, field, name, yaxis, color) {
  const values = series.values[field];
  if (!values) return [];
  const mean = { x: [], y: [] }, extremes = { x: [], y: [] };
  // A record is drawn at its time, and a long span at its middle.
  series.labels ??= series.ends.map((end, i) => clock(series.width < 600 ? end : (series.starts[i] + end) / 2));
  series.labels.forEach((time, i) => {
    if (series.starts[i] - series.ends[i - 1] > Math.max(5, series.width / 2)) {
      for (const line of [mean, extremes]) line.x.push(time), line.y.push(null);
    }
    mean.x.push(time), mean.y.push(values.mean[i]);
    extremes.x.push(time, time), extremes.y.push(values.min[i], values.max[i]);
  });
  const common = { yaxis, mode: "lines", legendgroup: field, line: { color, width: 1.3 } };
  const thinned = values.min.some((low, i) => low !== values.max[i]);
  return [{ ...common, ...mean, name }, ...(thinned ? [{ ...common, ...extremes, opacity: 0.3, showlegend: false, hoverinfo: "skip" }] : [])];
}

// `rows` has a title and a share of the height for each stacked axis, from the top.
function draw(id, traces, rows, range, shapes = []) {
  const grid = { gridcolor: css("--grid"), zerolinecolor: css("--quiet"), automargin: true };
  const layout = {
    shapes,
    uirevision: location.hash + $("zone").value,
    hovermode: "x unified",
    hoverlabel: { bgcolor: css("--tile") },
    paper_bgcolor: css("--page"),
    plot_bgcolor: css("--page"),
    font: { color: css("--text") },
    margin: { t: 10, r: 8, b: 50, l: 50 },
    showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: { ...grid, type: "date", range: range?.map(clock), uirevision: String(range), anchor: `y${rows.length > 1 ? rows.length : ""}`, title: { text: $("zone").value } },
  };
  let top = 1;
  rows.forEach(([text, share], i) => {
    layout[`yaxis${i ? i + 1 : ""}`] = { ...grid, fixedrange: true, title: { text }, domain: [Math.max(0, top - share + 0.035), top] };
    top -= share;
  });
  return Plotly.react(id, traces, layout, { responsive: true, displayModeBar: false, doubleClick: false });
}

export function drawMain(series, alerts) {
  const shapes = alerts
    .filter(({ begin, end }) => begin != null && begin < series.end && (end ?? Infinity) > series.start)
    .map(({ begin, end }) => ({ type: "rect", yref: "paper", y0: 0, y1: 1, x0: clock(begin), x1: clock(end ?? series.end), fillcolor: "#e6a000", opacity: 0.18, line: { width: 0 } }));
  return draw("chart", [
    ...lines(series, "temp_module", "Measured", "y", ORANGE),
    ...lines(series, "temp_predicted", "Predicted", "y", BLUE),
    ...lines(series, "temp_air", "Air", "y", GREY),
    ...lines(series, "residual", "Predicted − measured", "y2", PINK),
    ...lines(series, "poa_global", "Irradiance", "y3", GOLD),
    ...lines(series, "wind_speed", "Wind", "y4", GREEN),
  ], [["°C", 0.45], ["Residual, K", 0.19], ["W/m²", 0.2], ["m/s", 0.16]], [series.start, series.end], shapes);
}

export function drawDetails(series, learning) {
  const range = [series.start, series.end];
  const sensors = Object.keys(series.values).filter((field) => /^temp_module_\d+$/.test(field));
  draw("sensors", sensors.flatMap((field, i) => lines(series, field, `Sensor ${field.slice(12)}`, "y", COLORS[i % 6])), [["°C", 1]], range);
  const loss = series.values.heat_loss ? ["heat_loss", "W"] : ["heat_loss_percent", "%"];
  draw("power", [
    ...lines(series, "efficiency", "Efficiency", "y", BLUE),
    ...lines(series, "power_expected", "Expected power", "y2", GREEN),
    ...lines(series, loss[0], "Lost to heat", "y2", ORANGE),
  ], [["%", 0.5], [loss[1], 0.5]], range);
  draw("weather", [
    ...lines(series, "relative_humidity", "Humidity", "y", BLUE),
    // The mean of angles either side of north is wrong, so only single records are drawn.
    ...lines(series, "wind_direction", "Wind direction", "y2", GREEN).filter((_, i, all) => all.length === 1).map((line) => ({ ...line, mode: "markers", marker: { size: 2, color: GREEN } })),
  ], series.values.wind_direction ? [["%", 0.5], ["degrees", 0.5]] : [["%", 1]], range);
  const coefficients = { u0: "y", u1: "y", c: "y", k_air: "y", q: "y2", q_clear: "y2" };
  draw("learning", Object.entries(coefficients).map(([name, yaxis], i) => ({
    name, yaxis, mode: "lines+markers", line: { color: COLORS[i] }, marker: { size: 5 },
    x: learning.map(({ time }) => clock(time)), y: learning.map((day) => day.coefficients[name]),
  })), [["value", 0.6], ["W/m²", 0.4]]);
}
