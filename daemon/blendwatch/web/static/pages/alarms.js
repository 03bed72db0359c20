import { get } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { depot } from "../lib/live.js";
import { loader } from "../lib/loader.js";
import { button, panel, table } from "../lib/parts.js";
import { localSeconds } from "../lib/time.js";
import { phrase } from "../lib/words.js";
import { alarmTable, subjectOf } from "./alarm-list.js";

const PAGE_SIZE = 50;
const JOURNAL_EVERY_MS = 10_000;

export function alarmsPage(page) {
  const lists = h("div", { class: "stack" });
  const entries = h("div", { class: "stack" });
  page.append(h("h1", {}, "Alarms"), lists, panel("Journal", entries));

  // The id below which each page of the journal starts, after the newest page.
  const marks = [];
  const load = loader(entries, JOURNAL_EVERY_MS, async () => {
    const found = await get("journal", { before: marks.at(-1), limit: PAGE_SIZE + 1 });
    const shown = found.slice(0, PAGE_SIZE);
    const turn = (words, possible, move) => {
      const onclick = () => {
        move();
        update();
      };
      return button(words, onclick, { disabled: !possible });
    };
    const older = found.length > PAGE_SIZE;
    const pager = h(
      "div",
      { class: "buttons" },
      turn("Newer", marks.length, () => marks.pop()),
      turn("Older", older, () => marks.push(shown.at(-1).id)),
    );
    return [journal(shown), (older || marks.length > 0) && pager];
  });

  function update() {
    const silent = (alarm) => alarm.state === "shelved" || alarm.state === "out_of_service";
    const silenced = depot.alarms.filter(silent);
    const present = depot.alarms.filter((alarm) => !silent(alarm));
    render(
      lists,
      panel("Present", alarmTable(present, "No alarm needs attention.")),
      silenced.length > 0 && panel("Shelved and out of service", alarmTable(silenced)),
    );
    load([marks, depot.alarms]);
  }
  return update;
}

function journal(events) {
  const row = (event) => {
    const rose = ["raised", "escalated", "eased", "revised"].includes(event.change);
    const detail = event.by ? event.note : event.message;
    return [
      h("span", { class: "whole" }, localSeconds(event.time)),
      subjectOf(event),
      [event.title, detail && h("small", { class: "message" }, detail)],
      [phrase(event.change), rose && h("small", {}, event.severity)],
      event.by,
    ];
  };
  return table(["Time", "Where", "Alarm", "Change", "By"], events.map(row), "Nothing yet.");
}
