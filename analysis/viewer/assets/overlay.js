// What the road shows about the selected vehicle.

import { drawNeed, drawPlan, drawTarget } from "./glyphs.js";
import { ACCENT, fill, label, line, stroke } from "./paint.js";
import { clamp, fixed } from "./util.js";

/** What lies on the pavement: the gaps that a ramp vehicle needs, and what is left of its plan. */
export function drawSelectionBeneath(context, layout, row, state) {
  const { run, scale, lane } = layout;
  const { front, length, y } = layout.place(row);
  const [ahead, behind] = ["needed_ahead_m", "needed_behind_m"].map((name) => run.value(name, row) * scale);
  const need = (left, right, flag) => drawNeed(context, left, right, layout.y(1), lane - 3, !run.has(flag, row));
  if (ahead > 0) need(front, front + ahead, "short_ahead");
  if (behind > 0) need(front - length - behind, front - length, "short_behind");

  const plan = run.value("lane", row) === 0 && run.decisionAt(run.vehicleAt(row), state.frame)?.plan;
  const toCome = plan ? plan.filter(([time]) => time > state.time).map(([, x]) => layout.x(x)) : [];
  if (toCome.length) drawPlan(context, [front, ...toCome], y);
}

/** What lies over the vehicles: a ring, the name, the gap to the leader and the Newell target. */
export function drawSelection(context, layout, row, state) {
  const { run } = layout;
  const { front, length, width, y } = layout.place(row);
  const ring = new Path2D();
  ring.roundRect(front - length - 3, y - width / 2 - 3, length + 6, width + 6, 5);
  stroke(context, ring, ACCENT, 2);

  const behindTarget = run.value("newell_target_m", row) - run.value("x_m", row);
  if (Number.isFinite(behindTarget)) drawTarget(context, front + behindTarget * layout.scale, y, layout.lane);
  if (front < 0 || front - length > layout.width) return;

  const { name } = run.vehicleAt(row);
  const half = context.measureText(name).width / 2 + 6;
  const middle = clamp(front - length / 2, half, layout.width - half);
  const tag = new Path2D();
  tag.roundRect(middle - half, 3, 2 * half, 16, 8);
  fill(context, tag, ACCENT);
  label(context, name, middle, 11.5, "#fff");

  const leaderRow = run.rowOf(run.vehicleAt(row, "leader"), state.frame);
  if (leaderRow < 0) return;
  const leader = layout.place(leaderRow);
  const [rear, level] = [leader.front - leader.length, layout.top - 10];
  line(context, [front, level], [rear, level], ACCENT);
  for (const x of [front, rear]) line(context, [x, level - 3], [x, level + 3], ACCENT);
  const text = `gap ${fixed(run.value("gap_m", row), 2)} m`;
  const textWidth = context.measureText(text).width;
  const left = Math.max(middle + half + 5, (front + Math.min(rear, layout.width) - textWidth) / 2);
  if (left + textWidth < layout.width) label(context, text, left, 11.5, ACCENT, "left");
}
