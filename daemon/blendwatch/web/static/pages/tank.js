import { send } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { dialog, nameField } from "../lib/forms.js";
import { depot, mayAct, refresh } from "../lib/live.js";
import { button, panel, quiet } from "../lib/parts.js";
import { batchesPanel } from "../tank/batches.js";
import { budgetPanel } from "../tank/budget.js";
import { laboratoryPanels } from "../tank/laboratory.js";
import { presentValues } from "../tank/present-values.js";
import { sampleForm } from "../tank/sample-form.js";
import { blend, present } from "../tank/summary.js";
import { ticketsPanel } from "../tank/tickets.js";
import { trendPanel } from "../tank/trend.js";
import { alarmTable, reasonField } from "./alarm-list.js";

export function tankPage(page, id, leaving) {
  const find = () => depot.tanks.find((tank) => tank.tank === id);
  const missing = [h("h1", {}, "There is no such tank"), h("a", { href: "#/" }, "See all tanks")];
  if (!find()) return () => (find() ? location.reload() : render(page, missing));

  const head = h("div", { class: "stack" });
  const now = h("section", { class: "panel now", "aria-label": "Now" });
  const trend = trendPanel(id, leaving);
  const budget = budgetPanel(id);
  const laboratory = laboratoryPanels(id, samplesChanged);
  const batches = batchesPanel(id);
  const tickets = ticketsPanel(id, samplesChanged);
  const sample = mayAct() && sampleForm(find(), samplesChanged);
  const side = h("div", { class: "stack side" }, sample, budget.element);
  const top = h("div", { class: "tank" }, now, trend.element, side);
  page.append(head, top, batches.element, tickets.element, ...laboratory.elements);

  let edits = 0;
  function samplesChanged() {
    edits += 1;
    update();
  }
  function update() {
    const tank = find();
    if (!tank) return location.reload();
    render(head, heading(tank), tank.alarms.length > 0 && panel("Alarms", alarmTable(tank.alarms)));
    const correction = tank.correction && h("p", { class: "correction" }, tank.correction.message);
    const cautions = (present(tank, "cautions") ?? []).map(quiet);
    render(now, blend(tank), correction, presentValues(tank), cautions);
    const version = [edits, tank.calibration];
    trend.update(tank, version);
    budget.update([version, tank.quality]);
    batches.update(version);
    tickets.update(version);
    laboratory.update(version);
  }
  return update;
}

function heading(tank) {
  return h(
    "div",
    { class: "heading" },
    h("h1", {}, tank.tank),
    tank.name !== tank.tank && h("span", {}, tank.name),
    tank.out_of_service && h("strong", {}, `Out of service: ${tank.out_of_service.reason}`),
    h(
      "div",
      { class: "buttons" },
      h("a", { class: "button", href: `#/reports/${tank.tank}` }, "Report and export"),
      mayAct() && serviceButton(tank),
    ),
  );
}

function serviceButton(tank) {
  const [verb, path, about, fields] = tank.out_of_service
    ? ["Return to service", "in-service", "Its alarms will rise again.", () => null]
    : [
        "Take out of service",
        "out-of-service",
        "It is still read, but raises no alarm.",
        reasonField,
      ];
  const submit = async (values) => {
    await send(`tanks/${tank.tank}/${path}`, values);
    await refresh();
  };
  const title = `Tank ${tank.tank}`;
  return button(verb, () =>
    dialog(title, about, [fields(), nameField(depot.session)], verb, submit),
  );
}
