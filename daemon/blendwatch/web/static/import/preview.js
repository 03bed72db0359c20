// @ts-check
// How a file was understood, and what becomes of each of its rows.

/** @import { Imported, ImportedRow } from "../api.js" */

import { h } from "../lib/dom.js";
import { panel, quiet, status, table } from "../lib/parts.js";
import { quantity, quantityNames, show } from "../lib/quantities.js";
import { remark, when } from "../lib/records.js";
import { count, phrase } from "../lib/words.js";

const WOULD_BE_ENTERED = "would be entered";

/** @param {Imported} imported */
export function rowsToEnter({ rows }) {
  return rows.filter((row) => row.fate === WOULD_BE_ENTERED).length;
}

/** @param {Imported} imported */
export function columnsPanel({ columns, left_out, notes }) {
  const used = columns.map(({ header, field, unit, how }) => [
    h("span", { class: "message" }, header),
    [labelOf(field), h("small", {}, h("code", {}, field))],
    [unit, remark(how)],
  ]);
  const unused = left_out.map(({ header, reason }) => [
    h("span", { class: "message" }, header),
    [status(reason ? "warning" : "normal", "Left out"), remark(reason)],
    null,
  ]);
  return panel(
    "How the file was read",
    table(["Column", "Read as", "Unit or zone"], [...used, ...unused], ""),
    notes.map(quiet),
  );
}

/** @param {string} field */
function labelOf(field) {
  return quantity(field)?.label ?? phrase(field);
}

/**
 * @param {Imported} imported
 * @param {unknown} action What stands beside the tally.
 */
export function rowsPanel({ rows }, action) {
  const names = quantityNames().filter((name) => rows.some((row) => row[name] != null));
  const cells = (/** @type {ImportedRow} */ row) => [
    row.line,
    row.time && when({ time: row.time }),
    row.tank,
    ...names.map((name) => row[name] != null && show(name, Number(row[name]))),
    remark([row.supplier, row.reference, row.note].filter(Boolean).join(", ")),
    [status(levelOf(row), phrase(row.fate)), [row.message, ...row.remarks].map(remark)],
  ];
  const headers = ["Line", "Time", "Tank", ...names.map(labelOf), "Text", "Result"];
  const tally = [...new Set(rows.map((row) => row.fate))].map((fate) => {
    const alike = rows.filter((row) => row.fate === fate);
    return status(levelOf({ fate }), `${count(alike.length, "row")} ${fate}`);
  });
  return panel(
    "Rows",
    h("div", { class: "heading", role: "status" }, tally, h("div", { class: "buttons" }, action)),
    table(headers, rows.map(cells), "The file has no rows."),
  );
}

/** @param {{ fate: string, message?: string | null }} row */
function levelOf({ fate, message }) {
  if (fate === "refused") return "critical";
  return fate === "queried" || (fate === WOULD_BE_ENTERED && message) ? "warning" : "normal";
}
