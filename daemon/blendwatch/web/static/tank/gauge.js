// Bx with its uncertainty, drawn against the band that the limits allow.

import { svg } from "../lib/dom.js";
import { number } from "../lib/words.js";
import { judgement } from "./judgement.js";

export function limitWords(low, high) {
  if (low == null) return high == null ? "no Bx limit" : `at most ${high} %`;
  return high == null ? `at least ${low} %` : `${low} to ${high} %`;
}

/** The scale stays put around the limits, and widens only for a value that lies beyond it. */
function extent(low, high, bx, uncertainty) {
  const span = low != null && high != null ? Math.max(high - low, 0.5) : 3;
  const inner = [low ?? (high ?? bx ?? 0) - span, high ?? (low ?? bx ?? 0) + span];
  const ends = [
    inner[0] - (low == null ? 0 : span * 0.6),
    inner[1] + (high == null ? 0 : span * 0.6),
  ];
  if (bx == null) return ends;
  const reach = uncertainty + span * 0.1;
  return [Math.min(ends[0], Math.floor(bx - reach)), Math.max(ends[1], Math.ceil(bx + reach))];
}

export function gauge(tank) {
  const { bx_min: low, bx_max: high } = tank.limits;
  const bx = tank.stale ? null : tank.bx_percent;
  const uncertainty = tank.bx_uncertainty_percent ?? 0;
  const [left, right] = extent(low, high, bx, uncertainty);
  const width = (amount) => `${((100 * amount) / (right - left)).toFixed(2)}%`;
  const at = (value) => width(value - left);
  const bar = (name, from, to, y, height) =>
    svg("rect", { class: name, x: at(from), width: width(to - from), y, height });
  const mark = (name, value, y1, y2) =>
    svg("line", { class: name, x1: at(value), x2: at(value), y1, y2 });
  // Labels face away from the band, so that they cannot collide when it is narrow.
  const limit = (value, words, anchor, dx) =>
    value != null && [
      mark("limit", value, "12%", "100%"),
      svg("text", { x: at(value), y: "96%", dx, "text-anchor": anchor }, `${words} ${value}`),
    ];
  const label = `Bx ${number(bx, 2)} %, limit ${limitWords(low, high)}`;
  return svg(
    "svg",
    { class: `gauge ${judgement(tank).level}`, role: "img", "aria-label": label },
    bar("track", left, right, "16%", "40%"),
    (low ?? high) != null && bar("band", low ?? left, high ?? right, "16%", "40%"),
    limit(low, "min", "end", "-0.4em"),
    limit(high, "max", "start", "0.4em"),
    bx != null && [
      bar("uncertainty", bx - uncertainty, bx + uncertainty, "28%", "16%"),
      mark("value", bx, "2%", "70%"),
    ],
  );
}
