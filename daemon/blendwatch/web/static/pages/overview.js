import { h, render } from "../lib/dom.js";
import { depot } from "../lib/live.js";
import { quiet, status } from "../lib/parts.js";
import { count, measure } from "../lib/words.js";
import { age, blend, cloudMargin, density, flagWords, present } from "../tank/summary.js";
import { needsAcknowledging, subjectOf, worstSeverity } from "./alarm-list.js";

const CONDITIONS = {
  critical: "critical",
  warning: "with a warning",
  unknown: "unknown",
  ok: "normal",
  out_of_service: "out of service",
};
const ALARMS_ON_A_CARD = 3;
const MANY_TANKS = 12;

export function overviewPage(page) {
  return () =>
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
}

function tally() {
  return Object.entries(CONDITIONS).map(([condition, words]) => {
    const number = depot.tanks.filter((tank) => tank.condition === condition).length;
    const calm = condition === "ok" || condition === "out_of_service";
    return number > 0 && status(calm ? "normal" : condition, `${number} ${words}`);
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
  const { celsius, name } = density(tank);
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
      figure(`Density, ${celsius} °C`, measure(present(tank, name), 1, "kg/m³")),
      figure("Fuel", measure(present(tank, "temperature_c"), 1, "°C")),
      figure("Cloud margin", cloudMargin(tank)),
    ),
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
