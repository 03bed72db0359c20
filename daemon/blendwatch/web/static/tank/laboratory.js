// A tank's laboratory samples and its calibration history.

import { get, send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { dialog, nameField } from "../lib/forms.js";
import { depot, mayAct } from "../lib/live.js";
import { loader } from "../lib/loader.js";
import { button, panel, status, table } from "../lib/parts.js";
import { localMinutes } from "../lib/time.js";
import { measure, number, phrase } from "../lib/words.js";
import { reasonField } from "../pages/alarm-list.js";
import { newFuelField } from "./sample-form.js";

const EFFECTS = { bx_percent: ["Bx", 2, "%"], bx_uncertainty_percent: ["U", 2, "%"] };
const EVERY_MS = 60_000;
const FIRST_ROWS = 8;

export function laboratoryPanels(id, onChanged) {
  const lists = [
    list("Laboratory samples", `tanks/${id}/samples`, (all) => sampleTable(all, onChanged)),
    list("Calibration history", `tanks/${id}/calibrations`, calibrationTable),
  ];
  return {
    elements: lists.map((each) => each.element),
    update: (version) => lists.forEach((each) => each.update(version)),
  };
}

function list(title, path, draw) {
  const body = h("div", { class: "stack" });
  let whole = false;
  const update = loader(body, EVERY_MS, async () => {
    const all = await get(path);
    const shown = whole ? all : all.slice(0, FIRST_ROWS);
    const expand = () => {
      whole = true;
      update();
    };
    return [
      draw(shown),
      shown.length < all.length && h("div", {}, button(`Show all ${all.length}`, expand)),
    ];
  });
  return { element: panel(title, body), update };
}

function remark(text) {
  return text && h("small", { class: "message" }, text);
}

function when(record) {
  return h("span", { class: "whole" }, localMinutes(record.time));
}

function result(sample, name, decimals, unit) {
  if (sample[name] == null) return null;
  const online = number(sample[`online_${name}`], decimals);
  return [measure(sample[name], decimals, unit), h("small", {}, `online ${online}`)];
}

function sampleTable(samples, onChanged) {
  const row = (sample) => [
    [when(sample), remark(sample.reference)],
    result(sample, "bx_percent", 2, "%"),
    [
      result(sample, "density_15c_kg_m3", 1, "kg/m³ at 15 °C"),
      result(sample, "density_20c_kg_m3", 1, "kg/m³ at 20 °C"),
    ],
    result(sample, "cloud_point_c", 1, "°C"),
    [
      status(sample.status === "queried" ? "warning" : "normal", phrase(sample.status)),
      remark(sample.status === "queried" && sample.query),
    ],
    [sample.by, remark(sample.note)],
    mayAct() && h("div", { class: "buttons" }, decisions(sample, onChanged)),
  ];
  const headers = ["Drawn", "Bx", "Density", "Cloud point", "Status", "Entered by", ""];
  return table(headers, samples.map(row), "None yet. One sample calibrates the tank.");
}

function decisions(sample, onChanged) {
  const offer = (verb, about, moreFields = () => []) => {
    const submit = async (values) => {
      const body = values.new_fuel ? { ...values, new_fuel: true } : values;
      await send(`samples/${sample.id}/${verb.toLowerCase()}`, body);
      onChanged();
    };
    const title = `Sample of ${localMinutes(sample.time)}`;
    const fields = () => [reasonField(), nameField(depot.session), ...moreFields()];
    const open = () => dialog(title, about, fields(), verb, submit);
    return button(verb, open, { "data-key": `${verb} sample ${sample.id}` });
  };
  return [
    sample.status !== "used" &&
      offer("Accept", "It will calibrate the tank.", () => [newFuelField()]),
    sample.status !== "withdrawn" &&
      offer("Withdraw", "It stays on record, but calibrates nothing."),
  ];
}

function effect(record) {
  return record.effect
    .filter((change) => change.name in EFFECTS)
    .map(({ name, before, after }) => {
      const [words, decimals, unit] = EFFECTS[name];
      const change = `${number(before, decimals)} → ${measure(after, decimals, unit)}`;
      return h("small", { class: "whole" }, `${words} ${change}`);
    });
}

function calibrationTable(records) {
  const row = (record) => [
    when(record),
    record.id,
    [record.summary, remark(record.note)],
    effect(record),
    record.by,
  ];
  return table(
    ["Made", "No.", "What", "Effect", "By"],
    records.map(row),
    "The tank has never been calibrated.",
  );
}
