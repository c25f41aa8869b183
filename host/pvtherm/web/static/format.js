// Formats numbers, durations and names for display.

export const MINUTE_S = 60;
export const HOUR_S = 60 * MINUTE_S;
export const DAY_S = 24 * HOUR_S;
const FIELDS = {
  poa_global: "Irradiance",
  temp_air: "Air temperature",
  relative_humidity: "Humidity",
  temp_module: "Module temperature",
};
const SPELLINGS = { Noct: "NOCT", Sam: "SAM", Pvsyst: "PVsyst" };
const UNITS_OF_TIME = [
  { name: "s", seconds: 1, below: 2 * MINUTE_S },
  { name: "min", seconds: MINUTE_S, below: 2 * HOUR_S },
  { name: "h", seconds: HOUR_S, below: 2 * DAY_S },
  { name: "days", seconds: DAY_S, below: Number.POSITIVE_INFINITY },
];

/** Format a number with its unit, or as a dash if it is missing. Zero never has a minus sign. */
export function number(value, digits, unit = "") {
  if (!Number.isFinite(value)) {
    return "–";
  }
  const text = value.toFixed(digits).replace(/^-(?=[0.]+$)/, "");
  return `${text.replace("-", "−")} ${unit}`.trim();
}

/** Format a value, with ± the half-width of its interval if that is known. */
export function estimate(value, halfWidth, digits, unit = "") {
  if (!(Number.isFinite(value) && Number.isFinite(halfWidth))) {
    return number(value, digits, unit);
  }
  return `${number(value, digits)} ± ${number(halfWidth, digits, unit)}`;
}

export function plural(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function duration(seconds) {
  const unit = UNITS_OF_TIME.find(({ below }) => seconds < below);
  return unit ? `${Math.round(seconds / unit.seconds)} ${unit.name}` : "–";
}

export function ago(seconds) {
  return seconds === null ? "never" : `${duration(seconds)} ago`;
}

/** Format a model's id as a name: skoplaki_2009 gives Skoplaki 2009. */
export function modelName(id) {
  const words = id.split("_").map((word) => word.replace(/^./, (first) => first.toUpperCase()));
  return words.map((word) => SPELLINGS[word] ?? word).join(" ");
}

/** Format a field's or a setting's name: temp_module_2 gives Module sensor 2. */
export function fieldName(field) {
  const words = field.replace(/^temp_module_/, "module sensor ").replaceAll("_", " ");
  return FIELDS[field] ?? words.replace(/^./, (first) => first.toUpperCase());
}

/** Write the server's plain-text units and signs as they are printed. */
export function typeset(text) {
  const units = text.replaceAll("/m2/K", "/(m² K)").replaceAll("/m3/K", "/(m³ K)");
  const powers = units.replaceAll(/\bm2\b/g, "m²");
  return powers.replaceAll("+-", "±").replace(/(^|\d )C\b/g, "$1°C");
}
