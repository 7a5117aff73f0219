// The symbols on the road. The legend draws the same ones.

import { ALERT, AMBER, box, DOTTED, dot, fill, GOOD, INK, label, line, PLAN, pathThrough, stroke } from "./paint.js";

/** A vehicle from above. A ramp vehicle has a pointed nose and an AV a white sensor, whatever their colour. */
export function drawVehicle(context, { front, y, length, width }, vehicle, color) {
  const [rear, half] = [front - length, width / 2];
  let body = new Path2D();
  if (vehicle.origin === "ramp") {
    const shoulder = front - Math.min(width * 0.75, length * 0.4);
    body = pathThrough([
      [rear, y - half],
      [shoulder, y - half],
      [front, y],
      [shoulder, y + half],
      [rear, y + half],
    ]);
    body.closePath();
  } else {
    body.roundRect(rear, y - half, length, width, [width / 6, width / 3, width / 3, width / 6]);
  }
  fill(context, body, color);
  stroke(context, body, "#1f2933aa", 0.8);
  if (vehicle.kind === "av") {
    dot(context, rear + length * 0.4, y, Math.min(width * 0.26, length * 0.22), "#fff", "#1f293366");
  } else if (length > 12) {
    box(context, rear + length * 0.52, y - half * 0.7, length * 0.12, width * 0.7, "#ffffff80");
  }
}

function triangle(context, x, y, rise, color, rim) {
  const path = pathThrough([
    [x - 4.5, y + rise],
    [x, y - rise],
    [x + 4.5, y + rise],
  ]);
  path.closePath();
  fill(context, path, color);
  stroke(context, path, rim, 1.2);
}

export const drawSignal = (context, x, y) => triangle(context, x, y, 3.5, AMBER, "#8a5a00");

export const drawYield = (context, x, y) => triangle(context, x, y, -4, "#fff", "#b4480a");

export function drawConflict(context, x, y) {
  dot(context, x, y, 6, ALERT);
  label(context, "!", x, y + 0.5, "#fff");
}

export function drawTarget(context, x, y, height) {
  line(context, [x, y - height / 2], [x, y + height / 2], INK, 1.5, DOTTED);
  dot(context, x, y, 2.2, INK);
}

export function drawNeed(context, left, right, y, height, met) {
  const zone = new Path2D();
  zone.rect(left, y - height / 2, right - left, height);
  fill(context, zone, `${met ? GOOD : ALERT}30`);
  stroke(context, zone, met ? GOOD : ALERT, 1, met ? [] : DOTTED);
}

export function drawPlan(context, xs, y) {
  line(context, [xs[0], y], [xs.at(-1), y], PLAN, 1.2);
  for (const x of xs.slice(1)) dot(context, x, y, 2.2, PLAN);
}
