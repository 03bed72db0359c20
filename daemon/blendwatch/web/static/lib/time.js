// Times as the site reads them, by the daemon's clock: a wall display's own may be anything.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

let zone;
let formatter;
let aheadMs = 0;

export function setClock(timezone, daemonTime) {
  aheadMs = Date.parse(daemonTime) - Date.now();
  if (timezone === zone) return;
  const parts = ["year", "month", "day", "hour", "minute", "second"];
  const numeric = Object.fromEntries(parts.map((part) => [part, "numeric"]));
  formatter = new Intl.DateTimeFormat("en", { ...numeric, hourCycle: "h23", timeZone: timezone });
  zone = timezone;
}

export function now() {
  return Date.now() + aheadMs;
}

/** The site's wall-clock time at an instant, as if the site were in UTC. */
export function toWall(ms) {
  const part = Object.fromEntries(formatter.formatToParts(ms).map((p) => [p.type, p.value]));
  return Date.UTC(part.year, part.month - 1, part.day, part.hour, part.minute, part.second);
}

export function fromWall(wall) {
  const guess = wall - (toWall(wall) - wall);
  return wall - (toWall(guess) - guess);
}

/** Such as "2026-03-01 14:05:09". Takes milliseconds or the API's text. */
export function localSeconds(time) {
  return new Date(toWall(new Date(time))).toISOString().slice(0, 19).replace("T", " ");
}

export function localMinutes(time) {
  return localSeconds(time).slice(0, 16);
}

export function localDay(time) {
  return localSeconds(time).slice(0, 10);
}

export function duration(ms) {
  if (ms < 90_000) return `${Math.max(0, Math.round(ms / 1000))} s`;
  if (ms < 90 * MINUTE) return `${Math.round(ms / MINUTE)} min`;
  if (ms < 48 * HOUR) return `${Math.round(ms / HOUR)} h`;
  return `${Math.round(ms / DAY)} days`;
}

export function ago(time) {
  return `${duration(now() - Date.parse(time))} ago`;
}
