// Asks the daemon for the depot's state over and over, and keeps the last answer.

import { get } from "./api.js";
import { loadQuantities } from "./quantities.js";
import { setClock } from "./time.js";

const EVERY_MS = 2000;
const PATIENCE_MS = 6000;

export const depot = { session: null, system: null, tanks: [], alarms: [], lost: false };

let onChange;
let timer;
let newest = 0;

export function watch(listener) {
  onChange = listener;
  refresh();
}

export async function refresh() {
  clearTimeout(timer);
  const own = ++newest;
  const news = await ask().catch(() => ({ lost: true }));
  if (own !== newest) return;
  timer = setTimeout(refresh, EVERY_MS);
  // A wall display stays open through upgrades, and must not go on with the old version's page.
  if (depot.system && news.system && depot.system.version !== news.system.version)
    location.reload();
  if (depot.system && news.system && depot.system.units !== news.system.units) location.reload();
  Object.assign(depot, news);
  if (news.system) setClock(news.system.timezone, news.system.time);
  onChange();
}

async function ask() {
  const quickly = (path) => get(path, {}, PATIENCE_MS);
  const session = await quickly("session");
  if (!session.role) return { session, system: null, tanks: [], alarms: [], lost: false };
  const [system, tanks, alarms] = await Promise.all(["system", "tanks", "alarms"].map(quickly));
  await loadQuantities();
  return { session, system, tanks, alarms, lost: false };
}

export function mayAct() {
  return depot.session.role === "operator";
}
