// One run's road from above, with its running totals.

import { drawConflict, drawSignal, drawVehicle, drawYield } from "./glyphs.js";
import { drawSelection, drawSelectionBeneath } from "./overlay.js";
import {
  ACCENT,
  box,
  colorScale,
  DOTTED,
  fill,
  freshContext,
  label,
  line,
  MUTED,
  pathThrough,
  pointerAt,
  rowColor,
  stroke,
} from "./paint.js";
import { byId, element, fixed, nameHeading, setText, ticks, upperBound } from "./util.js";

const LANE_M = 3.7;
const VEHICLE_WIDTH_M = 1.9;
const THINNEST_LANE = 15;
const TOP = 34;
const BELOW = 50;
const VERGE = "#eef3ea";
const ASPHALT = "#c5cbd3";
const REACH = 16;

/** Where things are on the canvas. Lanes are as wide as the scale makes them, until that is too thin to see. */
class Layout {
  constructor({ scene, view, roadPixels, fraction }, run) {
    Object.assign(this, { run, fraction, view, road: scene.road, width: roadPixels });
    this.scale = roadPixels / (view[1] - view[0]);
    this.lane = Math.max(LANE_M * this.scale, THINNEST_LANE);
    this.top = TOP;
    this.bottom = TOP + (scene.road.top_lane - scene.road.bottom_lane + 1) * this.lane;
    this.height = Math.round(this.bottom + BELOW);
  }

  x(metres) {
    return (metres - this.view[0]) * this.scale;
  }

  y(lane) {
    return TOP + (this.road.top_lane - lane + 0.5) * this.lane;
  }

  place(row) {
    return {
      front: this.x(this.run.position(row, this.fraction)),
      y: this.y(this.run.value("lane", row)),
      length: Math.max(this.run.vehicleAt(row).length_m * this.scale, 2),
      width: (this.lane * VEHICLE_WIDTH_M) / LANE_M,
    };
  }
}

function drawPavement(context, layout) {
  const { road, lane, width } = layout;
  const lowest = Math.max(road.bottom_lane, 1);
  const edge = layout.y(lowest) + lane / 2;
  box(context, 0, 0, width, layout.height, VERGE);
  box(context, 0, TOP - 2, width, edge - TOP + 4, ASPHALT);
  const dashes = [3 * layout.scale, 6 * layout.scale];
  const dashed = (from, to, y) => line(context, [layout.x(from), y], [layout.x(to), y], "#fff", 1.3, dashes);
  const firstDash = 9 * Math.floor(layout.view[0] / 9);
  for (let index = lowest; index < road.top_lane; index++)
    dashed(firstDash, layout.view[1], layout.y(index) - lane / 2);
  line(context, [0, TOP], [width, TOP], "#fff", 1.3);
  if (road.aux_start_m === null) return line(context, [0, edge], [width, edge], "#fff", 1.3);

  const [start, end] = [layout.x(road.aux_start_m), layout.x(road.aux_end_m)];
  const [approach, taper, drop] = [45 * layout.scale, 18 * layout.scale, lane + 16];
  const ramp = new Path2D();
  ramp.moveTo(start - approach, edge + drop);
  ramp.quadraticCurveTo(start - approach * 0.45, edge, start, edge);
  ramp.lineTo(end + taper, edge);
  ramp.lineTo(end, edge + lane + 2);
  ramp.lineTo(start, edge + lane + 2);
  ramp.quadraticCurveTo(start - approach * 0.25, edge + lane + 2, start - approach * 0.5, edge + drop);
  fill(context, ramp, ASPHALT);
  line(context, [0, edge], [start, edge], "#fff", 1.3);
  line(context, [end, edge], [width, edge], "#fff", 1.3);
  dashed(road.aux_start_m, road.aux_end_m, edge);
  line(context, [end, edge + 1], [end, edge + lane + 1], MUTED, 2);
}

function drawRuler(context, layout) {
  const { width, height, view } = layout;
  box(context, 0, height - 34, width, 34, "#fff");
  for (const [metres, text] of ticks(view[0], view[1], width / 80)) {
    const x = layout.x(metres);
    line(context, [x, height - 34], [x, height - 30], MUTED);
    label(context, `${text} m`, x, height - 22, MUTED, x < 20 ? "left" : x > width - 20 ? "right" : "center");
  }
}

/** A strip of the whole road, with the part in view marked. */
function drawOverview(context, layout, rows, colorOf) {
  const { road, width, height, view, run } = layout;
  const along = (metres) => ((metres - road.start_m) / (road.end_m - road.start_m)) * width;
  box(context, 0, height - 11, width, 9, "#f3f5f8");
  box(context, along(view[0]), height - 11, along(view[1]) - along(view[0]), 9, `${ACCENT}22`);
  for (const row of rows) {
    const y = run.value("lane", row) > 0 ? height - 10 : height - 6;
    box(context, along(run.position(row, layout.fraction)) - 3, y, 3, 3.5, colorOf(row));
  }
}

