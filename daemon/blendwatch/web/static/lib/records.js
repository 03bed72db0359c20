// @ts-check
// What the tables of stored records share.

/** @import { Tank } from "../api.js" */

import { get } from "./api.js";
import { h } from "./dom.js";
import { depot } from "./live.js";
import { loader } from "./loader.js";
import { button, panel } from "./parts.js";
import { localMinutes } from "./time.js";

const EVERY_MS = 60_000;
const FIRST_ROWS = 8;
const MOST_ROWS = 4096;

/**
 * A panel with the newest records of a route. It fetches only those that it shows.
 * @template Row
 * @param {string} title
 * @param {string} path
 * @param {(rows: Row[]) => unknown} draw
 */
export function recentRecords(title, path, draw) {
  const body = h("div", { class: "stack" });
  let wanted = FIRST_ROWS;
  const more = () => {
    wanted *= 8;
    update();
  };
  const update = refreshing(body, EVERY_MS, async () => {
    const rows = await get(path, { limit: wanted + 1 });
    const older = rows.length > wanted && wanted < MOST_ROWS;
    return [draw(rows.slice(0, wanted)), older && h("div", {}, button("Show older", more))];
  });
  return { element: panel(title, body), update };
}

/** @type {(element: Element, everyMs: number, fill: () => Promise<unknown>) => (dependsOn?: any) => void} */
export const refreshing = loader;

/** The tanks in the order in which people count them: T2 before T10. */
export function tanksById() {
  const order = new Intl.Collator("en", { numeric: true });
  return /** @type {Tank[]} */ (depot.tanks).toSorted((a, b) => order.compare(a.tank, b.tank));
}

/** @param {{ time: string }} record */
export function when(record) {
  return h("span", { class: "whole" }, localMinutes(record.time));
}

/** @param {string | null | undefined | false} text */
export function remark(text) {
  return text && h("small", { class: "message" }, text);
}
