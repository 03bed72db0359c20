// Pieces that several pages share.

import { h } from "./dom.js";

/** Words with a level. Each abnormal level has a shape as well as a colour. */
export function status(level, words) {
  return h("span", { class: `status ${level}` }, words);
}

export function panel(title, ...children) {
  return h("section", { class: "panel" }, h("h2", {}, title), children);
}

export function quiet(words) {
  return h("p", { class: "quiet" }, words);
}

/** On a phone each row becomes a card, with the headers as its labels. */
export function table(headers, rows, whenEmpty) {
  if (!rows.length) return quiet(whenEmpty);
  const cell = (content, column) => h("td", { "data-label": headers[column] }, content);
  return h(
    "table",
    {},
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        headers.map((header) => h("th", { scope: "col" }, header)),
      ),
    ),
    h(
      "tbody",
      {},
      rows.map((row) => h("tr", {}, row.map(cell))),
    ),
  );
}

export function facts(pairs) {
  const pair = ([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h("dl", { class: "facts" }, pairs.filter(Boolean).map(pair));
}

export function button(words, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, words);
}

export function tankLink(id, ...children) {
  return h("a", { href: `#/tank/${id}` }, children);
}
