// The entry point: shows the list or one rig, and polls the server.

import { ApiError, address, get } from "./api.js";
import { byId, fill } from "./dom.js";
import { ago, duration } from "./format.js";
import { showList } from "./list.js";
import { loadRig, redrawRig } from "./rig.js";

const RIG_EVERY_MS = 1500;
const LIST_EVERY_MS = 4000;

let answeredAt = Date.now();
let generation = 0;

function warn(text) {
  byId("stale").hidden = !text;
  byId("stale").textContent = text;
}

/** Switch to the "empty", "list" or "rig" view, and update the header. */
function show(view, rig) {
  for (const id of ["empty", "list", "rig"]) {
    byId(id).hidden = id !== view;
  }
  byId("title").textContent = rig?.device ?? "Rigs";
  document.title = `${rig?.device ?? "Rigs"} · pvtherm`;
  byId("state").hidden = !rig;
  byId("state").textContent = rig?.online ? "online" : "offline";
  byId("state").className = `badge ${rig?.online ? "good" : "warn"}`;
  byId("simulated").hidden = rig?.status.board !== "simulator";
  const isServerAtFault = rig?.problems.some(({ device }) => device === null);
  const isOld = rig && !rig.online && !isServerAtFault;
  const advice = "If it has power it is still logging, so check its power and then its Wi-Fi.";
  const offline = () => `This rig is offline, last heard ${ago(rig.age)}. These values are old.`;
  warn(isOld ? `${offline()} ${advice}` : "");
}

function showFailure(error) {
  const silence = duration((Date.now() - answeredAt) / 1000);
  const unanswered = `No answer from pvtherm for ${silence}. These values are old.`;
  warn(error instanceof ApiError ? error.message : unanswered);
  byId("values").classList.add("old");
  byId("state").hidden = true;
  fill("problems");
}

/** Refresh the view, and return the ms until the next refresh. An only rig replaces the list. */
async function update(isCurrent) {
  const { device: named, board, all } = address();
  const overview = named === undefined ? await get("overview") : null;
  const isOnlyRig = overview?.rigs.length === 1 && all === undefined;
  const device = isOnlyRig ? overview.rigs[0].device : named;
  if (device === undefined) {
    if (isCurrent()) {
      show(overview.rigs.length ? "list" : "empty");
      showList(overview);
    }
    return overview.rigs.length ? LIST_EVERY_MS : RIG_EVERY_MS;
  }
  const rig = await get("device", board ? { device, board } : { device });
  if (isCurrent()) {
    show("rig", rig);
    await loadRig(rig, isCurrent);
  }
  return RIG_EVERY_MS;
}

/** Poll until the address changes. Answers that arrive after the change are dropped. */
async function poll() {
  generation += 1;
  const ownGeneration = generation;
  const isCurrent = () => generation === ownGeneration;
  while (isCurrent()) {
    let wait = RIG_EVERY_MS;
    try {
      wait = await update(isCurrent);
      answeredAt = Date.now();
    } catch (error) {
      showFailure(error);
    }
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}

/** Add the browser's time zone to the choices, and remember which is chosen. */
function offerLocalZone() {
  const local = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const choice = byId("zone");
  if (local !== "UTC") {
    choice.add(new Option(local, local, false, localStorage.zone === "local"));
  }
  choice.addEventListener("change", () => {
    localStorage.zone = choice.value === "UTC" ? "UTC" : "local";
    redrawRig();
  });
}

offerLocalZone();
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redrawRig);
addEventListener("hashchange", poll);
poll();
