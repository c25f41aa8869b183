const $ = (id) => document.getElementById(id);
const get = async (path) => (await fetch(path)).json();
const number = (value, digits, unit) => (value == null ? "–" : `${value.toFixed(digits)} ${unit}`);
const minus = (a, b) => (a == null || b == null ? null : a - b);

function showRig({ online, status, live }) {
  $("state").textContent = online ? "online" : "offline";
  $("state").className = `badge ${online ? "good" : "warn"}`;
  $("simulated").hidden = status.board !== "simulator";
  $("flags").textContent = `Flags: ${(live.flags ?? []).join(", ")}`;
  $("flags").hidden = !live.flags?.length;
  const tiles = {
    Measured: number(live.temp_module, 1, "°C"),
    [`Predicted (${live.model ?? "no model"})`]: number(live.temp_predicted, 1, "°C"),
    Irradiance: number(live.poa_global, 0, "W/m²"),
    Air: number(live.temp_air, 1, "°C"),
    Wind: number(live.wind_speed, 1, "m/s"),
    "Daylight bias": number(status.errors?.bias, 2, "K"),
    "Daylight MAE": number(status.errors?.mae, 2, "K"),
    "Daylight RMSE": number(status.errors?.rmse, 2, "K"),
  };
  $("values").replaceChildren(...Object.entries(tiles).map(([label, value]) => {
    const tile = document.createElement("div");
    tile.appendChild(document.createElement("dt")).textContent = label;
    tile.appendChild(document.createElement("dd")).textContent = value;
    return tile;
  }));
}

function draw(device, series) {
  const line = (name, values, yaxis, color) => {
    const x = [], y = [];
    series.time.forEach((time, i) => {
      if (time - series.time[i - 1] > 1.5 * series.interval[i]) x.push(x.at(-1)), y.push(null);
      x.push(new Date(time * 1000).toISOString());
      y.push(values[i]);
    });
    return { name, x, y, yaxis, mode: "lines", line: { color, width: 1.4 } };
  };
  const axis = (text, domain) => ({ title: { text }, domain });
  Plotly.react("chart", [
    line("Measured", series.temp_module, "y", "#d55e00"),
    line("Predicted", series.temp_predicted, "y", "#0072b2"),
    line("Air", series.temp_air, "y", "#7a8591"),
    line("Predicted − measured", series.temp_predicted.map((p, i) => minus(p, series.temp_module[i])), "y2", "#8e44ad"),
    line("Irradiance", series.poa_global, "y3", "#c98a00"),
    line("Wind", series.wind_speed, "y4", "#009e73"),
  ], {
    uirevision: device,
    hovermode: "x unified",
    margin: { t: 30, r: 10, b: 60, l: 60 },
    legend: { orientation: "h", y: 1.06 },
    xaxis: { anchor: "y4", title: { text: "UTC" } },
    yaxis: axis("°C", [0.56, 1]),
    yaxis2: axis("Residual, K", [0.38, 0.52]),
    yaxis3: axis("W/m²", [0.17, 0.34]),
    yaxis4: axis("m/s", [0, 0.13]),
  }, { responsive: true, displaylogo: false });
}

async function refresh() {
  try {
    const rigs = await get("api/devices");
    for (const { device } of rigs) {
      if (![...$("device").options].some((o) => o.value === device)) $("device").add(new Option(device, device));
    }
    const rig = rigs.find(({ device }) => device === $("device").value);
    if (rig) {
      showRig(rig);
      draw(rig.device, await get(`api/series?${new URLSearchParams({ device: rig.device })}`));
    }
  } catch {
    $("state").textContent = "no connection to pvtherm";
    $("state").className = "badge warn";
  }
  setTimeout(refresh, 1500);
}

refresh();
