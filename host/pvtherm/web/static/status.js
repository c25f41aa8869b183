// A rig's status: its problems, its modules and its latest values.

import { address, addressOf } from "./api.js";
import { byId, element, fill, link, notice, tiles } from "./dom.js";
import { estimate, number } from "./format.js";
import { incidentLink } from "./logbook.js";
import { minute, wallClock, zone } from "./time.js";

export const firstModule = (rig) => rig.first_module ?? "First module";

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

function attentionNotice(incident, rig) {
  const { module, message, advice, begin } = incident;
  const since = begin === null ? "" : ` Since ${minute(begin)} ${zone()}.`;
  const what = element("strong", module ? `${module}: ${message}` : message);
  return notice(incidentLink(what, incident, rig), since, element("br"), `What to do: ${advice}`);
}

function showHealth(rig) {
  const notices = [
    ...rig.problems
      .filter(({ kind }) => kind !== "silent" || rig.online) // offline has its own notice
      .map((problem) => problemNotice(rig, problem)),
    ...rig.attention.map((incident) => attentionNotice(incident, rig)),
  ];
  if (!notices.length && rig.online) {
    const well = notice(element("strong", "All is well."), " No incident is open.");
    well.classList.add("good");
    notices.push(well);
  }
  fill("problems", ...notices);
}

function showModules(shown) {
  const { device, modules } = shown;
  const [rig] = device.split("/");
  const links = ["", ...modules].map((name) => {
    const target = name ? `${rig}/${name}` : rig;
    const tab = link(name || firstModule(shown), addressOf({ ...address(), device: target }));
    tab.setAttribute("aria-current", target === device);
    return tab;
  });
  fill("modules", ...links);
}

/** Show the latest values. A sensor that gives no reading keeps its tile, with a dash. */
function showValues({ live, online }, series) {
  const has = (field) => Number.isFinite(live[field]) || Boolean(series?.values[field]);
  const reading = (field, digits, unit) => (has(field) ? number(live[field], digits, unit) : null);
  const predicted = estimate(live.temp_predicted, live.temp_predicted_band, 1, "°C");
  const at = live.time ? wallClock(live.time) : null;
  const values = {
    Measured: reading("temp_module", 1, "°C"),
    Predicted: has("temp_predicted") ? predicted : null,
    Irradiance: reading("poa_global", 0, "W/m²"),
    Air: reading("temp_air", 1, "°C"),
    Wind: reading("wind_speed", 1, "m/s"),
    Power: reading("power_measured", 1, "W"),
    [`On ${at?.slice(0, 10)}`]: at?.slice(11) ?? null,
  };
  fill("values", ...tiles(values));
  byId("values").classList.toggle("old", !online);
}

export function showStatus(rig, series) {
  showHealth(rig);
  showModules(rig);
  showValues(rig, series);
}
