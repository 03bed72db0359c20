// The trends: fetches a range, draws it, and turns a drag into a new range.

import { get } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { latestPeriodOffer } from "../lib/latest-period.js";
import { loader } from "../lib/loader.js";
import { quiet } from "../lib/parts.js";
import { duration, localMinutes, now } from "../lib/time.js";
import { figure } from "./figure.js";
import { plotly } from "./plotly.js";
import { choose, chosenRange, rangeButtons } from "./range.js";

const EVERY_MS = 15_000;
const CONFIG = {
  displayModeBar: false,
  doubleClick: false,
  showTips: false,
  showAxisDragHandles: false,
};

export function trendPanel(id, leaving) {
  const controls = h("div", { class: "controls" });
  const caption = h("div", { class: "caption" }, quiet("Loading the trends…"));
  const chart = h("div", { class: "chart", role: "img", "aria-label": `Trends of tank ${id}` });
  let tank;
  let dragging = false;
  const options = { signal: leaving, capture: true };
  chart.addEventListener(
    "pointerdown",
    (event) => (dragging = event.pointerType === "mouse"),
    options,
  );
  addEventListener("pointerup", () => (dragging = false), options);
  leaving.addEventListener("abort", () => window.Plotly?.purge(chart));

  const load = loader(caption, EVERY_MS, async (wanted) => {
    const { span, end } = chosenRange();
    const last = end ?? now();
    const range = { start: new Date(last - span).toISOString(), end: new Date(last).toISOString() };
    chart.classList.add("waiting");
    const [library, history, episodes, samples] = await Promise.all([
      plotly(),
      get(`tanks/${id}/history`, range),
      get(`tanks/${id}/episodes`, range),
      get(`tanks/${id}/samples`, range),
    ]);
    if (!wanted()) return null;
    const first = !chart.data;
    const { data, layout } = figure({ tank, history, episodes, samples }, chart.clientWidth);
    if (!dragging) await library.react(chart, data, layout, CONFIG);
    if (first) chart.on?.("plotly_relayout", zoomed);
    chart.classList.remove("waiting");
    if (history.points.some((point) => point.measured_s)) return describe(history);
    const show = ({ startMs, endMs }) => choose(endMs - startMs, endMs);
    return [describe(history), await latestPeriodOffer(id, range.start, show)];
  });

  function update(current, version) {
    tank = current;
    const range = chosenRange();
    render(controls, rangeButtons(range));
    const alarms = tank.alarms.map((alarm) => [alarm.occurrence, alarm.active]);
    load([range, version, alarms, chart.clientWidth, getComputedStyle(chart).color]);
  }
  const element = h(
    "section",
    { class: "panel trend", "aria-label": "Trends" },
    controls,
    caption,
    chart,
  );
  return { element, update };
}

function zoomed(change) {
  const key = Object.keys(change).find((each) => /^xaxis\d*\.range\[0]$/.test(each));
  if (!key) return;
  const [start, end] = [change[key], change[key.replace("[0]", "[1]")]];
  choose(end - start, end);
}

function describe(history) {
  const range = `${localMinutes(history.start)} to ${localMinutes(history.end)}`;
  const grouped = history.points.some((point) => point.readings > 1);
  const detail = grouped
    ? `Each point sums up ${duration(history.step_s * 1000)}.`
    : "Every reading.";
  const words = history.points.length ? detail : "There are no readings in this range.";
  return h("p", {}, h("strong", {}, range), " ", h("span", { class: "quiet" }, words));
}
