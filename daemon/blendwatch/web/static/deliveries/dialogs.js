// @ts-check
// What an operator can do about tickets and deliveries. Each calls `done` with words for the page.

/** @import { Delivery, Receipt, Reconciliation } from "../api.js" */

import { get, send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { choice, dialog, field, nameField } from "../lib/forms.js";
import { depot } from "../lib/live.js";
import { status } from "../lib/parts.js";
import { labelWithUnit, show, withUnits } from "../lib/quantities.js";
import { tanksById } from "../lib/records.js";
import { DAY, localMinutes } from "../lib/time.js";
import { reasonField } from "../pages/alarm-list.js";
import { density } from "../tank/summary.js";

/** @typedef {(outcome?: unknown) => void} Done */
/** @typedef {Record<string, string>} Values */

const FARTHEST_MATCH = 7 * DAY;
// Text fields, so that a decimal comma works whatever the browser's language.
const DECIMAL = { inputmode: "decimal" };

/**
 * @param {{ tank?: string, time?: string }} known What a tank's page or a delivery's row settles.
 * @param {Done} done
 */
export function addTicket({ tank, time }, done) {
  const tanks = tanksById();
  const pair = (/** @type {unknown[]} */ ...fields) => h("div", { class: "pair" }, fields);
  const which = choice("Tank", "tank", [["", ""], ...tanks.map((each) => [each.tank, each.tank])]);
  Object.assign(which.querySelector("select"), { required: true, value: tank ?? "" });
  // Tickets give the density at the temperature that the country's limits name.
  const densityName = density(tanks.find((each) => each.tank === tank) ?? tanks[0]).name;
  const ended = { type: "datetime-local", required: true };
  const fields = [
    which,
    field("Delivery ended (site time)", "time", {
      ...ended,
      value: time && localMinutes(time).replace(" ", "T"),
    }),
    pair(
      field("Supplier", "supplier", { maxlength: 100, autocomplete: "on" }),
      field("Ticket number", "reference", { maxlength: 100 }),
    ),
    pair(
      field(labelWithUnit("volume_l"), "volume_l", { ...DECIMAL, required: true }),
      field(labelWithUnit("standard_volume_l"), "standard_volume_l", DECIMAL),
    ),
    pair(
      field(labelWithUnit("bx_percent"), "bx_percent", DECIMAL),
      field(labelWithUnit(densityName), densityName, DECIMAL),
    ),
    pair(field(labelWithUnit("cloud_point_c"), "cloud_point_c"), nameField(depot.session)),
    field("Note", "note", { maxlength: 500 }),
  ];
  const submit = async (/** @type {Values} */ { tank: chosen, ...values }) => {
    const { receipt, message } = await send(`tanks/${chosen}/receipts`, withUnits(values));
    done(receipt.status === "queried" ? status("warning", message) : message);
  };
  const about = "Copy what the ticket says. Only the tank, the time and the volume are needed.";
  dialog("Add a ticket", about, fields, "Add ticket", submit);
}

/**
 * @param {Receipt} receipt
 * @param {Done} done
 */
export function withdrawTicket(receipt, done) {
  const submit = async (/** @type {Values} */ values) => {
    await send(`receipts/${receipt.id}/withdraw`, values);
    done(`Receipt ${receipt.id} is withdrawn.`);
  };
  const about = "It stays on record, but no delivery is checked against it.";
  dialog(titleOf(receipt), about, [reasonField(), nameField(depot.session)], "Withdraw", submit);
}

/**
 * @param {Receipt} receipt
 * @param {Done} done
 */
export async function matchTicket(receipt, done) {
  const at = Date.parse(receipt.time);
  const [start, end] = [-1, 1].map((side) => new Date(at + side * FARTHEST_MATCH).toISOString());
  /** @type {Reconciliation} */
  let nearby;
  try {
    nearby = await get("deliveries", { tank: receipt.tank, start, end });
  } catch (error) {
    return done(status("critical", /** @type {Error} */ (error).message));
  }
  const gap = (/** @type {Delivery} */ each) => Math.abs(Date.parse(each.time) - at);
  const options = nearby.deliveries
    .toSorted((a, b) => gap(a) - gap(b))
    .map((each) => [each.id, candidateWords(each, receipt)]);
  const fields = [
    choice("Delivery", "delivery", [...options, ["", "None of these"]]),
    reasonField(),
    nameField(depot.session),
  ];
  const submit = async (/** @type {Values} */ values) => {
    const delivery = values.delivery ? Number(values.delivery) : null;
    await send(`receipts/${receipt.id}/match`, { ...values, delivery });
    done(`Receipt ${receipt.id} is matched to ${delivery ? "that" : "no"} delivery.`);
  };
  const about = `It is for ${show("volume_l", receipt.volume_l)}. Which delivery was that?`;
  dialog(titleOf(receipt), about, fields, "Match", submit);
}

/**
 * @param {Delivery} delivery
 * @param {Receipt} receipt
 */
function candidateWords({ time, volume_l, tickets }, receipt) {
  const own = tickets.some((ticket) => ticket.id === receipt.id);
  const state = own ? "its match now" : tickets.length ? "has a ticket" : "no ticket";
  return `${localMinutes(time)}, ${show("volume_l", volume_l)} (${state})`;
}

/**
 * @param {Delivery} delivery
 * @param {Done} done
 */
export function declareDrawn(delivery, done) {
  const fields = [
    field(labelWithUnit("volume_l", "Drawn"), "volume_l", { ...DECIMAL, required: true }),
    field("Note", "note", { maxlength: 500 }),
    nameField(depot.session),
  ];
  const submit = async (/** @type {Values} */ values) => {
    await send(`deliveries/${delivery.id}/drawn`, withUnits(values));
    done("The load is worked out again with what was drawn.");
  };
  const title = `Delivery into ${delivery.tank}, ${localMinutes(delivery.time)}`;
  const about = "How much fuel left the tank while it was being filled? 0 says that none did.";
  dialog(title, about, fields, "Declare", submit);
}

/** @param {Receipt} receipt */
function titleOf({ reference, tank, time }) {
  return `Ticket ${reference ?? ""} for ${tank}, ${localMinutes(time)}`;
}
