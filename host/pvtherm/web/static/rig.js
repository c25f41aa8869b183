// One rig's view: fetches the data for the chosen range, and draws it.

import { analyse, drawTogether } from "./analyses.js";
import { get } from "./api.js";
import { showBoard } from "./board.js";
import { drawDetails } from "./details.js";
import { byId } from "./dom.js";
import { DAY_S } from "./format.js";
import { drawDaily, drawMain, showAccuracy } from "./prediction.js";
import { chosenRange, showRange } from "./range.js";
import { chosenBoard, showStatus } from "./status.js";

const SHORT_RANGE_S = 8 * DAY_S;
const POINTS = { short: 2100, long: 800 };
const IDLE_PER_WORK = 5; // wait this many times as long as a refresh took, to limit CPU use
const DETAILS_EVERY_MS = 15000;

/** The `rig` that is shown and, once loaded, its `query`, `series` and the modules' `curves`. */
let state = {};

const isShort = ({ start, end }) => end - start <= SHORT_RANGE_S;
const hasFurtherModules = ({ device, modules }) => modules.length > 0 && !device.includes("/");

function getSeries(query) {
  return get("series", { ...query, points: isShort(query) ? POINTS.short : POINTS.long });
}

function drawTop({ rig, query, series }) {
  showStatus(rig, series);
  showBoard(rig);
  if (series) {
    showRange(query, series);
    showAccuracy(rig, series);
    drawMain(rig, series);
  }
}

function drawRest({ rig, series, curves }) {
  if (series) {
    drawDaily(series);
    drawDetails(rig, series);
  }
  byId("side-by-side").hidden = !curves;
  if (curves) {
    drawTogether(rig.modules, curves);
  }
}

/** Redraw everything from the loaded data, as after a change of time zone or colour scheme. */
export function redrawRig() {
  if (state.rig && !byId("rig").hidden) {
    drawTop(state);
    drawRest(state);
  }
}

async function compare(query) {
  await analyse("comparison", query);
  drawRest(state);
}

/** Load the further modules' series, and draw the lower charts once the main chart is painted. */
async function loadRest(isCurrent) {
  const { rig, query, series } = state;
  const names = hasFurtherModules(rig) ? rig.modules : [];
  const others = names.map((name) => getSeries({ ...query, device: `${rig.device}/${name}` }));
  const curves = [series, ...(await Promise.all(others))];
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  if (isCurrent()) {
    Object.assign(state, { curves: names.length ? curves : null, detailedAt: Date.now() });
    drawRest(state);
  }
}

/** Run the analyses at once for a short range. A long range waits for the button. */
function startAnalyses({ rig, query }) {
  const automaticQuery = isShort(query) ? query : null;
  if (hasFurtherModules(rig)) {
    compare(automaticQuery);
  }
  analyse("ranking", automaticQuery);
}

/** Show a rig, and reload its charts if it has new data. `isCurrent` is false after navigation. */
export async function loadRig(rig, isCurrent) {
  const hasNavigated = state.isCurrent !== isCurrent;
  const withdrawn = rig.history.filter((entry) => entry.withdrawn);
  const revision = [rig.last, rig.events.length, rig.history.length, withdrawn.length].join();
  state = hasNavigated ? { isCurrent, rig } : { ...state, rig };
  showStatus(rig, state.series);
  showBoard(rig);
  if (state.series && (revision === state.revision || Date.now() < state.idleUntil)) {
    return;
  }
  const began = Date.now();
  const board = chosenBoard(rig);
  const query = { device: rig.device, ...(board && { board }), ...chosenRange(rig) };
  const series = await getSeries(query);
  if (!isCurrent()) {
    return;
  }
  const isFirst = !state.series;
  Object.assign(state, { query, series, revision });
  drawTop(state);
  state.idleUntil = Date.now() + IDLE_PER_WORK * (Date.now() - began);
  if (isFirst || Date.now() - state.detailedAt > DETAILS_EVERY_MS) {
    await loadRest(isCurrent);
  }
  if (isFirst && isCurrent()) {
    startAnalyses(state);
  }
}

byId("rank").addEventListener("click", () => analyse("ranking", state.query));
byId("compare").addEventListener("click", () => compare(state.query));
