// One chart and the latest values beside it, which are also its legend.
// Plotly reads markup in names, so it is given none: only numbers, times and colours.

import { byId, clock, element, label, moment, reading } from "./words.js";

// Okabe and Ito's palette comes first: readers with colour blindness can tell those apart.
const COLOURS = [
  "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999",
  "#332288", "#88CCEE", "#44AA99", "#117733", "#999933", "#DDCC77", "#CC6677", "#882255", "#AA4499",
  "#8C510A", "#6A51A3", "#4D4D4D",
];
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false };
const ALARM = "#b00020", NOTE = "#0072B2";
const FEW_POINTS = 80;

export const colour = (number) => COLOURS[number % COLOURS.length];

export class Panel {
  /**
   * `channels` have a `column` and a `colour`. `page` has the set of `hidden` ids, and is told to
   * `zoom(from_s, to_s)` and to go `back()`.
   */
  constructor(title, channels, page, chartCount) {
    // A few charts share the window, and many leave room for each other.
    this.leastHeight = Math.max(140, 480 / chartCount - 40);
    Object.assign(this, { channels, page, yRange: null, picked: null, drawn: null, due: null, inSight: false });
    this.chart = element("div", { className: "chart" });
    this.mean = element("span", { className: "quiet" });
    this.rows = channels.map((channel) => this.row(channel));
    this.section = element(
      "section", { className: "panel" },
      element("h2", {}, title, element("span", { className: "quiet" }, channels[0].unit), this.mean),
      this.chart,
      element("div", { className: "values" }, ...this.rows),
    );
    // A chart that is scrolled out of sight is drawn when it comes back.
    this.sight = new IntersectionObserver((entries) => {
      this.inSight = entries.at(-1).isIntersecting;
      if (this.due) this.draw(this.due);
    }, { rootMargin: "200px" });
    this.sight.observe(this.section);
  }

  remove() {
    this.sight.disconnect();
    Plotly.purge(this.chart);
    this.section.remove();
  }

  row(channel) {
    const box = element("input", { type: "checkbox", checked: !this.page.hidden.has(channel.id) });
    box.style.accentColor = channel.colour;
    box.onchange = () => {
      this.page.hidden[box.checked ? "delete" : "add"](channel.id);
      this.redraw();
    };
    const limits = [["low", channel.alarm_low], ["high", channel.alarm_high]]
      .filter(([, limit]) => limit != null)
      .map(([side, limit]) => `, ${side} alarm at ${limit} ${channel.unit}`);
    const row = element(
      "label", { title: label(channel) + limits.join("") },
      box, element("span", { className: "name" }, label(channel)), element("span", { className: "value" }),
    );
    row.dataset.channel = channel.id;
    row.onmouseenter = () => this.pick(channel.column);
    row.onmouseleave = () => this.pick(null);
    return row;
  }

  /** Bring out one channel's line by fading the others. */
  pick(column) {
    this.picked = column;
    for (const trace of this.chart.querySelectorAll(".scatterlayer .trace")) {
      trace.classList.toggle("faded", column !== null && !trace.matches(`.trace${column}-line, .trace${column}-dots`));
    }
  }

  showLatest(run) {
    const values = this.channels.map(({ column }) => run.latest?.values[column] ?? null);
    this.channels.forEach((channel, place) => {
      const row = this.rows[place];
      const alarm = run.alarms.find((standing) => standing.channel === channel.id);
      const sign = alarm ? `${{ high: "▲", low: "▼" }[alarm.state] ?? "⚠"} ` : "";
      row.lastChild.textContent = run.latest ? sign + reading(values[place], channel.unit) : "";
      row.classList.toggle("alarm", Boolean(alarm));
      row.classList.toggle("missing", values[place] === null);
    });
    const known = values.filter((value) => value !== null);
    const { group, unit } = this.channels[0];
    const oneGroup = group && values.length > 1 && this.channels.every((channel) => channel.group === group);
    const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
    const over = known.length < values.length ? ` (${known.length} of ${values.length} channels)` : "";
    this.mean.textContent = oneGroup && known.length ? `· last scan's mean ${reading(mean, unit)}${over}` : "";
  }

  redraw() {
    if (this.due ?? this.drawn) this.draw(this.due ?? this.drawn);
  }