function drawSigns(context, layout, row, frame) {
  const { run } = layout;
  const { front, y, length, width } = layout.place(row);
  const above = y - width / 2 - 9;
  const yielderRow = run.rowOf(run.vehicleAt(row, "yielder"), frame);
  if (yielderRow >= 0) {
    const yielder = layout.place(yielderRow);
    const path = pathThrough([
      [yielder.front, yielder.y],
      [front - length, y],
    ]);
    stroke(context, path, "#b4480a", 1.2, DOTTED);
  }
  if (run.has("signalling", row)) drawSignal(context, front + 6, y - 1);
  if (run.has("yielding", row)) drawYield(context, front - length / 2, above);
  if (run.has("conflict", row)) drawConflict(context, front - length / 2 + (run.has("yielding", row) ? 12 : 0), above);
}

export class RoadPanel {
  #layout;
  #outputs = {};

  constructor(state, run) {
    Object.assign(this, { state, run });
    const total = (name, words, unit = "") => {
      this.#outputs[name] = element("output", { "data-total": name, "aria-live": "off" });
      return element("span", {}, `${words} `, this.#outputs[name], unit);
    };
    const totals = [total("vehicles", "Vehicles"), total("merges", "Merges")];
    if (run.totals.delay_veh_s) totals.push(total("delay_veh_s", "Delay", " veh·s"));
    totals.push(total("crash_risk", "Crash risk", " m/s"));
    this.canvas = element("canvas", { role: "img", "aria-label": `The road from above: ${run.name}` });
    this.node = element("div", { class: "road" }, element("header", {}, nameHeading(run), ...totals), this.canvas);
    this.#listen();
  }

  draw() {
    const { state, run, canvas } = this;
    const layout = new Layout(state, run);
    this.#layout = layout;
    canvas.style.height = `${layout.height}px`;
    const context = freshContext(canvas, layout.width, layout.height);
    const scale = colorScale(state);
    const colorOf = (row) => rowColor(state.scene, scale, run, row);
    const rows = run.rowsAt(state.frame);
    const inView = rows.filter((row) => Math.abs(layout.place(row).front - layout.width / 2) < layout.width);
    const selected = run.rowOf(run.vehicleNamed(state.selected), state.frame);

    drawPavement(context, layout);
    if (selected >= 0) drawSelectionBeneath(context, layout, selected, state);
    for (const row of inView) drawVehicle(context, layout.place(row), run.vehicleAt(row), colorOf(row));
    for (const row of inView) drawSigns(context, layout, row, state.frame);
    if (selected >= 0) drawSelection(context, layout, selected, state);
    drawRuler(context, layout);
    drawOverview(context, layout, rows, colorOf);
    const stretch = layout.lane / (LANE_M * layout.scale);
    setText(byId("stretch"), stretch > 1.05 ? `Widths ×${fixed(stretch, 1)}` : "To scale");

    setText(this.#outputs.vehicles, String(rows.length));
    setText(this.#outputs.merges, String(run.earlier_merges + upperBound(run.mergeFrames, state.frame)));
    for (const [name, column] of Object.entries(run.totals)) {
      setText(this.#outputs[name], fixed(column.at(state.frame), column.decimals));
    }
  }

  #vehicleAt(event) {
    const [x, y] = pointerAt(event);
    let [nearest, least] = [null, REACH];
    for (const row of this.run.rowsAt(this.state.frame)) {
      const place = this.#layout.place(row);
      const distance = Math.hypot(Math.max(x - place.front, place.front - place.length - x, 0), y - place.y);
      if (distance < least) [nearest, least] = [this.run.vehicleAt(row).name, distance];
    }
    return nearest;
  }

  #listen() {
    const { canvas, state } = this;
    let press = null;
    canvas.addEventListener("pointerdown", (event) => {
      press = { x: event.clientX, left: state.view[0], vehicle: this.#vehicleAt(event), dragged: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!press) {
        canvas.title = this.#vehicleAt(event) ?? "";
        canvas.style.cursor = canvas.title ? "pointer" : "";
        return;
      }
      press.dragged ||= Math.abs(event.clientX - press.x) > 4;
      if (press.dragged) state.panTo(press.left - (event.clientX - press.x) / this.#layout.scale);
    });
    canvas.addEventListener("pointerup", () => {
      if (press && !press.dragged) state.set({ selected: press.vehicle, caption: "" });
      press = null;
    });
    canvas.addEventListener("pointercancel", () => {
      press = null;
    });
    const onWheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // a plain wheel scrolls the page; a pinch comes with Ctrl
      event.preventDefault();
      state.zoomBy(Math.exp(-event.deltaY / 300), state.view[0] + pointerAt(event)[0] / this.#layout.scale);
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }
}
