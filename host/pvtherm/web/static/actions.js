// What the owner can do: add a note, exclude a period and undo that, and mute the rig.

import { ApiError, post } from "./api.js";
import { button, byId, toast } from "./dom.js";
import { fieldName, plural } from "./format.js";
import { minute, putTime, timeIn, zone } from "./time.js";

const EXCLUDABLE =
  /^(poa_global|temp_air|relative_humidity|wind_(speed|direction)|temp_module(_\d+)?|voltage|current)$/;

/** What the page shows: its `rig`, `query` and `series`. A dialog keeps what it was opened on. */
let shown = {};
let opened = {};

/** Whether to offer the actions. Inside another site's frame, a click may not be what it seems. */
export const mayWrite = (rig) => rig.may_write && window.top === window;

export function offerActions(state) {
  shown = state;
  byId("actions").hidden = !mayWrite(state.rig);
  byId("actions").querySelector("[value=exclude]").disabled = !state.series;
}

const ACTIONS = {
  note: {
    prepare: ({ time }) => putTime(time, Math.floor(Date.now() / 1000)),
    async send({ text, time }, { rig }) {
      const saved = await post("note", {
        device: rig.device,
        text: text.value,
        time: timeIn(time),
      });
      return [`Noted, at ${minute(saved.time)} ${zone()}.`];
    },
  },
  exclude: {
    prepare({ start, end, field }, { query, series }) {
      putTime(start, query.start);
      putTime(end, query.end);
      const fields = Object.keys(series.values).filter((name) => EXCLUDABLE.test(name));
      const options = fields.map((name) => new Option(fieldName(name), name));
      const isFurther = query.device.includes("/");
      const all = isFurther ? "All of this module's sensors" : "All of the rig's sensors";
      field.replaceChildren(new Option(all, ""), ...options);
    },
    async send({ start, end, field, reason }, { query }) {
      const period = { start: timeIn(start), end: timeIn(end) };
      const details = { field: field.value || null, reason: reason.value.trim() || null };
      const { id, records } = await post("exclude", { ...query, ...period, ...details });
      return [`Excluded ${plural(records, "record")}. `, undoButton(query.device, id)];
    },
  },
  mute: {
    prepare({ seconds }, { rig }) {
      seconds.value = rig.muted_until > Date.now() / 1000 ? "0" : seconds.value;
    },
    async send({ seconds }, { rig }) {
      const [device] = rig.device.split("/");
      const { muted_until: until } = await post("mute", { device, seconds: Number(seconds.value) });
      return [until ? `Muted until ${minute(until)} ${zone()}.` : "Notifications are on."];
    },
  },
};

export const undoButton = (device, id) => button("Undo", { device, undo: id });

function reasonFor(error) {
  const unanswered = "The server did not answer. Look in the logbook before you try again.";
  return error instanceof ApiError ? error.message : unanswered;
}

/** Send a dialog's form. If that fails, the dialog stays open with what was typed. */
async function submit(event) {
  event.preventDefault();
  const form = event.target;
  const [warning, sender] = [form.querySelector(".notice"), form.querySelector("button")];
  sender.disabled = true;
  try {
    toast(...(await ACTIONS[form.parentElement.id].send(form.elements, opened)));
    form.reset();
    dispatchEvent(new Event("written"));
  } catch (error) {
    Object.assign(warning, { hidden: false, textContent: reasonFor(error) });
  }
  sender.disabled = false;
}

for (const dialog of document.querySelectorAll("dialog")) {
  dialog.addEventListener("submit", submit);
  dialog.addEventListener("reset", () => dialog.close());
}
byId("actions").addEventListener("click", ({ target: { value: name } }) => {
  if (name) {
    opened = { ...shown };
    ACTIONS[name].prepare(byId(name).querySelector("form").elements, opened);
    byId(name).querySelector(".notice").hidden = true;
    byId(name).showModal();
  }
});
document.addEventListener("click", async ({ target }) => {
  if (target.dataset?.undo) {
    const request = post("undo", {
      device: target.dataset.device,
      id: Number(target.dataset.undo),
    });
    toast(await request.then(() => "Undone.", reasonFor));
    dispatchEvent(new Event("written"));
  }
});
