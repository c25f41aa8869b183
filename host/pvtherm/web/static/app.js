// The entry point: shows the list or one rig, and polls the server.

import { ApiError, address, addressOf, get } from "./api.js";
import { byId, fill } from "./dom.js";
import { ago, duration } from "./format.js";
import { showList } from "./list.js";
import { loadRig, navigate, redrawRig } from "./rig.js";
import { minute, offerZones, rememberZone, takeChosenZone } from "./time.js";

const RIG_EVERY_MS = 1500;
const LIST_EVERY_MS = 4000;

let answeredAt = Date.now();
let polling;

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
  byId("zones").hidden = !rig;
  byId("modules").hidden = !rig?.modules.length;
  const isMuted = rig?.muted_until > Date.now() / 1000;
  byId("muted").hidden = !isMuted;
  byId("muted").textContent = isMuted ? `muted until ${minute(rig.muted_until)}` : "";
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
async function update(signal) {
  if (address().device === undefined) {
    const overview = await get("overview", {}, signal);
    if (overview.rigs.length !== 1 || address().all !== undefined) {
      show(overview.rigs.length ? "list" : "empty");
      showList(overview);
      return overview.rigs.length ? LIST_EVERY_MS : RIG_EVERY_MS;
    }
    history.replaceState(null, "", addressOf({ device: overview.rigs[0].device, ...address() }));
    navigate();
  }
  const { device, board } = address();
  const rig = await get("device", board ? { device, board } : { device }, signal);
  offerZones(rig.zone);
  show("rig", rig);
  await loadRig(rig);
  return RIG_EVERY_MS;
}

/** Poll until this is called again, which cancels the request that is open. */
async function poll() {
  polling?.abort();
  polling = new AbortController();
  const { signal } = polling;
  navigate();
  while (!signal.aborted) {
    let wait = RIG_EVERY_MS;
    try {
      wait = await update(signal);
      answeredAt = Date.now();
    } catch (error) {
      if (error.name !== "AbortError") {
        showFailure(error);
      }
    }
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}

byId("zone").addEventListener("change", () => {
  takeChosenZone();
  rememberZone();
  redrawRig();
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redrawRig);
addEventListener("hashchange", poll);
addEventListener("written", poll);
poll();
