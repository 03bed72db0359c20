import { send } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { dialog, nameField } from "../lib/forms.js";
import { depot, mayAct, refresh } from "../lib/live.js";
import { button, facts, panel, quiet } from "../lib/parts.js";
import { measure, phrase } from "../lib/words.js";
import { budgetPanel } from "../tank/budget.js";
import { laboratoryPanels } from "../tank/laboratory.js";
import { sampleForm } from "../tank/sample-form.js";
import { age, blend, cloudMargin, density, present } from "../tank/summary.js";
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
  const sample = mayAct() && sampleForm(find(), samplesChanged);
  const side = h("div", { class: "stack side" }, sample, budget.element);
  page.append(head, h("div", { class: "tank" }, now, trend.element, side), ...laboratory.elements);

  let edits = 0;
  function samplesChanged() {
    edits += 1;
    update();
  }
  function update() {
    const tank = find();
    if (!tank) return location.reload();
    render(head, heading(tank), tank.alarms.length > 0 && panel("Alarms", alarmTable(tank.alarms)));
    render(now, blend(tank), figures(tank), (present(tank, "cautions") ?? []).map(quiet));
    const version = [edits, tank.calibration];
    trend.update(tank, version);
    budget.update([version, tank.quality]);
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

function figures(tank) {
  const { celsius, name } = density(tank);
  const value = (field, decimals, unit) => measure(present(tank, field), decimals, unit);
  const uncertain = (field, uncertainty, unit) =>
    present(tank, field) == null
      ? value(field)
      : `${value(field, 1, "")} ± ${value(uncertainty, 1, unit)}`;
  const optional = (label, field, ...format) =>
    present(tank, field) != null && [label, value(field, ...format)];
  const { names, text } = tank.limits;
  return [
    facts([
      ["Last reading", age(tank)],
      ["Temperature", value("temperature_c", 1, "°C")],
      ["Cloud point", uncertain("cloud_point_c", "cloud_point_uncertainty_k", "°C")],
      ["Cloud margin", cloudMargin(tank)],
      present(tank, "cloud_risk") && ["Cloud risk", phrase(tank.cloud_risk)],
      [`Density at ${celsius} °C`, uncertain(name, "density_uncertainty_kg_m3", "kg/m³")],
      ["Density in the tank", value("density_kg_m3", 1, "kg/m³")],
      optional("Viscosity at 40 °C", "viscosity_40c_mm2_s", 2, "mm²/s"),
      optional("Level", "level_mm", 0, "mm"),
      optional("Alcohol loss", "alcohol_loss_g_day", 2, "g/day"),
    ]),
    h("small", {}, `Limits${names.length ? ` (${names.join(", ")})` : ""}: ${text}.`),
  ];
}
