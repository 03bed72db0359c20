// Where the uncertainty comes from, and what would shrink it.

import { get } from "../lib/api.js";
import { h, svg } from "../lib/dom.js";
import { loader } from "../lib/loader.js";
import { button, panel, quiet } from "../lib/parts.js";
import { changeFromSi, quantity as shownAs } from "../lib/quantities.js";
import { localMinutes } from "../lib/time.js";
import { measure } from "../lib/words.js";

const QUANTITIES = [
  ["bx_percent", "Bx", 2],
  ["density_kg_m3", "Density", 2],
  ["cloud_point_c", "Cloud point", 1],
];
const EVERY_MS = 30_000;
const REMEDY_FROM_PERCENT = 20;

export function budgetPanel(id) {
  const body = h("div", { class: "budget" });
  let chosen = QUANTITIES[0];
  let version;
  const load = loader(body, EVERY_MS, async () => {
    const budget = await get(`tanks/${id}/budget`);
    if (!budget) return quiet("There is no usable reading.");
    const [name, , decimals] = chosen;
    const unit = shownAs(name === "cloud_point_c" ? "cloud_point_uncertainty_k" : name);
    const format = [Math.max(decimals, unit.decimals), unit.symbol];
    const converted = (each) => ({ ...each, uncertainty: changeFromSi(name, each.uncertainty, 0) });
    return [
      h("div", { class: "buttons" }, QUANTITIES.map(tab)),
      budget[name].map((each) => contribution(converted(each), format)),
      h("small", {}, `For the reading of ${localMinutes(budget.time)}.`),
      h("small", {}, "Each is expanded (k = 2), and they add in quadrature."),
    ];
  });
  function tab(quantity) {
    const choose = () => {
      chosen = quantity;
      update(version);
    };
    return button(quantity[1], choose, { "aria-pressed": String(quantity === chosen) });
  }
  function update(newVersion) {
    version = newVersion;
    load([version, chosen]);
  }
  return { element: panel("Uncertainty budget", body), update };
}

function contribution({ name, uncertainty, share_percent: share, remedy }, format) {
  const label = `${Math.round(share)} % of the variance`;
  return h(
    "div",
    {},
    h("p", {}, h("span", {}, name), h("span", {}, `±\u00a0${measure(uncertainty, ...format)}`)),
    svg(
      "svg",
      { role: "img", "aria-label": label },
      svg("rect", { width: `${share}%`, height: "100%" }),
    ),
    share >= REMEDY_FROM_PERCENT && h("small", {}, withCode(remedy)),
  );
}

function withCode(sentence) {
  return sentence.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));
}
