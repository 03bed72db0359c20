import { h, render } from "../lib/dom.js";
import { depot } from "../lib/live.js";
import { facts, panel, status, table, tankLink } from "../lib/parts.js";
import { localMinutes } from "../lib/time.js";
import { UNKNOWN, bytes, count, phrase } from "../lib/words.js";

const CATEGORY_LEVELS = { ok: "normal", failure: "critical", unknown: "unknown" };

export function systemPage(page) {
  return () => {
    const { system } = depot;
    render(
      page,
      h("h1", {}, "System"),
      h(
        "div",
        { class: "columns" },
        panel("Daemon", daemon(system)),
        panel("Disk", disk(system.storage)),
      ),
      panel("Destinations", destinations(system.destinations)),
      panel("Instruments", instruments(system.instruments)),
    );
  };
}

function state(problem, otherwise) {
  return problem ? status("critical", problem) : otherwise;
}

function losses(number, noun) {
  return number ? status("warning", count(number, noun)) : "None";
}

function daemon(system) {
  const clock = `${localMinutes(system.time)}, ${system.timezone}`;
  return facts([
    ["State", state(!system.alive && "Stalled", "Running")],
    ["Clock", system.clock_doubtful ? status("warning", `In doubt: ${clock}`) : clock],
    ["Site file", state(system.site_file_problem, "In use")],
    ["Missed cycles", losses(system.missed_cycles, "cycle")],
    ["Version", system.version],
    ["API", h("a", { href: "api/v1/openapi.json" }, "OpenAPI description")],
  ]);
}

function disk(storage) {
  const { used_bytes: used, budget_bytes: budget } = storage;
  const share = h("progress", { value: used, max: budget || 1, "aria-label": "Budget used" });
  const damaged = storage.damaged_files.join(", ");
  return facts([
    ["State", state(storage.problem, "Writing")],
    ["Store", [share, `${bytes(used)} of ${bytes(budget)}`]],
    ["Free on the disk", bytes(storage.free_bytes)],
    ["Backlog", `${Math.round(100 * storage.backlog_share)} % of the budget`],
    ["Waiting for the disk", losses(storage.problem && storage.unwritten, "reading")],
    ["Dropped", losses(storage.dropped, "reading")],
    damaged && ["Set aside as damaged", status("warning", damaged)],
  ]);
}

function destinations(all) {
  const row = (each) => [
    h("strong", {}, each.name),
    state(each.problem, "Delivering"),
    count(each.backlog, "record"),
    [losses(each.set_aside, "line"), each.last_refusal && h("small", {}, each.last_refusal)],
    losses(each.dropped, "reading"),
  ];
  const headers = ["Destination", "State", "Backlog", "Refused", "Dropped"];
  return table(headers, all.map(row), "None is set up. Readings are kept on this computer only.");
}

function instruments(all) {
  const row = (each) => [
    h("strong", {}, each.id),
    [
      status(
        CATEGORY_LEVELS[each.category] ?? "warning",
        each.category === "ok" ? "OK" : phrase(each.category),
      ),
      each.message && h("small", {}, each.message),
    ],
    each.driver,
    each.identity ?? UNKNOWN,
    each.tanks.map((id, index) => [index > 0 && ", ", tankLink(id, id)]),
  ];
  const worstFirst = [...all].sort((a, b) => (a.category === "ok") - (b.category === "ok"));
  const headers = ["Instrument", "State", "Driver", "Identity", "Tanks"];
  return table(headers, worstFirst.map(row), "The site file names no instrument.");
}
