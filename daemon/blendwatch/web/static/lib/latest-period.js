// @ts-check
// One click from a period in which nothing was measured to the latest in which something was.

import { get } from "./api.js";
import { h, render } from "./dom.js";
import { button, quiet } from "./parts.js";
import { localDay } from "./time.js";

/** @typedef {{ startMs: number, endMs: number, firstDay: string, lastDay: string }} Period */

/**
 * The offer, or null if there are valid measurements since `start`, or none at all.
 * @param {string} tank Empty for all of them.
 * @param {string} start
 * @param {(period: Period) => void} show
 */
export async function latestPeriodOffer(tank, start, show) {
  // The page is whole without the offer, and reports a failing store by itself.
  const found = await get("latest-period", { tank, start }).catch(() => null);
  if (!found) return null;
  const [startMs, endMs] = [Date.parse(found.start), Date.parse(found.end)];
  const [firstDay, lastDay] = [localDay(startMs), localDay(endMs - 1)];
  const choose = () => show({ startMs, endMs, firstDay, lastDay });
  return h(
    "div",
    { class: "stack" },
    quiet(`Nothing valid was measured in this period. The latest is ${firstDay} to ${lastDay}.`),
    h("div", {}, button("Show the latest recorded period", choose, { class: "primary" })),
  );
}

/**
 * Keeps the offer above forms that have `tank`, `start` and `end`. It sets the days of them all.
 * @param {HTMLElement} holder
 */
export function offerAboveForms(holder) {
  const place = h("div", { hidden: true });
  const forms = [...holder.querySelectorAll("form")];
  const input = (/** @type {HTMLFormElement} */ form, /** @type {string} */ name) =>
    /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
  let newest = 0;

  /** @param {HTMLFormElement} form */
  async function update(form) {
    const own = ++newest;
    const [tank, start] = [input(form, "tank").value, input(form, "start").value];
    const offer = await latestPeriodOffer(tank, start, ({ firstDay, lastDay }) => {
      for (const each of forms) {
        input(each, "start").value = firstDay;
        input(each, "end").value = lastDay;
      }
      update(form);
    });
    if (own !== newest) return;
    place.hidden = !offer;
    render(place, offer);
  }
  for (const form of forms) form.addEventListener("change", () => update(form));
  holder.before(place);
  update(forms[0]);
}
