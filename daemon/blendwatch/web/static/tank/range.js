// The trend's range. It lives in the address, so that Back undoes a zoom and a view can be shared.

import { h } from "../lib/dom.js";
import { button } from "../lib/parts.js";
import { DAY, HOUR, MINUTE, now } from "../lib/time.js";

const PRESETS = {
  "1 h": HOUR,
  "8 h": 8 * HOUR,
  "24 h": DAY,
  "7 d": 7 * DAY,
  "30 d": 30 * DAY,
  "1 y": 365 * DAY,
  "5 y": 1826 * DAY,
};
const LONGEST = 3650 * DAY;
const EARLIEST_END = Date.UTC(2001, 0);

/** `end` is null while the trend follows the present. */
export function chosenRange() {
  const query = new URLSearchParams(location.hash.split("?")[1]);
  const span = Math.min(Math.max(Number(query.get("span")) || DAY, MINUTE), LONGEST);
  const end = Number(query.get("end"));
  return { span, end: end && end < now() ? Math.max(end, EARLIEST_END) : null };
}

export function choose(span, end) {
  const fixed = end && end < now() ? `&end=${Math.round(end)}` : "";
  location.hash = `${location.hash.split("?")[0]}?span=${Math.round(span)}${fixed}`;
}

export function rangeButtons({ span, end }) {
  const last = () => end ?? now();
  const preset = ([words, length]) =>
    button(words, () => choose(length), { "aria-pressed": String(!end && span === length) });
  const move = (sign, name, onclick, disabled) =>
    button(sign, onclick, { "aria-label": name, title: name, disabled });
  return [
    h(
      "div",
      { class: "buttons", role: "group", "aria-label": "Range" },
      Object.entries(PRESETS).map(preset),
    ),
    h(
      "div",
      { class: "buttons" },
      move("←", "Earlier", () => choose(span, last() - span / 2)),
      move("→", "Later", () => choose(span, last() + span / 2), !end),
      move("+", "Zoom in", () => choose(span / 2, end && end - span / 4), span <= MINUTE),
      move("\u2212", "Zoom out", () => choose(span * 2, end && end + span / 2), span >= LONGEST),
    ),
  ];
}
