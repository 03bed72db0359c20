// Keeps one part of a page filled from the store, which may fail while the rest works on.

import { render } from "./dom.js";
import { depot } from "./live.js";
import { status } from "./parts.js";

/**
 * Returns a function to call at every update, with whatever the part depends on. The part is
 * fetched again when that has changed, or after `everyMs`. Only the newest fetch is shown:
 * `fill` is given a function that tells whether it still is that one.
 */
export function loader(element, everyMs, fill) {
  let newest = 0;
  let dueAt = 0;
  let shownFor;
  return async (dependsOn = null) => {
    const key = JSON.stringify(dependsOn);
    if (depot.lost || (key === shownFor && performance.now() < dueAt)) return;
    [shownFor, dueAt] = [key, Infinity];
    const own = ++newest;
    const wanted = () => own === newest && element.isConnected;
    const content = await fill(wanted).catch((error) => status("warning", error.message));
    if (!wanted()) return;
    dueAt = performance.now() + everyMs;
    render(element, content);
  };
}
