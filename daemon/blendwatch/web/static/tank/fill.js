// @ts-check
// How full a tank is.

/** @import { Tank } from "../api.js" */

import { h, svg } from "../lib/dom.js";
import { show } from "../lib/quantities.js";
import { UNKNOWN } from "../lib/words.js";
import { present } from "./summary.js";

/**
 * A small tank filled to its share, with the volume. Without a shape there is only the level.
 * @param {Tank} tank
 */
export function fill(tank) {
  const volume = present(tank, "volume_l");
  const level = present(tank, "level_mm");
  if (tank.capacity_l == null) {
    return level != null && h("div", { class: "fill" }, words("Level", show("level_mm", level)));
  }
  const share = volume == null ? null : (100 * volume) / tank.capacity_l;
  const height = Math.min(share ?? 0, 100);
  return h(
    "div",
    { class: "fill" },
    svg(
      "svg",
      { "aria-hidden": "true" },
      svg("rect", { y: `${100 - height}%`, width: "100%", height: `${height}%` }),
    ),
    share == null
      ? words("Volume", UNKNOWN)
      : words(`${Math.round(share)} % full`, show("volume_l", volume)),
  );
}

/**
 * @param {string} label
 * @param {string} value
 */
function words(label, value) {
  return h("div", {}, h("small", {}, label), value);
}
