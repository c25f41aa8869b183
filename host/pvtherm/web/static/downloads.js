// Downloads of the range that is shown: its records, its report and its charts.

import { address, addressOf, request, url } from "./api.js";
import { byId, fill, link, saveAs, toast } from "./dom.js";
import { minute } from "./time.js";

const EXPORTS = [
  { name: "Records as CSV", format: "csv", suffix: "csv" },
  { name: "Records as Parquet", format: "parquet", suffix: "parquet" },
  { name: "Records as TOA5", format: "toa5", suffix: "dat" },
];
const IMAGE_SCALE = 2;

let shown;

/** Return a file's name, with the rig and the range, such as rig-1_2027-01-09T0800_2027-01-10T0800. */
export function fileName(suffix) {
  const times = [shown.start, shown.end].map((t) => minute(t).replace(" ", "T").replace(":", ""));
  return [shown.device.replace("/", "-"), ...times].join("_") + suffix;
}

export function showDownloads(query) {
  shown = query;
  const download = (name, href, suffix) =>
    Object.assign(link(name, href), { download: fileName(suffix) });
  const { device, board, start, end, span } = address();
  fill(
    "downloads",
    Object.assign(download("Report", url("report", query), "_report.html"), { id: "report" }),
    link("Coefficients", addressOf({ device, board, start, end, span, tab: "model" })),
    ...EXPORTS.map(({ name, format, suffix }) =>
      download(name, url("export", { ...query, format }), `.${suffix}`),
    ),
  );
}

/** Fetch the report here, since it takes a while, and a plain download could not say why it failed. */
async function saveReport({ href, download }) {
  toast("Writing the report…");
  try {
    saveAs(await (await request(href)).blob(), download);
    toast("The report is ready.");
  } catch (error) {
    toast(`No report: ${error.message}`);
  }
}

document.addEventListener("click", (event) => {
  const { target } = event;
  if (target.id === "report") {
    event.preventDefault();
    saveReport(target);
  } else if (target.dataset?.save) {
    const { save: id } = target.dataset;
    const size = { width: Math.max(byId(id).clientWidth, 900), height: byId(id).clientHeight };
    const image = { format: "png", scale: IMAGE_SCALE, filename: fileName(`_${id}`) };
    Plotly.downloadImage(byId(id), { ...image, ...size });
  }
  byId("menu").open &&= target.parentElement === byId("menu");
});
