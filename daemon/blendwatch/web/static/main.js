// Shows the page that the address names, and keeps it up to date.
//
// A page is a function that fills an element, and returns a function that updates it.

import { drawFrame, warn } from "./frame.js";
import { h } from "./lib/dom.js";
import { depot, watch } from "./lib/live.js";
import { alarmsPage } from "./pages/alarms.js";
import { deliveriesPage } from "./pages/deliveries.js";
import { importPage } from "./pages/import.js";
import { loginPage } from "./pages/login.js";
import { overviewPage } from "./pages/overview.js";
import { reportsPage } from "./pages/reports.js";
import { systemPage } from "./pages/system.js";
import { tankPage } from "./pages/tank.js";

const PAGES = new Map([
  ["tank", tankPage],
  ["alarms", alarmsPage],
  ["deliveries", deliveriesPage],
  ["import", importPage],
  ["reports", reportsPage],
  ["system", systemPage],
]);

const main = document.getElementById("page");
let shown = { key: null };

function show() {
  const [, name = "", argument] = location.hash.split("?")[0].split("/");
  drawFrame(name);
  if (!depot.session) return;
  const page = depot.session.role ? (PAGES.get(name) ?? overviewPage) : loginPage;
  const key = [name, argument, depot.session.role, depot.session.user].join("/");
  if (key !== shown.key) {
    shown.leaving?.abort();
    const element = h("div", { class: "page" });
    main.replaceChildren(element);
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
    const leaving = new AbortController();
    shown = { key, leaving, update: page(element, argument, leaving.signal) };
  }
  try {
    shown.update?.();
  } catch (error) {
    warn("This page cannot be brought up to date. Reload it.");
    throw error;
  }
}

addEventListener("hashchange", show);
watch(show);