  /** `picture` has the `run`, the `range` of time and the `series` that the server gave for it. */
  draw(picture) {
    this.due = picture;
    if (!this.inSight) return;
    const first = !this.drawn;
    [this.drawn, this.due] = [picture, null];
    const { run, range, series } = picture;
    const shown = this.channels.filter(({ id }) => !this.page.hidden.has(id));
    const traces = shown.flatMap((channel) => lineTraces(run, channel, series.lines[channel.column]));
    const axis = { gridcolor: "#e9edf0", zeroline: false, showline: true, linecolor: "#c4ccd4" };
    const layout = {
      width: this.chart.clientWidth,
      height: Math.max(this.leastHeight, Math.min(19.5 * this.channels.length - 22, 618)),
      margin: { l: 58, r: 12, t: 8, b: 36 },
      font: { family: "system-ui, sans-serif", size: 11, color: "#57606a" },
      showlegend: false,
      hovermode: "closest",
      xaxis: { ...axis, type: "date", range: range.map((seconds) => clock(run, seconds)) },
      yaxis: { ...axis, exponentformat: "e", ...(this.yRange ? { range: [...this.yRange] } : { autorange: true }) },
      shapes: [...series.gaps.map((gap) => band(run, gap)), ...limitLines(shown, series)],
    };
    layout.yaxis2 = { overlaying: "y", range: [0, 1], visible: false, fixedrange: true };
    Plotly.react(this.chart, [...traces, markTrace(run, shown, series.marks)], layout, CONFIG);
    this.pick(this.picked);
    if (first) this.listen();
  }

  listen() {
    const seconds = (time) => (Date.parse(isoTime(time)) - this.drawn.run.origin_ms) / 1000;
    this.chart.on("plotly_relayout", (change) => {
      if ("yaxis.range[0]" in change || "yaxis.range[1]" in change) this.yRange = [...this.chart.layout.yaxis.range];
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) {
        this.page.zoom(...this.chart.layout.xaxis.range.map(seconds));
      }
    });
    this.chart.on("plotly_doubleclick", () => this.page.back());
    this.chart.on("plotly_unhover", () => (byId("tip").hidden = true));
    this.chart.on("plotly_hover", ({ points: [point], event }) => {
      const channel = this.channels.find(({ column }) => column === point.data.meta);
      const when = moment(this.drawn.run, seconds(point.data.x[point.pointIndex]));
      const tip = byId("tip");
      tip.textContent = `${label(channel)}\n${reading(point.y, channel.unit)}\n${when}`;
      Object.assign(tip.style, { left: `${event.clientX + 14}px`, top: `${event.clientY - 66}px` });
      tip.hidden = false;
    });
  }
}

/** Plotly leaves off the parts of a time that are zero. */
function isoTime(time) {
  const text = time.replace(" ", "T").slice(0, 23);
  return `${text}${"0000-01-01T00:00:00".slice(text.length)}Z`;
}

/** The line, and dots for the values that a line cannot show because they have no neighbour. */
function lineTraces(run, channel, { t, y }) {
  const x = t.map((seconds) => clock(run, seconds));
  const style = {
    type: "scatter", uid: `${channel.column}-line`, meta: channel.column, hoverinfo: "none",
    line: { color: channel.colour, width: 1.3 }, marker: { color: channel.colour, size: 4 },
  };
  if (y.length <= FEW_POINTS) return [{ ...style, mode: "lines+markers", x, y }];
  const alone = (_, at) => y[at] !== null && (y[at - 1] ?? null) === null && (y[at + 1] ?? null) === null;
  const dots = { ...style, uid: `${channel.column}-dots`, mode: "markers", x: x.filter(alone), y: y.filter(alone) };
  return [{ ...style, mode: "lines", x, y }, ...(dots.x.length ? [dots] : [])];
}

/** Its outline keeps the shortest gap in sight. */
function band(run, [from_s, to_s]) {
  return {
    type: "rect", layer: "below", yref: "paper", x0: clock(run, from_s), x1: clock(run, to_s), y0: 0, y1: 1,
    fillcolor: "#d5dae0", line: { color: "#c4ccd4", width: 1 },
  };
}

/** The alarm limits that a line comes near. One far from it would only flatten the chart. */
function limitLines(channels, series) {
  const limits = channels.flatMap((channel) => {
    const known = series.lines[channel.column].y.filter((value) => value !== null);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    const near = (limit) => limit != null && limit >= low - (high - low) / 4 && limit <= high + (high - low) / 4;
    return [channel.alarm_low, channel.alarm_high].filter(near);
  });
  return [...new Set(limits)].map((limit) => ({
    type: "line", xref: "paper", x0: 0, x1: 1, y0: limit, y1: limit, line: { color: ALARM, width: 1, dash: "dash" },
  }));
}

/** Along the top edge: every note, and the alarms of this chart's channels. */
function markTrace(run, channels, marks) {
  const own = marks.filter((mark) => mark.channel === null || channels.some(({ id }) => id === mark.channel));
  return {
    type: "scatter", uid: "marks", mode: "markers", yaxis: "y2", hoverinfo: "skip", cliponaxis: false,
    x: own.map((mark) => clock(run, mark.elapsed_s)), y: own.map(() => 1),
    marker: { symbol: "triangle-down", size: 10, color: own.map((mark) => (mark.channel === null ? NOTE : ALARM)) },
  };
}
