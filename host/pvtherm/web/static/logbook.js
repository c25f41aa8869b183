// The Logbook tab: incidents, and the history of notes, changes and corrections.

import { mayWrite, undoButton } from "./actions.js";
import { element, fill, link, table } from "./dom.js";
import { fieldName, HOUR_S } from "./format.js";
import { addressFor } from "./range.js";
import { minute, zone } from "./time.js";

const MAX_LISTED = 200;
// These follow from the rig's other settings.
const DERIVED = ["field", "mains_hz", "zero_uv", "live_uv", "range_mv"];
const UNCHANGED = { gain: 1, offset: 0 };

/** Return the range that shows an incident, with some time on each side. */
export function aroundIncident({ begin, end }, rig) {
  const until = Math.max(end ?? rig.last, begin);
  const margin = Math.max(HOUR_S, Math.round((until - begin) / 2));
  return { start: Math.max(0, begin - margin), end: until + margin };
}

export function incidentLink(text, incident, rig) {
  const range = incident.begin !== null && aroundIncident(incident, rig);
  return range ? link(text, addressFor({ ...range, tab: undefined })) : text;
}

/** Show a list of dated entries, or the text `otherwise` if there are none. */
function showDated(id, entries, otherwise) {
  const items = entries
    .slice(0, MAX_LISTED)
    .map(({ when, what }) => element("li", element("time", `${when} ${zone()}`), ...what));
  const rest = entries.length > MAX_LISTED ? `These are the latest ${MAX_LISTED}.` : "";
  fill(id, items.length ? element("ol", ...items) : otherwise, rest);
}

function incidentEntry(incident, rig) {
  const { begin, end, open, message } = incident;
  const when = open ? `Open since ${minute(begin)}` : `${minute(begin)} to ${minute(end)}`;
  return { when, what: [incidentLink(message, incident, rig)] };
}

/** Format a name that may have a module: west/poa_global gives "west: Irradiance". */
const fullName = (name) => name.replace(/[^/]+$/, fieldName).replace("/", ": ");

function settingText(value) {
  if (Array.isArray(value)) {
    return value.map(settingText).join(" to ");
  }
  return typeof value === "number" ? Number(value.toPrecision(6)) : (value ?? "none");
}

/** Return a setting's keys and values. One that is not a table has the key "". */
function flattened(setting) {
  if (setting?.constructor !== Object) {
    return { "": setting };
  }
  const nested = Object.values(setting).filter((value) => value?.constructor === Object);
  const plain = Object.entries(setting).filter(([, value]) => !nested.includes(value));
  return Object.assign(Object.fromEntries(plain), ...nested);
}

/** Return text such as "sensitivity 10 → 9.87" for each key that differs. */
function differences(setting, before) {
  const [now, was] = [flattened(setting), flattened(before)];
  const keys = Object.keys({ ...now, ...was }).filter((key) => !DERIVED.includes(key));
  return keys.flatMap((key) => {
    const [fresh, old] = [now[key], was[key] ?? UNCHANGED[key]].map(settingText);
    const change = was[key] === undefined ? fresh : `${old} → ${fresh}`;
    return fresh === old ? [] : [`${key.replaceAll("_", " ")} ${change}`];
  });
}

function settingsTable(settings, before) {
  const names = Object.keys({ ...settings, ...before }).filter((name) => name !== "sensors");
  const rows = names.map((name) => {
    const changes = settings[name] ? differences(settings[name], before[name]).join(", ") : "";
    return [fullName(name), before[name] && !settings[name] ? "removed" : changes];
  });
  return table(
    [],
    rows.filter(([, changes]) => changes),
  );
}

function correctionEntry({ kind, id, field, start, end, gain, offset, reason, withdrawn }, rig) {
  const subject = field ? fullName(field) : "Every sensor";
  const terms = [
    gain !== 1 && `× ${gain}`,
    offset && `${offset < 0 ? "−" : "+"} ${Math.abs(offset)}`,
  ];
  const change = kind === "exclusion" ? "excluded" : terms.filter(Boolean).join(" ");
  const period = `${start === null ? "up" : `from ${minute(start)}`} to ${minute(end)}`;
  const text = `${subject} ${change}, ${period}${reason ? `: ${reason}` : ""} (id ${id}). `;
  if (withdrawn !== null) {
    return [text, `Withdrawn ${minute(withdrawn)}.`];
  }
  return mayWrite(rig) ? [text, undoButton(rig.device, id)] : [text];
}

function historyEntries(rig) {
  let before = {};
  return rig.history.map((entry) => {
    let what = entry.id ? correctionEntry(entry, rig) : [entry.text];
    if (entry.settings) {
      const changes = settingsTable(entry.settings, before);
      what = [element("details", element("summary", entry.summary), changes)];
      before = entry.settings;
    }
    return { when: minute(entry.time), what };
  });
}

export function showLogbook(rig) {
  const incidents = rig.incidents.toSorted((a, b) => b.begin - a.begin);
  const none = rig.modules.length ? "None so far for this module." : "None so far.";
  showDated(
    "alerts",
    incidents.map((each) => incidentEntry(each, rig)),
    none,
  );
  showDated("history", historyEntries(rig).toReversed(), "None so far.");
}
