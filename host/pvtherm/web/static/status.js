// A rig's status: its problems, latest values, incidents and history.

import { address, addressOf } from "./api.js";
import { byId, element, fill, link, notice, tiles } from "./dom.js";
import { estimate, minute, number, zone } from "./format.js";

const MAX_LISTED = 50;

/** Return the chosen board, or else the latest if two boards share the rig's name, or null. */
export function chosenBoard({ problems, boards }) {
  const hasClash = problems.some(({ kind }) => kind === "name_clash");
  return address().board ?? (hasClash ? boards[0].board : null);
}

function problemNotice(rig, { kind, message }) {
  if (kind !== "name_clash") {
    return notice(message);
  }
  const shown = chosenBoard(rig);
  const others = rig.boards
    .filter(({ board }) => board !== shown)
    .flatMap(({ board }) => [link(board, addressOf({ device: rig.device, board })), " "]);
  return notice(`${message} The charts show board ${shown}. Show `, ...others);
}

function attentionNotice({ module, message, advice, begin }) {
  const since = begin === null ? "" : ` Since ${minute(begin)} ${zone()}.`;
  const what = element("strong", module ? `${module}: ${message}` : message);
  return notice(what, since, element("br"), `What to do: ${advice}`);
}

function showHealth(rig) {
  const notices = [
    ...rig.problems
      .filter(({ kind }) => kind !== "silent" || rig.online) // offline has its own notice
      .map((problem) => problemNotice(rig, problem)),
    ...rig.attention.map(attentionNotice),
  ];
  if (!notices.length && rig.online) {
    const well = notice(element("strong", "All is well."), " No incident is open.");
    well.classList.add("good");
    notices.push(well);
  }
  fill("problems", ...notices);
}

function showModules({ device, modules }) {
  const [rig] = device.split("/");
  const links = ["", ...modules].map((name) => {
    const target = name ? `${rig}/${name}` : rig;
    const tab = link(name || "First module", addressOf({ ...address(), device: target }));
    tab.setAttribute("aria-current", target === device);
    return tab;
  });
  byId("modules").hidden = !modules.length;
  fill("modules", ...links);
}

/** Show the latest values. A sensor that gives no reading keeps its tile, with a dash. */
function showValues({ live, online }, series) {
  const has = (field) => Number.isFinite(live[field]) || Boolean(series?.values[field]);
  const reading = (field, digits, unit) => (has(field) ? number(live[field], digits, unit) : null);
  const predicted = estimate(live.temp_predicted, live.temp_predicted_band, 1, "°C");
  const values = {
    Measured: reading("temp_module", 1, "°C"),
    Predicted: has("temp_predicted") ? predicted : null,
    Irradiance: reading("poa_global", 0, "W/m²"),
    Air: reading("temp_air", 1, "°C"),
    Wind: reading("wind_speed", 1, "m/s"),
    Power: reading("power_measured", 1, "W"),
  };
  fill("values", ...tiles(values));
  byId("values").classList.toggle("old", !online);
}

/** Show a list of dated entries, or the text `otherwise` if there are none. */
function showDated(id, entries, otherwise) {
  const items = entries
    .slice(0, MAX_LISTED)
    .map(({ when, what }) => element("li", element("time", `${when} ${zone()}`), what));
  const rest = entries.length > MAX_LISTED ? `These are the latest ${MAX_LISTED}.` : "";
  fill(id, items.length ? element("ol", ...items) : otherwise, rest);
}

function incidentEntry({ begin, end, open, message }) {
  const when = open ? `Open since ${minute(begin)}` : `${minute(begin)} to ${minute(end)}`;
  return { when, what: message };
}

function historyEntry({ time, kind, id, text, summary }) {
  if (id) {
    const name = kind === "exclusion" ? "Exclusion" : "Correction";
    return { when: minute(time), what: `${name}, ${text}` };
  }
  const exactly = element("p", text.replaceAll("; ", "\n"));
  const what = summary ? element("details", element("summary", summary), exactly) : text;
  return { when: minute(time), what };
}

export function showStatus(rig, series) {
  showHealth(rig);
  showModules(rig);
  showValues(rig, series);
  const incidents = rig.incidents.toSorted((a, b) => b.begin - a.begin);
  const none = rig.modules.length ? "None so far for this module." : "None so far.";
  showDated("alerts", incidents.map(incidentEntry), none);
  showDated("history", rig.history.toReversed().map(historyEntry), "None so far.");
}
