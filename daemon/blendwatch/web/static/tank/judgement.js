// @ts-check
// A tank's verdict in words. Whatever cannot be judged is marked as not known, and never as fine.

/** @import { Level, Tank } from "../api.js" */

import { VERDICTS } from "../lib/words.js";

/**
 * @param {Tank} tank
 * @returns {{ words: string, level: Level }}
 */
export function judgement(tank) {
  const unknown = (/** @type {string} */ words) =>
    /** @type {const} */ ({ words, level: "unknown" });
  if (tank.stale) return unknown(tank.time ? "Not being read" : "No reading yet");
  if (tank.bx_percent == null || tank.quality === "bad") return unknown("No usable reading");
  if (tank.too_uncertain) return unknown("Too uncertain to judge");
  const limited = (tank.limits.bx_min ?? tank.limits.bx_max) != null;
  if (tank.verdict === "unknown" && limited) return unknown("No verdict");
  const [words, level] = VERDICTS[tank.verdict];
  return { words, level: /** @type {Level} */ (level) };
}
