// The header and the banner that every page has.

import { send } from "./lib/api.js";
import { h, render } from "./lib/dom.js";
import { depot, refresh } from "./lib/live.js";
import { button, status } from "./lib/parts.js";
import { ago, localMinutes, localSeconds } from "./lib/time.js";
import { needsAcknowledging, worstSeverity } from "./pages/alarm-list.js";

const TABS = [
  ["", "Overview"],
  ["alarms", "Alarms"],
  ["deliveries", "Deliveries"],
  ["reports", "Reports"],
  ["system", "System"],
];

export function drawFrame(current) {
  const { system, session, lost } = depot;
  const site = system ? (system.name ?? system.site) : "blendwatch";
  const waiting = depot.alarms.filter(needsAcknowledging);
  render(
    document.getElementById("frame"),
    h(
      "div",
      { class: "site" },
      h("img", { src: "static/icon.svg", alt: "" }),
      h("strong", {}, site),
      system?.simulated && h("span", { class: "tag" }, "Simulated"),
    ),
    system &&
      h(
        "nav",
        { "aria-label": "Pages" },
        TABS.map((tab) => link(tab, current, waiting)),
      ),
    system && h("time", { title: system.timezone }, localMinutes(system.time)),
    session?.user && button(`Log out ${session.user}`, logOut),
  );
  warn(troubleWords());
  const lead = waiting.length ? `(${waiting.length}) ` : "";
  document.title = (lost ? "NO CONNECTION: " : lead) + site;
}

/** Says why the page is not live, and fades it. Without words, it is live. */
export function warn(words) {
  render(document.getElementById("banner"), words);
  document.body.classList.toggle("not-live", Boolean(words));
}

function link([name, words], current, waiting) {
  const here = name === current && "page";
  const number = name === "alarms" &&
    waiting.length > 0 && [
      status(worstSeverity(waiting), waiting.length),
      h("span", { class: "spoken" }, " unacknowledged"),
    ];
  return h("a", { href: `#/${name}`, "aria-current": here }, words, number);
}

function troubleWords() {
  const { system, lost } = depot;
  if (lost) {
    const since = system && ` What you see is from ${localSeconds(system.time)}`;
    // The age is kept from screen readers, which would read the alert out at each change.
    const age = system && h("span", { "aria-hidden": "true" }, `, ${ago(system.time)}.`);
    return [h("strong", {}, "No connection to the daemon."), since, age];
  }
  if (system && !system.alive) {
    return [h("strong", {}, "The daemon has stalled."), " Its values and alarms are not current."];
  }
  return null;
}

async function logOut() {
  await Promise.allSettled([send("session", null, "DELETE")]);
  refresh();
}
