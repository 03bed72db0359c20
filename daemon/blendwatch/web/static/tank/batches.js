// @ts-check
// What lay in the tank between deliveries, and which of it a laboratory has seen.

/** @import { Batch } from "../api.js" */

import { h } from "../lib/dom.js";
import { status, table } from "../lib/parts.js";
import { recentRecords, when } from "../lib/records.js";
import { count, measure } from "../lib/words.js";

const CAUSES = {
  level: "A rise in level",
  step: "A step in the readings",
  ticket: "A ticket",
  start: "The first reading",
};

/** @param {string} tank */
export function batchesPanel(tank) {
  return recentRecords("Batches", `tanks/${tank}/batches`, batchTable);
}

/** @param {Batch[]} batches */
function batchTable(batches) {
  const row = (/** @type {Batch} */ batch) => [
    when({ time: batch.start }),
    batch.until ? when({ time: batch.until }) : h("strong", {}, "In the tank now"),
    [CAUSES[batch.cause], !batch.settled && h("small", {}, "Still settling")],
    batch.cause !== "start" && measure(batch.renewed_percent, 0, "%"),
    batch.receipts.length > 0 && count(batch.receipts.length, "ticket"),
    batch.verified
      ? [h("strong", {}, "✓ Verified"), h("small", {}, count(batch.samples.length, "sample"))]
      : status("normal", "Not verified"),
  ];
  const headers = ["From", "Until", "Seen by", "New fuel", "Tickets", "Laboratory"];
  return table(headers, batches.map(row), "None yet. Each delivery begins a batch.");
}
