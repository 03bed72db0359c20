// @ts-check
// The list of a tank's present values. A quantity that the daemon gains appears in it by itself.

/** @import { Tank } from "../api.js" */

import { h } from "../lib/dom.js";
import { facts } from "../lib/parts.js";
import { quantity, quantityNames, show } from "../lib/quantities.js";
import { phrase } from "../lib/words.js";
import { age, cloudMargin, density, present } from "./summary.js";

// These head the list, stand elsewhere on the page, or mean little to an operator.
const NOT_FURTHER =
  /^(temperature_c|bx_|density_|cloud_|permittivity|dissipation|sound_speed_m_s|bulk_modulus_mpa)/;

/** @param {Tank} tank */
export function presentValues(tank) {
  /**
   * @param {string} name
   * @param {string} [uncertainty] The field that holds its uncertainty.
   */
  const row = (name, uncertainty, label = quantity(name).label) => [
    label,
    show(name, present(tank, name), uncertainty && present(tank, uncertainty)),
  ];
  const further = quantityNames().filter(
    (name) => !NOT_FURTHER.test(name) && present(tank, name) != null,
  );
  const values = facts([
    ["Last reading", age(tank)],
    row("temperature_c"),
    row("cloud_point_c", "cloud_point_uncertainty_k"),
    ["Cloud margin", cloudMargin(tank)],
    present(tank, "cloud_risk") && ["Cloud risk", phrase(tank.cloud_risk)],
    row(density(tank).name, "density_uncertainty_kg_m3"),
    row("density_kg_m3", undefined, "Density in the tank"),
    ...further.map((name) => row(name)),
  ]);
  return [values, h("small", {}, limitsInWords(tank))];
}

/** @param {Tank} tank */
function limitsInWords({ limits }) {
  const spans = [
    span("bx_percent", limits.bx_min, limits.bx_max),
    span("density_15c_kg_m3", limits.density_15c_min_kg_m3, limits.density_15c_max_kg_m3),
    span("density_20c_kg_m3", limits.density_20c_min_kg_m3, limits.density_20c_max_kg_m3),
    span("cloud_point_c", null, limits.cloud_point_max_c),
  ].filter(Boolean);
  const names = limits.names.length ? ` (${limits.names.join(", ")})` : "";
  return `Limits${names}: ${spans.join("; ") || "none"}.`;
}

/**
 * @param {string} name
 * @param {number | null} min
 * @param {number | null} max
 */
function span(name, min, max) {
  // Gravity falls as density rises, so a minimum of one is a maximum of the other.
  const [low, high] = quantity(name).shift == null ? [min, max] : [max, min];
  const ends = [low != null && `min ${show(name, low)}`, high != null && `max ${show(name, high)}`];
  return (low ?? high) != null && `${quantity(name).label} ${ends.filter(Boolean).join(", ")}`;
}
