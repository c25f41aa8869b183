// Builds the Plotly traces, axes and layout that all the charts share.

import { byId } from "./dom.js";
import { zoomOut, zoomTo } from "./range.js";
import { parseWallClock, wallClock, zone } from "./time.js";

export const COLORS = ["#d55e00", "#2a8fd0", "#009e73", "#cc79a7", "#c98a00", "#8892a0"];
export const [ORANGE, BLUE, GREEN, PINK, GOLD, GREY] = COLORS;

const LONG_SPAN_S = 600;
const DECIMALS = { "W/m²": 0, degrees: 0, K: 2 }; // in a hover label; other units have 1
const ROW_GAP = 0.045; // as a fraction of the chart's height

export const css = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

/** Escape text for a label, since Plotly interprets some HTML there. */
export function asText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Return the x values, cached for the zone: the end of a short span, the middle of a long one. */
export function timesOf(series) {
  if (series.zone !== zone()) {
    const middle = (end, i) => (series.width < LONG_SPAN_S ? end : (series.starts[i] + end) / 2);
    series.times = series.ends.map(middle).map(wallClock);
    series.zone = zone();
  }
  return series.times;
}

/** Whether records are missing just before span `i`. */
export function followsGap({ starts, ends, width }, i) {
  return starts[i] - ends[i - 1] > Math.max(5, width / 2);
}

/** Return x and y for the values that `pointsAt` gives for each span. Gaps get a null. */
function points(series, pointsAt) {
  const x = [];
  const y = [];
  timesOf(series).forEach((time, i) => {
    for (const value of followsGap(series, i) ? [null, ...pointsAt(i)] : pointsAt(i)) {
      x.push(time);
      y.push(value);
    }
  });
  return { x, y };
}

/** Return a list with the trace of a field's mean, or an empty list if the field is absent. */
export function line(series, field, name, color) {
  const values = series.values[field];
  if (!values) {
    return [];
  }
  const style = { name, mode: "lines", legendgroup: name, line: { color, width: 1.3 } };
  return [{ ...style, ...points(series, (i) => [values.mean[i]]) }];
}

/** Return the mean's trace, and a faint trace of minima and maxima if spans merge records. */
export function lineWithExtremes(series, field, name, color) {
  const traces = line(series, field, name, color);
  const { min = [], max } = series.values[field] ?? {};
  if (min.some((low, i) => low !== max[i])) {
    const faint = { opacity: 0.3, showlegend: false, hoverinfo: "skip" };
    traces.push({ ...traces[0], ...faint, ...points(series, (i) => [min[i], max[i]]) });
  }
  return traces;
}

export function timeAxis(series) {
  const range = series && [series.start, series.end].map(wallClock);
  return {
    type: "date",
    range,
    uirevision: String(range),
    title: { text: zone(), standoff: 2, font: { size: 12 } },
  };
}

/**
 * Draw a chart of `rows`, stacked from the top on one x axis. Each has a `title` and `traces`,
 * and perhaps a `unit`, a relative `height` and settings for its `axis`. A row with no traces is
 * left out. With no rows left, the chart's card is hidden.
 */
export function draw(id, rows, xaxis, more = {}) {
  const present = rows.filter(({ traces }) => traces.length);
  byId(id).closest(".card").hidden = !present.length;
  if (!(present.length && byId(id).clientWidth)) {
    return;
  }
  const grid = { gridcolor: css("--grid"), zerolinecolor: css("--quiet"), automargin: true };
  const suffix = (i) => (i ? i + 1 : "");
  const layout = {
    uirevision: location.hash + zone(),
    width: byId(id).clientWidth,
    height: byId(id).clientHeight,
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls
    hovermode: "x unified",
    hoversubplots: "axis",
    hoverlabel: { bgcolor: css("--card") },
    paper_bgcolor: css("--card"),
    plot_bgcolor: css("--card"),
    font: { color: css("--text"), family: "system-ui, sans-serif" },
    margin: { t: 10, r: 8, b: 30, l: 50 },
    showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom", tracegroupgap: 0 },
    xaxis: { ...grid, ...xaxis, anchor: `y${suffix(Math.max(present.length - 1, 0))}` },
    ...more,
  };
  const whole = present.reduce((sum, { height = 1 }) => sum + height, 0);
  let top = 1;
  present.forEach(({ title, height = 1, axis }, i) => {
    const bottom = top - height / whole;
    const domain = [i === present.length - 1 ? 0 : bottom + ROW_GAP, top];
    const fixed = {
      domain,
      nticks: Math.round(2 + (8 * height) / whole),
      fixedrange: true,
      title: { text: title, font: { size: 12 } },
    };
    layout[`yaxis${suffix(i)}`] = { ...grid, ...fixed, ...axis };
    top = bottom;
  });
  const traces = present.flatMap(({ traces: own, title, unit = title }, i) => {
    const hovertemplate = `%{y:.${DECIMALS[unit] ?? 1}f} ${unit}`;
    const labelled = (trace) => (trace.hoverinfo ? trace : { hovertemplate, ...trace });
    return own.map((trace) => ({ ...labelled(trace), yaxis: `y${suffix(i)}` }));
  });
  const isNew = !byId(id).data;
  Plotly.react(byId(id), traces, layout, { displayModeBar: false, doubleClick: false });
  if (isNew) {
    listenTo(byId(id));
  }
}

/** Make a chart follow its box's size, and put a zoom in the address, to load it in more detail. */
function listenTo(chart) {
  chart.on("plotly_relayout", (change) => {
    const [start, end] = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    if (start && end) {
      zoomTo({ start: parseWallClock(start), end: parseWallClock(end) });
    }
  });
  chart.on("plotly_doubleclick", zoomOut);
  new ResizeObserver(() => {
    const { clientWidth: width, clientHeight: height, layout } = chart;
    if (width && (width !== layout.width || height !== layout.height)) {
      Plotly.relayout(chart, { width, height });
    }
  }).observe(chart);
}
