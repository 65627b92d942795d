// Asks the server for the state of the run every second, and for new lines when they are due.

import { Panel, colour } from "./panel.js";
import { showRun, showStatus } from "./status.js";
import { byId, element } from "./words.js";

const SPANS = { "10 min": 600, "1 h": 3600, "6 h": 21600, "1 d": 86400, "7 d": 604800, All: Infinity };
const POLL_MS = 1000, LONGEST_REST_MS = 10000, STATE_PATIENCE_MS = 8000, SERIES_PATIENCE_MS = 60000;
const REST = 5; // after drawing, leave the computer alone this many times as long: it may be logging too

let state = { status: "waiting", run: null };
let answered = Date.now();
let panels = [], arrangement = "";
let span = SPANS.All, held = null; // `held` is a range that was zoomed to, and does not follow new scans
let drawnFor = "", drawing = false, dragging = false, urgent = false, restUntil = 0;
const hiddenGroups = new Set();

const page = {
  hidden: new Set(),
  zoom(from_s, to_s) {
    const last_s = state.run?.latest?.elapsed_s ?? 0;
    held = [Math.max(from_s, -last_s - 60), Math.min(Math.max(to_s, from_s + 0.01), 2 * last_s + 60)];
    if (held[0] >= held[1]) held = null;
    changeView();
  },
  back() {
    held = null;
    for (const panel of panels) panel.yRange = null;
    changeView();
  },
};

async function ask(route, patience) {
  const response = await fetch(route, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function poll() {
  try {
    state = await ask("state", STATE_PATIENCE_MS);
    answered = Date.now();
  } catch {
    state = { ...state, status: "gone", gone_s: (Date.now() - answered) / 1000 };
  }
  setTimeout(poll, POLL_MS);
  showStatus(state);
  if (state.status !== "gone") show();
}

function show() {
  showRun(state, goTo);
  arrange();
  for (const panel of panels) panel.showLatest(state.run);
  draw();
}

function goTo(from_s, to_s) {
  const margin_s = Math.max(30 * state.run.interval_s, to_s - from_s);
  for (const panel of panels) panel.yRange = null;
  page.zoom(from_s - margin_s, to_s + margin_s);
}

const groupOf = (channel) => channel.group ?? "no group";

/** One panel for each group and unit, since an axis has one unit. */
function arrange() {
  const channels = state.run?.channels ?? [];
  const combined = byId("combine").checked;
  const wanted = JSON.stringify([channels, combined, [...hiddenGroups]]);
  if (wanted === arrangement) return;
  [arrangement, urgent] = [wanted, true];

  const groups = [...new Set(channels.map(groupOf))];
  byId("groups").replaceChildren(...groups.map(groupButton));
  const charts = new Map();
  channels.forEach((channel, column) => {
    if (hiddenGroups.has(groupOf(channel))) return;
    const key = JSON.stringify([combined || channel.group, channel.unit]);
    const members = charts.get(key) ?? charts.set(key, []).get(key);
    members.push({ ...channel, column });
  });
  for (const panel of panels) panel.remove();
  panels = [...charts.values()].map((members) => {
    const names = groups.filter((group) => members.some((channel) => groupOf(channel) === group));
    const coloured = members
      .sort((a, b) => names.indexOf(groupOf(a)) - names.indexOf(groupOf(b)))
      .map((channel, place) => ({ ...channel, colour: colour(names.length > 1 ? groups.indexOf(groupOf(channel)) : place) }));
    return new Panel(names.join(", "), coloured, page, charts.size);
  });
  byId("panels").append(...panels.map((panel) => panel.section));
}

function groupButton(group) {
  const onclick = () => {
    if (!hiddenGroups.delete(group)) hiddenGroups.add(group);
    show();
  };
  return element("button", { onclick, ariaPressed: !hiddenGroups.has(group), title: "Show or hide this group" }, group);
}

function range() {
  if (held) return held;
  const last_s = Math.max(state.run.latest?.elapsed_s ?? 0, state.run.interval_s);
  const from_s = Math.max(last_s - span, 0);
  return [from_s, last_s + (last_s - from_s) / 100];
}

function changeView() {
  for (const button of byId("spans").children) button.ariaPressed = !held && SPANS[button.textContent] === span;
  urgent = true;
  draw();
}

async function draw() {
  const { run } = state;
  if (!run || drawing || dragging || document.hidden) return;
  const times = range();
  const settled = held && run.share_read === 1 && run.latest?.elapsed_s > held[1];
  const wanted = JSON.stringify([run.key, run.origin_ms, times, settled || run.scans, run.event_count, run.gap_count]);
  if (!urgent && (wanted === drawnFor || performance.now() < restUntil)) return;
  [drawing, urgent] = [true, false];
  const began = performance.now();
  const series = await ask(`series?from_s=${times[0]}&to_s=${times[1]}`, SERIES_PATIENCE_MS).catch(() => null);
  drawing = false;
  if (urgent) return draw(); // the view has changed since
  if (series?.key !== run.key || dragging) {
    drawnFor = "";
    if (!series) byId("view").textContent = "The charts could not be updated";
    return;
  }
  for (const panel of panels) panel.draw({ run, range: times, series });
  describeView(run, series);
  drawnFor = wanted;
  const rest = (run.share_read < 1 ? 0.5 : REST) * (performance.now() - began);
  restUntil = performance.now() + Math.min(rest, LONGEST_REST_MS);
}

function describeView(run, series) {
  const parts = [
    run.share_read < 1 && `Reading the run: ${Math.floor(100 * run.share_read)}%`,
    held && (run.ended ? "Zoomed" : "Zoomed, not following"),
    series.every_scan ? "Every scan is drawn" : "Thinned to lows and highs",
  ];
  byId("view").textContent = parts.filter(Boolean).join(" · ");
  byId("view").classList.toggle("held", Boolean(held) || run.share_read < 1);
}

for (const [name, seconds] of Object.entries(SPANS)) {
  const onclick = () => {
    span = seconds;
    page.back();
  };
  byId("spans").append(element("button", { onclick, ariaPressed: seconds === span }, name));
}
byId("out").onclick = () => {
  if (!state.run?.latest) return;
  const [from_s, to_s] = range();
  const last_s = state.run.latest.elapsed_s;
  const wider = [Math.max(2 * from_s - to_s, 0), Math.min(2 * to_s - from_s, last_s)];
  if (wider[0] === 0 && wider[1] === last_s) [span, held] = [SPANS.All, null];
  for (const panel of panels) panel.yRange = null;
  if (span === SPANS.All && !held) page.back();
  else page.zoom(...wider);
};
byId("combine").onchange = show;
// Drawing in the middle of a drag would end it.
byId("panels").addEventListener("pointerdown", ({ button }) => (dragging = button === 0), true);
for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, () => (dragging = false));
addEventListener("visibilitychange", draw);
let width = 0;
new ResizeObserver(([{ contentRect }]) => {
  if (contentRect.width !== width) for (const panel of panels) panel.redraw();
  width = contentRect.width;
}).observe(byId("panels"));
poll();
