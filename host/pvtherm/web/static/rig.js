// One rig's view: loads the data of the chosen range, and shows it on the chosen tab.

import { offerActions } from "./actions.js";
import { Analyses } from "./analyses.js";
import { address, addressOf, get } from "./api.js";
import { showBoard } from "./board.js";
import { byId, fill, link } from "./dom.js";
import { showDownloads } from "./downloads.js";
import { DAY_S } from "./format.js";
import { showLogbook } from "./logbook.js";
import { showModel } from "./model.js";
import { drawModules } from "./modules.js";
import { drawMain } from "./prediction.js";
import { chosenRange, showLoading, showRange } from "./range.js";
import { drawSensors } from "./sensors.js";
import { chosenBoard, showStatus } from "./status.js";

const SHORT_RANGE_S = 8 * DAY_S;
const POINTS = { short: 2100, long: 800 };
const IDLE_PER_WORK = 5; // wait this many times as long as a refresh took, to limit CPU use
const TABS = {
  now: "Now",
  modules: "Modules",
  model: "Model",
  sensors: "Sensors",
  logbook: "Logbook",
};
const ANALYSES = { modules: ["comparison"], model: ["coefficients", "ranking"] };

/**
 * All that belongs to the chosen rig and range, which `key` names. Once loaded, it has the `rig`,
 * the `query`, its `series` and `analyses`, and on the Modules tab every module's `curves`.
 */
let state = {};

const isShort = ({ start, end }) => end - start <= SHORT_RANGE_S;
const tabsOf = (rig) => Object.keys(TABS).filter((tab) => tab !== "modules" || rig.modules.length);
const chosenTab = (rig) => (tabsOf(rig).includes(address().tab) ? address().tab : "now");
const ofWholeRig = (query) => ({ ...query, device: query.device.split("/")[0] });

/** Follow a new address. For another rig or range, cancel the requests for the old one. */
export function navigate() {
  const { tab: _, ...chosen } = address();
  const key = JSON.stringify(Object.entries(chosen).toSorted());
  if (key !== state.key) {
    state.controller?.abort();
    state.analyses?.cancel();
    state = { key, controller: new AbortController() };
    showLoading();
  }
  redrawRig();
}

function showTabs(rig) {
  const links = tabsOf(rig).map((tab) => {
    const target = addressOf({ ...address(), tab: tab === "now" ? undefined : tab });
    return Object.assign(link(TABS[tab], target), { ariaCurrent: tab === chosenTab(rig) });
  });
  fill("tabs", ...links);
  for (const part of document.querySelectorAll("[data-tab]")) {
    part.classList.toggle("other-tab", !part.dataset.tab.split(" ").includes(chosenTab(rig)));
  }
}

function showFacts() {
  showTabs(state.rig);
  showStatus(state.rig, state.series);
  offerActions(state);
  showBoard(state.rig);
  showLogbook(state.rig);
}

function analyse(kind) {
  const { analyses, query, rig } = state;
  analyses.start(kind, kind === "comparison" ? ofWholeRig(query) : query, rig);
}

/** Draw the chosen tab's charts. A short range's analyses start at once, and a long one's wait. */
function drawTab() {
  const { rig, query, series, curves, analyses } = state;
  const tab = chosenTab(rig);
  showRange(query, series);
  showDownloads(query);
  const drawers = {
    now: drawMain,
    modules: () => curves && drawModules(rig, curves, analyses.results.comparison?.modules),
    model: showModel,
    sensors: drawSensors,
  };
  drawers[tab]?.(rig, series);
  if (isShort(query) && series.ends.length) {
    ANALYSES[tab]?.forEach(analyse);
  }
}

/** Redraw from the loaded data, as after a change of tab, time zone or colour scheme. */
export function redrawRig() {
  if (state.rig && !byId("rig").hidden) {
    showFacts();
    if (state.series && (state.curves || chosenTab(state.rig) !== "modules")) {
      drawTab();
    } else {
      showLoading();
    }
  }
}

async function loadSeries(rig, signal) {
  const board = chosenBoard(rig);
  const query = { device: rig.device, ...(board && { board }), ...chosenRange(rig) };
  const points = isShort(query) ? POINTS.short : POINTS.long;
  const first = ofWholeRig(query).device;
  const all = [first, ...rig.modules.map((name) => `${first}/${name}`)];
  const devices = chosenTab(rig) === "modules" ? all : [rig.device];
  const loaded = await Promise.all(
    devices.map((device) => get("series", { ...query, device, points }, signal)),
  );
  const series = loaded[devices.indexOf(rig.device)];
  return { query, series, curves: devices === all ? loaded : null };
}

/** Show a rig, and load its series again if it has new data. */
export async function loadRig(rig) {
  const own = Object.assign(state, { rig });
  showFacts();
  const edits = String(rig.history.filter(({ id }) => id).map(({ withdrawn }) => withdrawn ?? 0));
  const revision = [rig.last, rig.events.length, rig.history.length].join();
  const lacksData = own.edits !== edits || (chosenTab(rig) === "modules" && !own.curves);
  const isDue = revision !== own.revision && Date.now() >= own.idleUntil;
  if (own.isLoading || !(lacksData || isDue)) {
    return;
  }
  const began = Date.now();
  own.isLoading = true;
  try {
    Object.assign(own, await loadSeries(rig, own.controller.signal));
  } finally {
    own.isLoading = false;
  }
  own.controller.signal.throwIfAborted();
  if (own.edits !== edits) {
    own.analyses?.cancel();
    own.analyses = new Analyses(redrawRig);
  }
  Object.assign(own, { edits, revision });
  redrawRig();
  own.idleUntil = Date.now() + IDLE_PER_WORK * (Date.now() - began);
}

byId("rig").addEventListener("click", ({ target: { dataset } }) => {
  if (dataset?.analyse) {
    analyse(dataset.analyse);
  } else if (dataset?.json) {
    state.analyses.save(dataset.json);
  }
});
