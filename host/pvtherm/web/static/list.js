// The searchable list of rigs, with those that have problems first.

import { addressOf } from "./api.js";
import { byId, element, fill, link, notice, table } from "./dom.js";
import { ago, number, plural } from "./format.js";

const HEADERS = ["Rig", "State", "Needs attention", "Measured", "Predicted"];

let rigs = [];

function state({ online, age, simulated, retired }) {
  const text = online ? "online" : `${retired ? "retired" : "offline"}, heard ${ago(age)}`;
  return simulated ? `${text}, simulated` : text;
}

function cells(rig) {
  const marked = (text) => Object.assign(element("mark", text), { className: "warn" });
  return [
    link(rig.device, addressOf({ device: rig.device })),
    rig.online || rig.retired ? state(rig) : marked(state(rig)),
    rig.trouble.length ? marked(rig.trouble.join(". ")) : "",
    number(rig.temp_module, 1, "°C"),
    number(rig.temp_predicted, 1, "°C"),
  ];
}

function showRigs() {
  const words = byId("search").value.toLowerCase().split(" ");
  const found = rigs.filter((rig) => {
    const text = [rig.device, state(rig), ...rig.trouble].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  });
  const troubled = rigs.filter((rig) => !(rig.online || rig.retired) || rig.trouble.length).length;
  const share = found.length < rigs.length ? `${found.length} of ` : "";
  fill("count", `${share}${plural(rigs.length, "rig")}. In trouble: ${troubled || "none"}.`);
  fill("rigs", table(HEADERS, found.map(cells)));
}

export function showList(overview) {
  rigs = overview.rigs;
  fill("server", ...overview.problems.map(({ message }) => notice(message)));
  showRigs();
}

byId("search").addEventListener("input", showRigs);
