// The analyses that the server runs on request: the comparison, the coefficients and the ranking.

import { get } from "./api.js";
import { button, element, fill, notice, quiet, saveAs, table } from "./dom.js";
import { fileName } from "./downloads.js";
import { modelName, number, plural, typeset } from "./format.js";
import { comparison } from "./modules.js";

const BEST_MODELS = 10;

function ranking({ rows, models }) {
  const cells = models.map(({ model, rmse, mae, mbe }) => [
    Object.assign(element("span", modelName(model)), { title: model }),
    ...[rmse, mae, mbe].map((value) => number(value, 2)),
  ]);
  const headers = ["Model", "RMSE, K", "MAE, K", "Bias, K"];
  const rest = cells.slice(BEST_MODELS);
  const summary = element("summary", `The other ${plural(rest.length, "model")}`);
  const basis = `On ${plural(rows, "daylight record")}. Adaptive learns from this range.`;
  return [
    table(headers, cells.slice(0, BEST_MODELS)),
    rest.length ? element("details", summary, table(headers, rest)) : "",
    quiet(`${basis} The others have their published coefficients; the report also fits them.`),
  ];
}

function coefficients({ text, warnings, incidents }) {
  const [headers, ...rows] = text.rows.map((row) => row.map(typeset));
  const doubts = [
    ...warnings.map((warning) => `Warning: ${warning}.`),
    ...incidents.map(({ message }) => `This incident is in the fit, so exclude it: ${message}`),
  ];
  const explanation = [...text.where, ...text.notes].map((line) => quiet(typeset(line)));
  return [
    table(headers, rows),
    element("p", button("Save as JSON", { json: "coefficients" })),
    ...doubts.map((doubt) => notice(typeset(doubt))),
    doubts.join().includes(" --") ? quiet("Those options are for pvtherm coefficients.") : "",
    element("details", element("summary", "Where to enter them, and the method"), ...explanation),
  ];
}

const VIEWS = { comparison, coefficients, ranking };

/** The analyses of one range. `onChange` is called when a result arrives. */
export class Analyses {
  results = {};
  #started = new Set();
  #controller = new AbortController();

  constructor(onChange) {
    this.onChange = onChange;
    for (const kind of Object.keys(VIEWS)) {
      const why = "A long range takes a while. ";
      fill(kind, element("p", why, button("Calculate", { analyse: kind })));
    }
  }

  /** Request an analysis and show it, unless that has been done. */
  async start(kind, query, rig) {
    if (this.#started.has(kind)) {
      return;
    }
    this.#started.add(kind);
    const name = fileName(`_${kind}.json`);
    fill(kind, quiet("Calculating…"));
    try {
      const result = await get(kind, query, this.#controller.signal);
      this.results[kind] = { ...result, name };
      fill(kind, ...VIEWS[kind](result, rig));
      this.onChange();
    } catch (error) {
      if (!this.#controller.signal.aborted) {
        fill(kind, quiet(`Not calculated: ${error.message}`));
      }
    }
  }

  save(kind) {
    const { name, text: _, ...result } = this.results[kind];
    saveAs(new Blob([JSON.stringify(result, null, 2)], { type: "application/json" }), name);
  }

  /** Cancel the requests that are still open, which also ends their work on the server. */
  cancel() {
    this.#controller.abort();
  }
}
