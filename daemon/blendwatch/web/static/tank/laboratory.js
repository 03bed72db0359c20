// A tank's laboratory samples and its calibration history.

import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { dialog, nameField } from "../lib/forms.js";
import { depot, mayAct } from "../lib/live.js";
import { button, status, table } from "../lib/parts.js";
import { show, showWithBasis } from "../lib/quantities.js";
import { recentRecords, remark, when } from "../lib/records.js";
import { localMinutes } from "../lib/time.js";
import { measure, number, phrase } from "../lib/words.js";
import { reasonField } from "../pages/alarm-list.js";
import { newFuelField } from "./sample-form.js";

const EFFECTS = { bx_percent: ["Bx", 2, "%"], bx_uncertainty_percent: ["U", 2, "%"] };

export function laboratoryPanels(id, onChanged) {
  const lists = [
    recentRecords("Laboratory samples", `tanks/${id}/samples`, (all) =>
      sampleTable(all, onChanged),
    ),
    recentRecords("Calibration history", `tanks/${id}/calibrations`, calibrationTable),
  ];
  return {
    elements: lists.map((each) => each.element),
    update: (version) => lists.forEach((each) => each.update(version)),
  };
}

function result(sample, name) {
  if (sample[name] == null) return null;
  const online = show(name, sample[`online_${name}`]);
  return [showWithBasis(name, sample[name]), h("small", {}, `online ${online}`)];
}

function sampleTable(samples, onChanged) {
  const row = (sample) => [
    [when(sample), remark(sample.reference)],
    result(sample, "bx_percent"),
    [result(sample, "density_15c_kg_m3"), result(sample, "density_20c_kg_m3")],
    result(sample, "cloud_point_c"),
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
