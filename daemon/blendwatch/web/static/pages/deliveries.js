// @ts-check
// Every delivery against its ticket, what is unmatched on either side, and each supplier's record.

/** @import { Delivery, Reconciliation } from "../api.js" */
/** @import { Done } from "../deliveries/dialogs.js" */

import { addTicket } from "../deliveries/dialogs.js";
import { deliveryTable, supplierTable, ticketTable } from "../deliveries/tables.js";
import { get } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { choice, field } from "../lib/forms.js";
import { latestPeriodOffer } from "../lib/latest-period.js";
import { mayAct } from "../lib/live.js";
import { button, panel, quiet } from "../lib/parts.js";
import { refreshing, tanksById } from "../lib/records.js";
import { DAY, localDay, now } from "../lib/time.js";

const EVERY_MS = 15_000;
const PAGE_SIZE = 25;
const USUAL_DAYS = 30;
const DAYS_AHEAD = 7; // A ticket may be entered so long before its delivery.

/** @type {Record<string, (delivery: Delivery) => boolean>} */
const VIEWS = {
  All: () => true,
  "With a finding": (delivery) => delivery.findings.length > 0,
  "Without a ticket": (delivery) => delivery.tickets.length === 0,
};

/**
 * @param {HTMLElement} page
 * @param {string} [tankId]
 */
export function deliveriesPage(page, tankId = "") {
  const ids = tanksById().map(({ tank }) => [tank, tank]);
  const filters = [
    choice("Tanks", "tank", [["", "All"], ...ids]),
    field("First day", "start", { type: "date", value: localDay(now() - USUAL_DAYS * DAY) }),
    field("Last day (optional)", "end", { type: "date" }),
  ];
  const [tank, start, end] = filters.map((label) => label.querySelector("select, input"));
  if (ids.some(([id]) => id === tankId)) tank.value = tankId;
  const outcome = h("p", { class: "outcome", role: "status" });
  const body = h("div", { class: "stack" }, quiet("Loading the deliveries…"));
  let view = "All";
  let rows = PAGE_SIZE;
  let edits = 0;

  /** @type {Done} */
  function done(words) {
    render(outcome, words);
    edits += 1;
    update();
  }
  const load = refreshing(body, EVERY_MS, async () => {
    const last = end.value || localDay(now() + DAYS_AHEAD * DAY);
    /** @type {Reconciliation} */
    const found = await get("deliveries", { tank: tank.value, start: start.value, end: last });
    const unmatched = found.unmatched_receipts;
    const offer =
      found.total === 0 &&
      (await latestPeriodOffer(tank.value, start.value, ({ firstDay, lastDay }) => {
        [start.value, end.value] = [firstDay, lastDay];
        update();
      }));
    return [
      offer,
      panel(
        "Suppliers",
        supplierTable(found.suppliers),
        found.suppliers.length > 0 &&
          h("small", {}, "A difference is gauged less ticket, so a short load is negative."),
      ),
      panel("Gauged deliveries", gauged(found)),
      unmatched.length > 0 &&
        panel(
          `Tickets without a delivery (${unmatched.length})`,
          paged(unmatched, (some) => ticketTable(some, done, "")),
        ),
    ];
  });

  /** @param {Reconciliation} found */
  function gauged({ deliveries, total }) {
    const tab = (/** @type {string} */ name) => {
      const choose = () => {
        view = name;
        update();
      };
      const words = `${name} (${deliveries.filter(VIEWS[name]).length})`;
      return button(words, choose, { "aria-pressed": String(name === view) });
    };
    const shown = deliveries.filter(VIEWS[view]);
    return [
      h("div", { class: "buttons" }, Object.keys(VIEWS).map(tab)),
      total > deliveries.length &&
        quiet(`These are the newest ${deliveries.length} of ${total}. Choose a tank to see more.`),
      paged(shown, (some) => deliveryTable(some, done, "None in this period.")),
    ];
  }

  /**
   * @template Row
   * @param {Row[]} all
   * @param {(some: Row[]) => unknown} draw
   */
  function paged(all, draw) {
    const more = () => {
      rows *= 4;
      update();
    };
    return [
      draw(all.slice(0, rows)),
      all.length > rows && h("div", {}, button("Show older", more)),
    ];
  }

  function update() {
    load([tank.value, start.value, end.value, view, rows, edits]);
  }
  const add = () => addTicket({ tank: tank.value }, done);
  const actions = mayAct() &&
    ids.length > 0 && [
      button("Add a ticket", add, { class: "primary" }),
      h("a", { class: "button", href: "#/import/receipts" }, "Import a file"),
    ];
  page.append(
    h(
      "div",
      { class: "heading" },
      h("h1", {}, "Deliveries"),
      h("div", { class: "buttons" }, actions),
    ),
    h("div", { class: "filters", onchange: update }, filters),
    outcome,
    body,
  );
  return update;
}
