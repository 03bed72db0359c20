import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, form, nameField, submitButton } from "../lib/forms.js";
import { depot } from "../lib/live.js";
import { panel, status } from "../lib/parts.js";
import { labelWithUnit, withUnits } from "../lib/quantities.js";
import { density } from "./summary.js";

export function newFuelField() {
  const box = h("input", { type: "checkbox", name: "new_fuel" });
  return h("label", { class: "tick" }, box, "The base fuel has changed");
}

export function sampleForm(tank, onAdded) {
  const { name } = density(tank);
  // Text fields, so that a decimal comma works whatever the browser's language.
  const decimal = { inputmode: "decimal" };
  const pair = (...fields) => h("div", { class: "pair" }, fields);
  const fields = [
    // It has no default: a result comes hours after the draw, and must meet the readings of then.
    field("Drawn at (site time)", "time", { type: "datetime-local", required: true }),
    pair(
      field("Bx, %", "bx_percent", decimal),
      field("± U, % (optional)", "bx_uncertainty_percent", decimal),
    ),
    pair(
      field(labelWithUnit(name), name, decimal),
      field(labelWithUnit("cloud_point_c"), "cloud_point_c"),
    ),
    pair(field("Reference", "reference", { maxlength: 100 }), nameField(depot.session)),
    field("Note", "note", { maxlength: 500 }),
    newFuelField(),
  ];
  async function submit(values, element) {
    const outcome = await send(`tanks/${tank.tank}/samples`, {
      ...withUnits(values),
      new_fuel: Boolean(values.new_fuel),
    });
    element.reset();
    if (values.by) element.elements.by.value = values.by;
    onAdded();
    return outcome.sample.status === "queried"
      ? status("warning", outcome.message)
      : outcome.message;
  }
  const fromFile = h("a", { class: "button", href: "#/import/samples" }, "Import a file");
  const buttons = [submitButton("Add sample"), fromFile];
  return panel("Add a laboratory sample", form(fields, buttons, submit));
}
