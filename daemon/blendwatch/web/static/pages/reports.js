import { address, get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { choice, field, form, submitButton } from "../lib/forms.js";
import { offerAboveForms } from "../lib/latest-period.js";
import { panel, quiet } from "../lib/parts.js";
import { tanksById } from "../lib/records.js";
import { localDay, now } from "../lib/time.js";

const RECORDS = [
  ["readings", "Readings, while they are kept"],
  ["rollups", "Quarter-hour summaries"],
  ["alarms", "Alarm journal"],
  ["samples", "Laboratory samples"],
  ["receipts", "Delivery tickets"],
  ["deliveries", "Deliveries against their tickets"],
];
const FORMATS = [
  ["xlsx", "Excel (xlsx)"],
  ["csv", "CSV"],
];

export function reportsPage(page, tankId) {
  const report = panel(
    "Report",
    quiet(
      "One printable file. For each tank: the time in each verdict, data coverage, excursions " +
        "and who acknowledged them, laboratory against online values, calibrations and a plot.",
    ),
    form(scope(tankId), submitButton("Download report"), (values) => download("report", values)),
  );
  const fields = [
    scope(tankId),
    choice("Records", "records", RECORDS),
    choice("Format", "format", FORMATS),
  ];
  const data = panel(
    "Export",
    quiet("The records themselves, for a spreadsheet. Summaries go back further than readings."),
    form(fields, submitButton("Download data"), (values) => download("export", values)),
  );
  const forms = h("div", { class: "columns" }, report, data);
  page.append(h("h1", {}, "Reports"), forms);
  offerAboveForms(forms);
}

function scope(tankId) {
  const today = localDay(now());
  const ids = tanksById().map((tank) => tank.tank);
  const tanks = choice("Tanks", "tank", [["", "All"], ...ids.map((id) => [id, id])]);
  if (ids.includes(tankId)) tanks.querySelector("select").value = tankId;
  const day = { type: "date", required: true, max: today };
  return [
    h(
      "div",
      { class: "pair" },
      field("First day", "start", { ...day, value: `${today.slice(0, 8)}01` }),
      field("Last day", "end", { ...day, value: today }),
    ),
    tanks,
  ];
}

async function download(path, query) {
  // A browser does not show why a download failed, so the daemon is asked first.
  await get(path, { ...query, check: true });
  h("a", { href: address(path, query), download: "" }).click();
  return "The download has begun.";
}
