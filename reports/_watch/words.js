// Numbers and times in words. Text reaches the page only as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A time of the run as the lab's clock shows it. The chart library takes such text as it stands. */
export const clock = (run, seconds) =>
  new Date(Math.round(run.origin_ms + seconds * 1000)).toISOString().slice(0, -1).replace("T", " ");

export const moment = (run, seconds) => clock(run, seconds).slice(0, run.interval_s < 1 ? 23 : 19);

export function duration(seconds) {
  const whole = Math.floor(seconds);
  const parts = [[whole / 86400, "d"], [(whole / 3600) % 24, "h"], [(whole / 60) % 60, "min"], [whole % 60, "s"]];
  const first = parts.findIndex(([size]) => size >= 1);
  const shown = first < 0 ? [] : parts.slice(first, first + 2).filter(([size]) => size >= 1);
  return shown.map(([size, unit]) => `${Math.floor(size)} ${unit}`).join(" ") || "0 s";
}

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const label = (channel) => (channel.name === channel.id ? channel.id : `${channel.id} ${channel.name}`);

export function reading(value, unit) {
  if (value === null) return "no value";
  return `${unit === "°C" ? value.toFixed(3) : value.toPrecision(6)} ${unit}`;
}
