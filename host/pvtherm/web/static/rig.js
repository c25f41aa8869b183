// One rig's page: it fetches what the range needs, and draws from what it holds.

import { analyse, drawTogether } from "./analyses.js";
import { get } from "./api.js";
import { showBoard } from "./board.js";
import { drawDetails } from "./details.js";
import { byId } from "./dom.js";
import { DAY_S } from "./format.js";
import { drawDaily, drawMain, showAccuracy } from "./prediction.js";
import { chosenRange, showRange } from "./range.js";
import { chosenBoard, showStanding } from "./status.js";

const SHORT_RANGE_S = 8 * DAY_S;
const POINTS = { short: 2100, long: 800 };
const REST_PER_WORK = 5; // so that following a rig takes only a part of the computer's time
const DETAILS_EVERY_MS = 15000;

/** The `rig`, and once they have come its `query`, `series` and the modules' `curves`. */
let held = {};

const isShort = ({ start, end }) => end - start <= SHORT_RANGE_S;
const hasFurtherModules = ({ device, modules }) => modules.length > 0 && !device.includes("/");

function getSeries(query) {
  return get("series", { ...query, points: isShort(query) ? POINTS.short : POINTS.long });
}

function drawTop({ rig, query, series }) {
  showStanding(rig, series);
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

/** Everything at once, as for another zone. */
export function redrawRig() {
  if (held.rig && !byId("rig").hidden) {
    drawTop(held);
    drawRest(held);
  }
}

async function compare(query) {
  await analyse("comparison", query);
  drawRest(held);
}

async function loadRest(isCurrent) {
  const { rig, query, series } = held;
  const names = hasFurtherModules(rig) ? rig.modules : [];
  const others = names.map((name) => getSeries({ ...query, device: `${rig.device}/${name}` }));
  const curves = [series, ...(await Promise.all(others))];
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  if (isCurrent()) {
    Object.assign(held, { curves: names.length ? curves : null, detailedAt: Date.now() });
    drawRest(held);
  }
}

function startAnalyses({ rig, query }) {
  const unasked = isShort(query) ? query : null;
  if (hasFurtherModules(rig)) {
    compare(unasked);
  }
  analyse("ranking", unasked);
}

/** `isCurrent` turns false once the address has changed. */
export async function loadRig(rig, isCurrent) {
  const hasMoved = held.isCurrent !== isCurrent;
  const news = [rig.last, rig.events.length, rig.history.length].join();
  held = hasMoved ? { isCurrent, rig } : { ...held, rig };
  showStanding(rig, held.series);
  showBoard(rig);
  if (held.series && (news === held.news || Date.now() < held.restsUntil)) {
    return;
  }
  const began = Date.now();
  const board = chosenBoard(rig);
  const query = { device: rig.device, ...(board && { board }), ...chosenRange(rig) };
  const series = await getSeries(query);
  if (!isCurrent()) {
    return;
  }
  const isFirst = !held.series;
  Object.assign(held, { query, series, news });
  drawTop(held);
  held.restsUntil = Date.now() + REST_PER_WORK * (Date.now() - began);
  if (isFirst || Date.now() - held.detailedAt > DETAILS_EVERY_MS) {
    await loadRest(isCurrent);
  }
  if (isFirst && isCurrent()) {
    startAnalyses(held);
  }
}

byId("rank").addEventListener("click", () => analyse("ranking", held.query));
byId("compare").addEventListener("click", () => compare(held.query));
