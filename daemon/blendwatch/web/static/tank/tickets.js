// @ts-check
// A tank's newest tickets, on its page.

/** @import { Receipt } from "../api.js" */

import { addTicket } from "../deliveries/dialogs.js";
import { ticketTable } from "../deliveries/tables.js";
import { h, render } from "../lib/dom.js";
import { mayAct } from "../lib/live.js";
import { button } from "../lib/parts.js";
import { recentRecords } from "../lib/records.js";

/**
 * @param {string} tank
 * @param {() => void} onChanged
 */
export function ticketsPanel(tank, onChanged) {
  const outcome = h("p", { class: "outcome", role: "status" });
  const done = (/** @type {unknown} */ words) => {
    render(outcome, words);
    onChanged();
  };
  const draw = (/** @type {Receipt[]} */ rows) => ticketTable(rows, done, "None yet.");
  const list = recentRecords("Delivery tickets", `tanks/${tank}/receipts`, draw);
  const buttons = h(
    "div",
    { class: "buttons" },
    mayAct() && button("Add a ticket", () => addTicket({ tank }, done)),
    h("a", { class: "button", href: `#/deliveries/${tank}` }, "Check the deliveries"),
  );
  list.element.append(outcome, buttons);
  return list;
}
