// @ts-check
// The tables of deliveries, tickets and suppliers.

/** @import { Delivery, Receipt, Supplier } from "../api.js" */
/** @import { Done } from "./dialogs.js" */

import { h } from "../lib/dom.js";
import { mayAct } from "../lib/live.js";
import { button, status, table, tankLink } from "../lib/parts.js";
import { quantity, show, showWithBasis } from "../lib/quantities.js";
import { remark, when } from "../lib/records.js";
import { count, number, phrase, UNKNOWN } from "../lib/words.js";
import { addTicket, declareDrawn, matchTicket, withdrawTicket } from "./dialogs.js";

const FINDINGS = {
  receipt_off_spec: "Blend differs from the ticket",
  receipt_variance: "Volume differs from the ticket",
};

/**
 * @param {Delivery[]} deliveries
 * @param {Done} done
 * @param {string} whenEmpty
 */
export function deliveryTable(deliveries, done, whenEmpty) {
  const row = (/** @type {Delivery} */ each) => [
    [when(each), h("small", {}, `Delivery ${each.id}`)],
    tankLink(each.tank, each.tank),
    each.tickets.map(ticketName),
    volumes(each),
    againstTicket(
      "bx_percent",
      each.bx_percent,
      each.ticket_bx_percent,
      each.bx_uncertainty_percent,
    ),
    againstTicket(
      "density_15c_kg_m3",
      each.density_15c_kg_m3,
      each.ticket_density_15c_kg_m3,
      each.density_uncertainty_kg_m3,
    ),
    [
      result(each),
      remark(each.message),
      remark(
        each.tickets.length > 0 && each.ticket_bx_percent == null && "The ticket gives no Bx.",
      ),
    ],
    mayAct() && h("div", { class: "buttons" }, deliveryActions(each, done)),
  ];
  const density = quantity("density_15c_kg_m3").label;
  const headers = ["Ended", "Tank", "Ticket", "Volume", "Load's Bx", density, "Result", ""];
  return table(headers, deliveries.map(row), whenEmpty);
}

/** @param {Receipt} receipt */
function ticketName({ id, supplier, reference, query, matched_by }) {
  return h(
    "div",
    {},
    supplier,
    h("small", {}, reference ?? `Receipt ${id}`, matched_by && `, matched by ${matched_by}`),
    query && status("warning", "Queried"),
  );
}

/**
 * @param {string} name
 * @param {number | null} gauged
 * @param {number | null} claimed
 * @param {number | null} [uncertainty]
 */
function againstTicket(name, gauged, claimed, uncertainty) {
  const format = name === "standard_volume_l" ? showWithBasis : show;
  return [
    h("span", { class: "whole" }, format(name, gauged, uncertainty)),
    claimed != null && h("small", { class: "whole" }, `ticket ${show(name, claimed)}`),
  ];
}

/**
 * The pair that was compared: standard volumes where both sides have one.
 * @param {Delivery} delivery
 */
function volumes({ volume_l, standard_volume_l, ticket_volume_l, ticket_standard_volume_l }) {
  return standard_volume_l != null && ticket_standard_volume_l != null
    ? againstTicket("standard_volume_l", standard_volume_l, ticket_standard_volume_l)
    : againstTicket("volume_l", volume_l, ticket_volume_l);
}

/** @param {Delivery} delivery */
function result({ stage, findings, tickets, bx_difference_percent, volume_difference_percent }) {
  if (findings.length) {
    return findings.map((kind) => h("div", {}, status("warning", FINDINGS[kind])));
  }
  if (stage !== "settled") return phrase(stage);
  if (!tickets.length) return status("unknown", "No ticket");
  const checked = bx_difference_percent != null && volume_difference_percent != null;
  return checked ? "Agrees with the ticket" : status("unknown", "Not fully checked");
}

/**
 * @param {Delivery} delivery
 * @param {Done} done
 */
function deliveryActions(delivery, done) {
  const { id, tickets } = delivery;
  const rematch = (/** @type {Receipt} */ ticket) =>
    button(
      tickets.length > 1 ? `Rematch ${ticket.reference ?? ticket.id}` : "Rematch",
      () => matchTicket(ticket, done),
      { "data-key": `match ${ticket.id}` },
    );
  return [
    tickets.length
      ? tickets.map(rematch)
      : button("Add ticket", () => addTicket(delivery, done), { "data-key": `ticket ${id}` }),
    delivery.volume_l != null &&
      button("Fuel drawn", () => declareDrawn(delivery, done), { "data-key": `drawn ${id}` }),
  ];
}

/**
 * @param {Receipt[]} receipts
 * @param {Done} done
 * @param {string} whenEmpty
 */
export function ticketTable(receipts, done, whenEmpty) {
  const stated = (/** @type {Receipt} */ receipt, /** @type {(keyof Receipt)[]} */ ...names) =>
    names
      .filter((name) => receipt[name] != null)
      .map((name) => h("div", { class: "whole" }, showWithBasis(name, Number(receipt[name]))));
  const row = (/** @type {Receipt} */ each) => [
    when(each),
    tankLink(each.tank, each.tank),
    [each.supplier, h("small", {}, each.reference ?? `Receipt ${each.id}`)],
    stated(each, "volume_l", "standard_volume_l"),
    stated(each, "bx_percent"),
    stated(each, "density_15c_kg_m3", "density_20c_kg_m3"),
    stated(each, "cloud_point_c"),
    [
      status(each.status === "queried" ? "warning" : "normal", phrase(each.status)),
      remark(each.status === "withdrawn" ? each.reason : each.query),
    ],
    [each.by, remark(each.note)],
    mayAct() &&
      each.status !== "withdrawn" &&
      h(
        "div",
        { class: "buttons" },
        button("Match", () => matchTicket(each, done), { "data-key": `match ticket ${each.id}` }),
        button("Withdraw", () => withdrawTicket(each, done), { "data-key": `withdraw ${each.id}` }),
      ),
  ];
  const figures = ["Volume", "Bx", "Density", "Cloud point"];
  const headers = ["Ended", "Tank", "Ticket", ...figures, "Status", "Entered by", ""];
  return table(headers, receipts.map(row), whenEmpty);
}

/** @param {Supplier[]} suppliers */
export function supplierTable(suppliers) {
  const row = (/** @type {Supplier} */ each) => [
    h("strong", {}, each.supplier ?? "Not named"),
    each.loads,
    show("volume_l", each.volume_l),
    meanDifference(
      each.mean_bx_difference_percent,
      `± ${number(each.mean_bx_difference_uncertainty_percent, 2)} points`,
      each.blends_checked,
    ),
    meanDifference(each.mean_volume_difference_percent, "%", each.volumes_checked),
    [
      each.off_spec > 0 && h("div", {}, status("warning", `${each.off_spec} in blend`)),
      each.variances > 0 && h("div", {}, status("warning", `${each.variances} in volume`)),
      each.off_spec + each.variances === 0 && "None",
    ],
  ];
  const headers = ["Supplier", "Loads", "Volume", "Mean Bx difference", "Mean volume difference"];
  return table([...headers, "Findings"], suppliers.map(row), "No ticket in this period.");
}

/**
 * @param {number | null} mean
 * @param {string} unit
 * @param {number} checked
 */
function meanDifference(mean, unit, checked) {
  const words = mean == null ? UNKNOWN : `${mean > 0 ? "+" : ""}${number(mean, 2)} ${unit}`;
  return [words, h("small", {}, `${count(checked, "load")} checked`)];
}
