// The stack of plots that share one time axis.

import { inShownUnits, labelWithUnit, quantity, quantityNames } from "../lib/quantities.js";
import { number } from "../lib/words.js";
import { density } from "./summary.js";
import { ticks } from "./ticks.js";
import * as traces from "./traces.js";

const { colour } = traces;

const BX = { name: "bx_percent", label: "Bx", decimals: 2, unit: "%" };
const NO_PLOT_OF_ITS_OWN = /^(bx_|density_|cloud_|temperature_c|standard_volume_l|mass_kg)/;

// Heights are in rem, so that the plots grow with the text.
const TITLE_HEIGHT = 1.7;
const TICKS_HEIGHT = 2;

function plotted(name, more) {
  const { label, decimals, symbol } = quantity(name);
  return { name, label, decimals, unit: symbol, ...more };
}

function plots({ tank, history, episodes, samples: allSamples }, range, wide) {
  const points = traces.placed(history).map((point) => ({
    ...inShownUnits(point),
    lowest: inShownUnits(point.lowest),
    highest: inShownUnits(point.highest),
  }));
  const within = (time) => range[0] <= time && time <= range[1];
  const samples = allSamples.filter((sample) => within(Date.parse(sample.time))).map(inShownUnits);
  const { name } = density(tank);
  const standard = plotted(name);
  const fuel = plotted("temperature_c", { label: "Fuel" });
  const cloud = plotted("cloud_point_c", { dash: "dot" });
  const key = wide
    ? "Band: uncertainty. Dashes: limits. Circles: laboratory."
    : "Band: U. Dashes: limits.";
  const raw = quantityNames()
    .filter((each) => !NO_PLOT_OF_ITS_OWN.test(each) && points.some((point) => point[each] != null))
    .map((each) => plotted(each));
  return [
    eventPlot(points, episodes, range),
    {
      title: "Bx, %",
      key,
      height: 17,
      data: blendTraces(points, samples),
      least: 0.5,
      room: usualUncertainty(points),
    },
    {
      title: labelWithUnit(name),
      height: 7,
      least: 1,
      data: [...traces.series(points, standard), traces.laboratory(samples, standard)],
    },
    {
      title: labelWithUnit("temperature_c"),
      key: "Dots: cloud point.",
      height: 8.5,
      least: 1,
      data: [
        ...traces.series(points, fuel),
        ...traces.series(points, cloud),
        traces.laboratory(samples, cloud),
      ],
    },
    ...raw.map((signal) => ({
      title: labelWithUnit(signal.name),
      height: 5,
      least: 10 ** (1 - signal.decimals),
      data: traces.series(points, signal),
    })),
  ];
}

function blendTraces(points, samples) {
  const edge = (sign) => (point) => point.bx_percent + sign * point.bx_uncertainty_percent;
  const more = (point) => ` ± ${number(point.bx_uncertainty_percent, 2)}`;
  return [
    { ...traces.band(points, BX.name, edge(-1), edge(1), "haze"), name: "uncertainty" },
    traces.limitLine(points, "bx_min_percent"),
    traces.limitLine(points, "bx_max_percent"),
    ...traces.series(points, { ...BX, more }),
    traces.laboratory(samples, BX),
  ];
}

function usualUncertainty(points) {
  const all = points.map((point) => point.bx_uncertainty_percent).filter((each) => each != null);
  return all.sort((a, b) => a - b)[Math.floor(all.length / 2)];
}

function eventPlot(points, episodes, range) {
  const group = ({ kind, severity }) =>
    ["delivery", "out_of_service"].includes(kind) ? kind : severity;
  const marks = (name, y, shade, symbol) =>
    traces.episodeMarks(
      episodes.filter((each) => group(each) === name),
      y,
      range,
      colour(shade),
      symbol,
    );
  return {
    height: 3.6,
    rows: ["Fail", "Alarm", "Delivery"],
    data: [
      ...marks("delivery", 2, "muted", "triangle-down"),
      ...marks("out_of_service", 1, "band", "square"),
      ...marks("warning", 1, "warning", "triangle-up"),
      ...marks("critical", 1, "critical", "diamond"),
      traces.failMarks(points, 0),
    ],
  };
}

