// @ts-check
// The last day's Bx as a small line on each card.

/** @import { DayTrend, Tank } from "../api.js" */

import { get } from "../lib/api.js";
import { h, svg } from "../lib/dom.js";
import { MINUTE } from "../lib/time.js";
import { number } from "../lib/words.js";

const EVERY_MS = 5 * MINUTE;
const RETRY_MS = MINUTE / 2;
const LEAST_SPAN_PERCENT = 1; // So that a steady tank draws a steady line, and not its noise.

/** @type {DayTrend["bx_percent"]} */
let means = {};
let dueAt = 0;

/**
 * Fetches every tank's trend if that is due. The cards do without while the store fails.
 * @param {() => void} onLoaded
 */
export async function refreshDayTrends(onLoaded) {
  if (performance.now() < dueAt) return;
  dueAt = performance.now() + EVERY_MS;
  try {
    means = /** @type {DayTrend} */ (await get("trends")).bx_percent;
  } catch {
    means = {};
    dueAt = performance.now() + RETRY_MS;
  }
  onLoaded();
}

/** @param {Tank} tank */
export function dayTrend(tank) {
  const past = means[tank.tank] ?? [];
  if (past.every((value) => value == null)) return null;
  // The line ends in the present value, so that it cannot contradict the figure above it.
  const series = [...past, tank.stale ? null : tank.bx_percent];
  const known = series.filter((value) => value != null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const span = Math.max(high - low, LEAST_SPAN_PERCENT) * 1.3;
  const y = (/** @type {number} */ value) =>
    (50 - (100 * (value - (low + high) / 2)) / span).toFixed(1);
  // A gap lifts the pen. Each stretch starts with a dot, so that a lone value shows too.
  const path = series.map((value, x) => {
    if (value == null) return "";
    return series[x - 1] == null ? `M${x} ${y(value)}h0` : `L${x} ${y(value)}`;
  });
  const limits = [tank.limits.bx_min, tank.limits.bx_max]
    .filter((limit) => limit != null)
    .map((limit) => svg("path", { class: "limit", d: `M0 ${y(limit)}H${series.length}` }));
  return h(
    "div",
    { class: "day-trend" },
    h("small", {}, `Last 24 h: ${number(low, 1)} to ${number(high, 1)} %`),
    svg(
      "svg",
      { viewBox: `0 0 ${series.length} 100`, preserveAspectRatio: "none", "aria-hidden": "true" },
      limits,
      svg("path", { d: path.join("") }),
    ),
  );
}
