// A tank's present state, for its card and for the head of its page.

import { h } from "../lib/dom.js";
import { status } from "../lib/parts.js";
import { show } from "../lib/quantities.js";
import { ago } from "../lib/time.js";
import { UNKNOWN, number, phrase } from "../lib/words.js";
import { gauge } from "./gauge.js";
import { judgement } from "./judgement.js";

const CLOUD_LEVELS = { watch: "warning", high: "critical", clouded: "critical" };

/** An old value is never shown as the present one. */
export function present(tank, name) {
  return tank.stale ? null : tank[name];
}

export function blend(tank) {
  const bx = present(tank, "bx_percent");
  const uncertainty = bx == null ? "" : `± ${number(tank.bx_uncertainty_percent, 2)} `;
  return [
    h(
      "div",
      { class: "blend" },
      h("b", {}, number(bx, 2)),
      h("span", { class: "quiet" }, `${uncertainty}% Bx`),
      verdict(tank),
    ),
    gauge(tank),
  ];
}

function verdict(tank) {
  const { words, level: abnormality } = judgement(tank);
  return status(level(tank, abnormality), words);
}

function level(tank, abnormality) {
  return tank.out_of_service ? "normal" : abnormality;
}

/** The density at the temperature that the tank's limits name. */
export function density(tank) {
  const { density_20c_min_kg_m3: low, density_20c_max_kg_m3: high } = tank.limits;
  const celsius = (low ?? high) == null ? 15 : 20;
  return { celsius, name: `density_${celsius}c_kg_m3` };
}

export function cloudMargin(tank) {
  const margin = show("cloud_margin_k", present(tank, "cloud_margin_k"));
  return status(level(tank, CLOUD_LEVELS[present(tank, "cloud_risk")] ?? "normal"), margin);
}

export function age(tank) {
  return tank.time ? ago(tank.time) : UNKNOWN;
}

export function flagWords(tank) {
  const flags = present(tank, "flags")?.join(", ");
  return flags && phrase(flags);
}
