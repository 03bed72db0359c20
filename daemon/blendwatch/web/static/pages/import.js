// @ts-check
// Takes a laboratory's or a supplier's file: shows how it is understood, and only then enters it.

/** @import { Imported } from "../api.js" */

import { columnsPanel, rowsPanel, rowsToEnter } from "../import/preview.js";
import { upload } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { choice, field, form, nameField, submitButton } from "../lib/forms.js";
import { depot, mayAct } from "../lib/live.js";
import { button, panel, quiet, status } from "../lib/parts.js";
import { tanksById } from "../lib/records.js";
import { count } from "../lib/words.js";

const MAX_BYTES = 1_000_000;
const RECORDS = [
  ["samples", "Laboratory results"],
  ["receipts", "Delivery tickets"],
];
const AUTOMATIC = ["", "As the file shows"];
const DATE_ORDERS = [
  AUTOMATIC,
  ["dmy", "Day, month, year"],
  ["mdy", "Month, day, year"],
  ["ymd", "Year, month, day"],
];
const DECIMALS = [AUTOMATIC, ["point", "Point"], ["comma", "Comma"]];

/**
 * @param {HTMLElement} page
 * @param {string} [kind]
 */
export function importPage(page, kind) {
  page.append(h("h1", {}, "Import a file"));
  if (!mayAct()) return page.append(quiet("Only an operator may import a file."));
  const result = h("div", { class: "stack" });
  // What is entered must be what was shown, so any change to the form discards the preview.
  let edits = 0;

  /** @param {Record<string, string> & { file: File }} values */
  async function preview({ file, records, columns = "", ...options }) {
    render(result);
    if (file.size > MAX_BYTES) throw new Error("The file is over 1 MB. Split it.");
    const previewed = edits;
    const content = await file.arrayBuffer().catch(() => {
      throw new Error("The file has changed or moved. Choose it again.");
    });
    const lines = columns.split("\n").filter((line) => line.trim());
    const query = [
      ...Object.entries({ ...options, name: file.name }),
      ...lines.map((line) => ["column", line]),
    ];
    /** @type {(dryRun: boolean) => Promise<Imported>} */
    const send = (dryRun) => upload(`import/${records}`, [...query, ["dry_run", dryRun]], content);
    const found = await send(true);
    if (previewed !== edits) return null;

    const draw = (/** @type {Imported} */ imported, /** @type {unknown} */ action) =>
      render(result, columnsPanel(imported), rowsPanel(imported, action));
    const words = `Enter ${count(rowsToEnter(found), "row")}`;
    const offer = button(words, enter, { class: "primary", disabled: !rowsToEnter(found) });
    async function enter() {
      draw(found, quiet("Entering…"));
      try {
        draw(await send(false), h("strong", {}, "Done."));
      } catch (error) {
        const advice = "Preview it again to see which rows are stored.";
        render(result, status("critical", `${/** @type {Error} */ (error).message} ${advice}`));
      }
    }
    draw(found, offer);
    return "See below how the file was read.";
  }

  const element = form(fields(), submitButton("Preview"), preview);
  const discard = () => {
    edits += 1;
    render(result);
  };
  element.addEventListener("input", discard);
  if (kind === "receipts") element.elements.records.value = kind;
  page.append(h("div", { class: "upload" }, panel("File", element)), result);
}

function fields() {
  const pair = (/** @type {unknown[]} */ ...two) => h("div", { class: "pair" }, two);
  const tanks = tanksById().map(({ tank }) => [tank, tank]);
  const example = "bx_percent=FAME content\ncloud_point_c=CP:F";
  return [
    field("CSV or spreadsheet, up to 1 MB", "file", { type: "file", required: true }),
    pair(choice("It holds", "records", RECORDS), choice("Tank", "tank", [AUTOMATIC, ...tanks])),
    nameField(depot.session),
    h(
      "details",
      {},
      h("summary", {}, "How to read it"),
      h(
        "div",
        { class: "stack" },
        h(
          "label",
          {},
          "Columns (--column): FIELD=HEADER or FIELD=HEADER:UNIT, one a line",
          h("textarea", { name: "columns", rows: 2, placeholder: example, spellcheck: "false" }),
        ),
        pair(
          choice("Dates (--date-order)", "date_order", DATE_ORDERS),
          choice("Decimal mark (--decimal)", "decimal", DECIMALS),
        ),
        pair(field("Zone (--timezone)", "timezone"), field("Sheet (--sheet)", "sheet")),
        pair(field("Encoding (--encoding)", "encoding")),
      ),
    ),
  ];
}
