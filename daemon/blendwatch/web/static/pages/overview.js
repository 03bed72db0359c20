import { h, render } from "../lib/dom.js";
import { depot } from "../lib/live.js";
import { quiet, status } from "../lib/parts.js";
import { quantity, show } from "../lib/quantities.js";
import { count } from "../lib/words.js";
import { dayTrend, refreshDayTrends } from "../tank/day-trend.js";
import { fill } from "../tank/fill.js";
import { age, blend, cloudMargin, density, flagWords, present } from "../tank/summary.js";
import { needsAcknowledging, subjectOf, worstSeverity } from "./alarm-list.js";

const CONDITIONS = {
  critical: "critical",
  warning: "with a warning",
  unknown: "unknown",
  too_uncertain: "too uncertain to judge",
  ok: "normal",
  out_of_service: "out of service",
};
const ALARMS_ON_A_CARD = 3;
const MANY_TANKS = 12;

export function overviewPage(page) {
  const draw = () =>
    render(
      page,
      h("div", { class: "heading" }, h("h1", {}, count(depot.tanks.length, "tank")), tally()),
      equipment(depot.alarms.filter((alarm) => alarm.subject.includes(":"))),
      h(
        "div",
        { class: depot.tanks.length > MANY_TANKS ? "cards many" : "cards", "data-key": "cards" },
        depot.tanks.map(card),
      ),
      !depot.tanks.length && quiet("Add a [tanks.NAME] section to the site file."),
    );
  return () => {
    draw();
    refreshDayTrends(draw);
  };
}

function tally() {
  const counts = (tank, condition) =>
    tank.too_uncertain && !tank.out_of_service
      ? condition === "too_uncertain" || (condition === tank.condition && condition !== "unknown")
      : condition === tank.condition;
  return Object.entries(CONDITIONS).map(([condition, words]) => {
    const number = depot.tanks.filter((tank) => counts(tank, condition)).length;
    const calm = condition === "ok" || condition === "out_of_service";
    const level = condition === "too_uncertain" ? "unknown" : condition;
    return number > 0 && status(calm ? "normal" : level, `${number} ${words}`);
  });
}

function equipment(alarms) {
  const line = (alarm) => h("li", {}, alarmLine(alarm), subjectOf(alarm));
  const style = `equipment ${worstSeverity(alarms)}`;
  return alarms.length > 0 && h("ul", { class: style }, alarms.map(line));
}

function alarmLine(alarm) {
  const state = alarm.active ? alarm.state : needsAcknowledging(alarm) ? "cleared" : alarm.state;
  const sounding = alarm.active && alarm.state !== "out_of_service";
  return [
    status(sounding ? alarm.severity : "normal", alarm.title),
    h("span", { class: needsAcknowledging(alarm) ? "tag" : "quiet" }, state.replaceAll("_", " ")),
  ];
}

function card(tank) {
  const { name } = density(tank);
  const figure = (label, value) => h("div", {}, h("dt", {}, label), h("dd", {}, value));
  const more = tank.alarms.length - ALARMS_ON_A_CARD;
  const flags = flagWords(tank);
  return h(
    "a",
    {
      class: `card ${tank.condition}`,
      href: `#/tank/${tank.tank}`,
      "data-key": `tank ${tank.tank}`,
    },
    h(
      "div",
      { class: "title" },
      h("h2", {}, tank.tank),
      h("span", { class: "name" }, tank.name !== tank.tank && tank.name),
      h("small", {}, age(tank)),
    ),
    blend(tank),
    h(
      "dl",
      {},
      figure(quantity(name).label, show(name, present(tank, name))),
      figure("Fuel", show("temperature_c", present(tank, "temperature_c"))),
      figure("Cloud margin", cloudMargin(tank)),
    ),
    h("div", { class: "contents" }, fill(tank), dayTrend(tank)),
    h(
      "ul",
      {},
      tank.out_of_service && h("li", {}, `Out of service: ${tank.out_of_service.reason}`),
      tank.alarms.slice(0, ALARMS_ON_A_CARD).map((alarm) => h("li", {}, alarmLine(alarm))),
      more > 0 && h("li", { class: "quiet" }, `and ${more} more`),
      flags && h("li", { class: "quiet" }, flags),
    ),
  );
}
