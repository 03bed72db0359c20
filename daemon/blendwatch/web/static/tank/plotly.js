// Loads plotly.js, which is large and which only the tank page needs.

import { h } from "../lib/dom.js";

let loading;

export function plotly() {
  loading ??= load().catch(() => {
    loading = null;
    throw new Error("The plotting library could not be loaded.");
  });
  return loading;
}

async function load() {
  // As it loads, the library adds an inline style sheet for its maps, which the page's policy
  // forbids, unless it finds an element whose id is that sheet's hash. The hash varies by version.
  const find = document.getElementById.bind(document);
  document.getElementById = (id) => (/^[0-9a-f]{64}$/.test(id) ? document.head : find(id));
  try {
    await new Promise((onload, onerror) => {
      document.head.append(h("script", { src: "static/plotly.min.js", onload, onerror }));
    });
  } finally {
    delete document.getElementById;
  }
  return window.Plotly;
}
