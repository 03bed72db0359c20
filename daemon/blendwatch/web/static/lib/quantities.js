// @ts-check
// Labels and units, by a field's name. The API's values are SI, and the site chooses what is shown.

/** @import { Quantity } from "../api.js" */

import { get } from "./api.js";
import { number, UNKNOWN } from "./words.js";

/** @typedef {number | null | undefined} Value */

/** @type {Record<string, Quantity>} */
let quantities = {};

/** Fetches the table once. Every page needs it. */
export async function loadQuantities() {
  if (!quantityNames().length) quantities = await get("quantities");
}

export function quantityNames() {
  return Object.keys(quantities);
}

/** @param {string} name */
export function quantity(name) {
  return quantities[name];
}

/**
 * Such as "Cloud point, °F", for a plot or an input.
 * @param {string} name
 */
export function labelWithUnit(name, label = quantity(name).label) {
  return [label, quantity(name).symbol].filter(Boolean).join(", ");
}

/**
 * @param {string} name
 * @param {number} value
 */
export function fromSi(name, value) {
  const { scale, offset, shift } = quantity(name);
  return (shift == null ? scale * value : scale / (value + shift)) + offset;
}

/**
 * What a small change near the value `at` comes to in the unit that is shown, with its sign.
 * @param {string} name
 * @param {number} change
 * @param {number} at
 */
export function changeFromSi(name, change, at) {
  return fromSi(name, at + change / 2) - fromSi(name, at - change / 2);
}

/**
 * Thousands are set apart by a narrow space, which nobody takes for a decimal mark.
 * @param {number} value
 * @param {number} decimals
 * @returns {string}
 */
function grouped(value, decimals) {
  const digits = number(value, decimals);
  return Math.abs(value) < 10_000
    ? digits
    : digits.replace(/\B(?<!\.\d*)(?=(\d{3})+\b)/g, "\u202f");
}

/**
 * An SI value as the site shows it, such as "54.1 °F" or, with an uncertainty, "54.1 ± 0.9 °F".
 * @param {string} name
 * @param {Value} value
 * @param {Value} [uncertainty]
 * @returns {string}
 */
export function show(name, value, uncertainty) {
  if (value == null) return UNKNOWN;
  const { decimals, symbol } = quantity(name);
  const spread = uncertainty == null ? null : Math.abs(changeFromSi(name, uncertainty, value));
  const plusMinus = spread == null ? "" : ` ±\u00a0${grouped(spread, decimals)}`;
  return `${grouped(fromSi(name, value), decimals)}${plusMinus}\u00a0${symbol}`.trim();
}

/**
 * The same, with the temperature that a standard volume or density is for: "7500 L at 15 °C".
 * @type {typeof show}
 */
export function showWithBasis(name, value, uncertainty) {
  const basis = value != null && quantity(name).label.match(/ at .*/)?.[0];
  return show(name, value, uncertainty) + (basis || "");
}

/**
 * A copy of a record, such as a sample or a point of a history, in the units that are shown.
 * @param {Record<string, unknown>} record
 */
export function inShownUnits(record) {
  const converted = Object.entries(record).map(([name, value]) => [
    name,
    name in quantities && typeof value === "number" ? fromSi(name, value) : value,
  ]);
  return Object.fromEntries(converted);
}

/**
 * A form's values, each quantity followed by the unit of its label, so that the daemon converts it.
 * A unit that was typed stays.
 * @param {Record<string, string>} values
 */
export function withUnits(values) {
  const marked = Object.entries(values).map(([name, typed]) => {
    const converts = name in quantities && fromSi(name, 1) !== 1 && !/[a-z]\s*$/i.test(typed);
    return [name, converts ? `${typed} ${quantity(name).symbol}` : typed];
  });
  return Object.fromEntries(marked);
}