export function figure(records, width) {
  const style = getComputedStyle(document.documentElement);
  const rem = parseFloat(style.fontSize);
  const range = [records.history.start, records.history.end].map(Date.parse);
  const stack = plots(records, range, width > 40 * rem);
  const timeAxis = {
    type: "linear",
    range,
    ...ticks(...range, Math.max(4.5, width / (6.5 * rem))),
    tickangle: 0,
    gridcolor: colour("grid"),
    zeroline: false,
    spikemode: "across",
    spikethickness: -1,
    spikedash: "solid",
    spikecolor: colour("muted"),
  };
  const extent = (plot) => plot.height + (plot.title ? TITLE_HEIGHT + TICKS_HEIGHT : 0.3);
  const total = stack.reduce((sum, plot) => sum + extent(plot), 0);
  const layout = frame(width, total * rem, rem, style.fontFamily);
  const data = [];
  let top = total;
  stack.forEach((plot, index) => {
    const n = index ? index + 1 : "";
    const upper = top - (plot.title ? TITLE_HEIGHT : 0);
    const domain = [(upper - plot.height) / total, upper / total];
    top -= extent(plot);
    const linked = index ? { matches: "x" } : { showticklabels: false };
    layout[`xaxis${n}`] = { ...timeAxis, anchor: `y${n}`, ...linked };
    layout[`yaxis${n}`] = { ...valueAxis(plot), anchor: `x${n}`, domain };
    if (plot.title) layout.annotations.push(...titles(plot, domain[1]));
    data.push(...plot.data.map((trace) => ({ ...trace, xaxis: `x${n}`, yaxis: `y${n}` })));
  });
  return { data, layout };
}

function frame(width, height, rem, family) {
  const font = { family, size: 0.82 * rem, color: colour("muted") };
  return {
    width,
    height,
    font,
    margin: { l: 4.4 * rem, r: 0.8 * rem, t: 0, b: 0, pad: 3 },
    paper_bgcolor: colour("panel"),
    plot_bgcolor: colour("field"),
    separators: ".\u202f",
    showlegend: false,
    hovermode: "closest",
    hoverdistance: 60,
    hoverlabel: {
      bgcolor: colour("field"),
      bordercolor: colour("muted"),
      font: { ...font, color: colour("ink") },
      align: "left",
    },
    // On a touch screen a drag must scroll the page. The buttons zoom there.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    annotations: [],
  };
}

function valueAxis({ rows, data, least, room = 0 }) {
  const axis = { type: "linear", fixedrange: true, zeroline: false, gridcolor: colour("grid") };
  if (rows)
    return { ...axis, range: [-0.6, 2.6], tickvals: [0, 1, 2], ticktext: rows, showgrid: false };
  // A spell of wide uncertainty, as before the first sample, must not flatten all the rest. Nor may
  // the last digit's noise fill the plot.
  const scaled = data.filter((trace) => trace.name !== "uncertainty");
  const values = scaled.flatMap((trace) => trace.y).filter((y) => y != null);
  if (!values.length) return { ...axis, showticklabels: false, showgrid: false };
  const [low, high] = [Math.min(...values) - room, Math.max(...values) + room];
  const [middle, half] = [(low + high) / 2, Math.max(high - low, least) * 0.58];
  return { ...axis, range: [middle - half, middle + half], exponentformat: "none" };
}

function titles({ title, key }, y) {
  const above = { y, xref: "paper", yref: "paper", yanchor: "bottom", showarrow: false };
  return [
    { ...above, text: title, x: 0, xanchor: "left", font: { color: colour("ink"), weight: 600 } },
    { ...above, text: key, x: 1, xanchor: "right", visible: Boolean(key) },
  ];
}
