// How numbers and the API's words are shown.

const MINUS = "\u2212";
export const UNKNOWN = "\u2014";

export function number(value, decimals) {
  if (value == null) return UNKNOWN;
  const digits = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(digits) ? MINUS + digits : digits;
}

export function measure(value, decimals, unit) {
  return value == null ? UNKNOWN : `${number(value, decimals)}\u00a0${unit}`.trim();
}

export function bytes(count) {
  return count < 1e9 ? measure(count / 1e6, 1, "MB") : measure(count / 1e9, 1, "GB");
}

export function count(howMany, noun) {
  return `${howMany.toLocaleString("en")} ${noun}${howMany === 1 ? "" : "s"}`;
}

/** "bx_high" as "Bx high". */
export function phrase(word) {
  return word[0].toUpperCase() + word.slice(1).replaceAll("_", " ");
}

/** Each verdict of a reading that has a Bx: its words, and how abnormal it is. */
export const VERDICTS = {
  pass: ["Pass", "normal"],
  conditional_pass: ["Conditional pass", "normal"],
  conditional_fail: ["Conditional fail", "warning"],
  fail: ["Fail", "critical"],
  unknown: ["No limit", "normal"],
};
