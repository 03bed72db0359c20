// plotly traces from the API's points and events. Labels use no tag but <br>: the others become
// style attributes, which the page's policy forbids.

import { localMinutes, localSeconds } from "../lib/time.js";
import { measure, number } from "../lib/words.js";

const HOVER_COLUMNS = 50;

export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** plotly reads a kind of HTML in its labels. This also wraps the text, which plotly does not. */
function plain(text) {
  const lines = text.match(
    new RegExp(`\\S.{0,${HOVER_COLUMNS}}(?=\\s|$)|\\S{1,${HOVER_COLUMNS}}`, "g"),
  );
  const escape = (line) =>
    line.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return (lines ?? []).map(escape).join("<br>");
}

/** The points, each with its place on the time axis and its label. */
export function placed(history) {
  const rolledUp = history.source === "rollups";
  const half = rolledUp ? history.step_s * 500 : 0;
  const end = Date.parse(history.end);
  return history.points.map((point) => ({
    ...point,
    x: Math.min(Date.parse(point.time) + half, end),
    when: rolledUp ? `From ${localMinutes(point.time)}` : localSeconds(point.time),
  }));
}

/** Unbroken stretches of the points that have a value. Nothing is drawn from one to the next. */
function runsOf(points, name) {
  const runs = [[]];
  for (const point of points) {
    if (point.after_gap || point[name] == null) runs.push([]);
    if (point[name] != null) runs.at(-1).push(point);
  }
  return runs.filter((run) => run.length);
}

function joined(runs, of) {
  return runs.flatMap((run) => [...run.map(of), null]);
}

export function band(points, name, low, high, shade, outline = 0) {
  const runs = runsOf(points, name);
  const around = (there, back) =>
    runs.flatMap((run) => [...run.map(there), ...run.map(back).reverse(), null]);
  const x = (point) => point.x;
  const style = {
    fill: "toself",
    fillcolor: colour(shade),
    line: { width: outline, color: colour(shade) },
  };
  return { x: around(x, x), y: around(high, low), mode: "lines", hoverinfo: "skip", ...style };
}

/** The mean, over the band from lowest to highest that keeps a short excursion in sight. */
export function series(points, { name, label, decimals, unit, dash, more = () => "" }) {
  const runs = runsOf(points, name);
  const alone = runs.filter((run) => run.length === 1).flat();
  const text = (point) => {
    const [low, high] = [point.lowest[name], point.highest[name]]
      .sort((a, b) => a - b)
      .map((each) => number(each, decimals));
    const extremes = low === high ? "" : `<br>${low} to ${high}`;
    return `${point.when}<br>${label} ${measure(point[name], decimals, unit)}${more(point)}${extremes}`;
  };
  const color = colour(dash ? "muted" : "trace");
  return [
    band(
      points,
      name,
      (point) => point.lowest[name],
      (point) => point.highest[name],
      "envelope",
      1,
    ),
    {
      name,
      x: joined(runs, (point) => point.x),
      y: joined(runs, (point) => point[name]),
      text: joined(runs, text),
      mode: "lines",
      hoverinfo: "text",
      line: { color, width: 1.5, dash },
    },
    {
      x: alone.map((point) => point.x),
      y: alone.map((point) => point[name]),
      mode: "markers",
      hoverinfo: "skip",
      marker: { color, size: 4 },
    },
  ];
}

export function limitLine(points, name) {
  const runs = runsOf(points, name);
  return {
    name,
    x: joined(runs, (point) => point.x),
    y: joined(runs, (point) => point[name]),
    mode: "lines",
    hoverinfo: "skip",
    line: { color: colour("ink"), width: 1.2, dash: "6px,4px", shape: "hv" },
  };
}

export function laboratory(samples, { name, decimals, unit }) {
  const shown = samples.filter((sample) => sample[name] != null && sample.status !== "withdrawn");
  const text = (sample) =>
    `${localMinutes(sample.time)}<br>Laboratory ${measure(sample[name], decimals, unit)}<br>` +
    plain([sample.reference, sample.status, sample.note].filter(Boolean).join(", "));
  return {
    name: `laboratory ${name}`,
    x: shown.map((sample) => Date.parse(sample.time)),
    y: shown.map((sample) => sample[name]),
    text: shown.map(text),
    mode: "markers",
    hoverinfo: "text",
    marker: { size: 10, color: colour("field"), line: { color: colour("ink"), width: 2 } },
  };
}

/** An alarm as a bar from its symbol to its end, or a delivery as a symbol alone. */
export function episodeMarks(episodes, y, [start, end], color, symbol) {
  const begins = (episode) => Math.max(Date.parse(episode.start), start);
  const ends = (episode) => (episode.end ? Date.parse(episode.end) : end);
  const text = (episode) =>
    `${localMinutes(episode.start)}<br>${plain(episode.title)}:<br>${plain(episode.message)}`;
  return [
    {
      x: episodes.flatMap((episode) => [begins(episode), ends(episode), null]),
      y: episodes.flatMap(() => [y, y, null]),
      mode: "lines",
      hoverinfo: "skip",
      line: { color, width: 4 },
    },
    {
      x: episodes.map(begins),
      y: episodes.map(() => y),
      text: episodes.map(text),
      mode: "markers",
      hoverinfo: "text",
      cliponaxis: false,
      marker: { color, symbol, size: 11 },
    },
  ];
}

/** Where readings failed, whether or not that lasted long enough for an alarm. */
export function failMarks(points, y) {
  const failing = points.filter((point) => point.verdict_s.fail > 0);
  return {
    name: "fail",
    x: failing.map((point) => point.x),
    y: failing.map(() => y),
    mode: "markers",
    hoverinfo: "skip",
    marker: { symbol: "line-ns", size: 6, line: { color: colour("critical"), width: 2 } },
  };
}
