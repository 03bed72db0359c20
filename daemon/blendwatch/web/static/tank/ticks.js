// Ticks at round site-local times. plotly knows no time zones, so its axis is plain milliseconds.

import { DAY, HOUR, MINUTE, fromWall, localSeconds, toWall } from "../lib/time.js";

const STEPS = [
  ...[10, 30].map((seconds) => seconds * 1000),
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 4, 7, 14].map((days) => days * DAY),
];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export function ticks(start, end, most) {
  const least = (end - start) / most;
  const step = STEPS.find((each) => each >= least);
  const walls = step ? evenly(start, end, step) : monthly(start, end, least);
  const tickvals = [...new Set(walls.map(fromWall))];
  return { tickvals, ticktext: tickvals.map((ms) => label(ms, step)) };
}

function evenly(start, end, step) {
  const walls = [];
  // An hour more at each end, for when the clocks go back within the range.
  const [first, last] = [toWall(start) - HOUR, toWall(end) + HOUR];
  for (let wall = Math.ceil(first / step) * step; wall <= last; wall += step) walls.push(wall);
  return walls;
}

function monthly(start, end, least) {
  const months = MONTH_STEPS.find((each) => each * 30 * DAY >= least) ?? MONTH_STEPS.at(-1);
  const year = new Date(toWall(start)).getUTCFullYear();
  const walls = [];
  for (let month = 0; Date.UTC(year, month) <= toWall(end); month += months) {
    walls.push(Date.UTC(year, month));
  }
  return walls;
}

function label(ms, step) {
  const [date, clock] = localSeconds(ms).split(" ");
  const [year, month, day] = date.split("-").map(Number);
  if (!step) return `${MONTHS[month - 1]} ${year}`;
  if (step >= DAY || clock === "00:00:00") return `${day} ${MONTHS[month - 1]}`;
  return step < MINUTE ? clock : clock.slice(0, 5);
}
