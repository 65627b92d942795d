// Everything but the charts: whether data is arriving, the alarms, the facts and the events.

import { byId, count, duration, element, moment } from "./words.js";

const GREEN = "#1a7f4b", BLUE = "#3d5a80", RED = "#b00020", GREY = "#30363d";

/** For each status: its colour, its heading and a sentence. */
const BANNERS = {
  waiting: ({ run, folder }) => [BLUE, "Waiting", run ? "No scan has arrived yet." : `${folder} holds no run yet.`],
  live: ({ run }) => [GREEN, "Live", lastScan(run)],
  ended: ({ run }) => [BLUE, "Run ended", run.ended.detail || run.ended.reason],
  failed: ({ run }) => [RED, "Run ended early", run.ended.detail || run.ended.reason],
  link_lost: ({ run }) => [
    RED, "Link lost", `${sentence(run.link_lost.text)} ${lastScan(run)}`,
  ],
  silent: ({ run }) => [
    RED, `No data for ${duration(run.silent_s)}`,
    `A scan is due every ${run.interval_s} s, and the logger has recorded no end. Check that it is still running.`,
  ],
  unreadable: ({ problem }) => [RED, "Cannot read the run", problem],
  gone: ({ gone_s }) => [
    GREY, "Page not updating",
    `pcmlab watch has not answered for ${duration(gone_s)}. The logger may well be running. Start pcmlab watch again.`,
  ],
};

const sentence = (text) => (/[.!?]$/.test(text) ? text : `${text}.`);
const lastScan = (run) => (run.latest ? `The last scan arrived ${duration(run.silent_s)} ago.` : "No scan has arrived.");

function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** Rebuild a list only when it has changed, so that a click or a selection in it is not lost. */
const built = new Map();
function fill(id, items, build) {
  const key = JSON.stringify(items);
  if (built.get(id) !== key) byId(id).replaceChildren(...items.flatMap(build));
  built.set(id, key);
}

export function showStatus(state) {
  const [colour, heading, detail] = BANNERS[state.status](state);
  const alarms = state.run?.alarms.length ?? 0;
  document.body.dataset.status = state.status;
  document.body.classList.toggle("stale", state.status !== "live");
  document.body.style.setProperty("--status", colour);
  setText("status", heading);
  setText("detail", detail);

  // The tab tells as much when the page is behind another.
  const name = state.run && state.run.rig + (state.run.simulated ? " (simulated)" : "");
  document.title = [heading, alarms && count(alarms, "alarm"), name, "pcmlab"].filter(Boolean).join(" · ");
  const fillColour = alarms && colour === GREEN ? RED : colour;
  const dot = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="${fillColour}"/></svg>`;
  const icon = `data:image/svg+xml,${encodeURIComponent(dot)}`;
  if (byId("icon").href !== icon) byId("icon").href = icon;
}

/** `goTo` is given the first and last time of an event that was clicked. */
export function showRun({ run, folder }, goTo) {
  setText("rig", run?.rig ?? "");
  byId("simulated").hidden = !run?.simulated;
  const alarms = run?.alarms.map((alarm) => `⚠ ${alarm.text} (${moment(run, alarm.at_s)})`) ?? [];
  byId("alarms").hidden = !alarms.length;
  fill("alarms", alarms, (text) => element("span", {}, text));
  fill("cautions", run?.cautions ?? [], (text) => element("li", {}, text));
  fill("facts", [["Folder", folder], ...(run ? facts(run) : [])], ([name, text]) => [
    element("dt", {}, name), element("dd", {}, text),
  ]);
  const events = run ? listed(run) : [];
  const all = run ? run.event_count + run.gap_count : 0;
  setText("listed", all > events.length ? `the last ${events.length} of ${all}` : "");
  fill("events", events, ({ kind, when, text, span }) => {
    const parts = [element("time", {}, when), text];
    const body = span ? element("button", { onclick: () => goTo(...span) }, ...parts) : element("div", {}, ...parts);
    return element("li", { className: kind }, body);
  });
}

function facts(run) {
  const pairs = [["Instrument", run.instrument], ["Interval", `${run.interval_s} s`]];
  if (run.calibrated) pairs.push(["Values", "corrected by the rig's calibration"]);
  if (!run.latest) return pairs;
  const partial = run.share_read < 1 ? " so far" : "";
  return [
    ...pairs,
    ["Started", moment(run, 0)],
    ["Last scan", moment(run, run.latest.elapsed_s)],
    ["Times in", run.zone],
    ["Span", duration(run.latest.elapsed_s)],
    ["Scans", run.scans.toLocaleString("en") + partial],
    ["Gaps", (run.gap_count ? `${run.gap_count}, of ${count(run.lost_scans, "scan")} in all` : "none") + partial],
  ];
}

function listed(run) {
  const events = run.events.map((event) => ({
    kind: event.state === "clear" ? "clear" : event.kind,
    at_s: event.at_s,
    text: event.kind === "note" ? `Note: ${event.text}` : event.text,
    span: event.elapsed_s === null ? null : [event.elapsed_s, event.elapsed_s],
  }));
  const gaps = run.gaps.map((gap) => ({
    kind: "gap",
    at_s: gap.from_s,
    text: `Gap of ${count(gap.scans, "scan")} (${duration(gap.to_s - gap.from_s)}): ${gap.cause}`,
    span: [gap.from_s, gap.to_s],
  }));
  return [...events, ...gaps]
    .sort((a, b) => a.at_s - b.at_s)
    .reverse()
    .map((event) => ({ ...event, when: moment(run, event.at_s) }));
}
