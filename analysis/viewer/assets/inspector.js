// The selected vehicle's numbers, with a column for each run.

import { typeName } from "./legends.js";
import { byId, element, fixed, NONE, nameHeading, setText } from "./util.js";

const number = (name, words, tone) => ({
  name,
  words,
  needs: name,
  text: (run, row) => fixed(run.value(name, row), run.rows[name]?.decimals),
  tone,
});

const other = (name, words) => ({
  name,
  words,
  needs: name,
  text: (run, row) => run.vehicleAt(row, name)?.name ?? NONE,
});

const alarm = (flag) => (run, row) => (run.has(flag, row) ? "bad" : "");

/** A gap that a ramp vehicle has, marked by whether it is enough. */
function gapHad(side) {
  const name = `gap_${side}_m`;
  const plain = number(name, `Gap ${side} (m)`, (run, row) => (run.has(`short_${side}`, row) ? "bad" : "good"));
  const text = (run, row) => {
    if (run.value("lane", row) !== 0) return NONE;
    if (Number.isNaN(run.value(name, row))) return "✓ free";
    return `${run.has(`short_${side}`, row) ? "✗" : "✓"} ${plain.text(run, row)}`;
  };
  return { ...plain, text };
}

const ACTIVITIES = { taken_over: "taken over", signalling: "signalling", yielding: "yielding" };

function activity(run, row) {
  const flag = Object.keys(ACTIVITIES).find((name) => run.has(name, row));
  return ACTIVITIES[flag] ?? "driving";
}

function absence(run, vehicle, { frame, time }) {
  if (!vehicle) return "not in view";
  if (frame > run.value("frame", vehicle.end_row - 1)) return "has left";
  if (frame > run.value("frame", vehicle.first_row)) return "not seen";
  return vehicle.arrival_time_s <= time ? "waiting" : "to come";
}

function finalDelay(run, vehicle, { frame }) {
  const left = vehicle && frame > run.value("frame", vehicle.end_row - 1);
  return left ? fixed(run.value("delay_s", vehicle.end_row - 1), 2) : NONE;
}

const GROUPS = [
  {
    lines: [
      { name: "status", words: "Status", text: activity, whenAway: absence },
      number("lane", "Lane"),
      number("x_m", "Position (m)"),
      number("speed_m_s", "Speed (m/s)"),
      number("speed_kmh", "Speed (km/h)"),
      number("accel_m_s2", "Acceleration (m/s²)"),
      { ...number("delay_s", "Delay so far (s)"), whenAway: finalDelay },
    ],
  },
  {
    title: "Merging",
    rampOnly: true,
    lines: [
      gapHad("ahead"),
      number("needed_ahead_m", "Needed ahead (m)"),
      gapHad("behind"),
      number("needed_behind_m", "Needed behind (m)"),
      other("yielder", "Yielder"),
    ],
  },
  {
    title: "Following",
    lines: [
      other("leader", "Leader in its lane"),
      number("gap_m", "Gap (m)"),
      number("newell_target_m", "Newell target (m)"),
      number("drac_m_s2", "DRAC (m/s²)", alarm("drac_conflict")),
      number("ttc_s", "TTC (s)", alarm("ttc_conflict")),
    ],
  },
];

export class Inspector {
  #builtFor;
  #cells = [];
  #stories = [];

  constructor(state) {
    this.state = state;
    const names = new Set(state.scene.runs.flatMap((run) => run.vehicles.map((vehicle) => vehicle.name)));
    const picker = byId("vehicle");
    for (const name of names) picker.add(new Option(name, name));
    picker.addEventListener("change", () => state.show(picker.value));
    this.hint = names.size ? "Click a vehicle on the road or in the diagram, or press V." : "There is no vehicle.";
  }

  draw() {
    const { state } = this;
    if (this.#builtFor !== state.selected) this.#build();
    for (const { cell, line, run, vehicle } of this.#cells) {
      const row = run.rowOf(vehicle, state.frame);
      const text = row < 0 ? (line.whenAway?.(run, vehicle, state) ?? NONE) : line.text(run, row);
      setText(cell, text);
      cell.className = text === NONE ? "" : (line.tone?.(run, row) ?? "");
    }
    for (const { node, run, vehicle } of this.#stories) setText(node, this.#story(run, vehicle));
  }

  /** What a ramp vehicle was last told, or how it merged. */
  #story(run, vehicle) {
    const { frame } = this.state;
    const merge = run.merges.find((one) => one.vehicle === vehicle.name && one.frame <= frame);
    const decision = run.decisionAt(vehicle, frame);
    const told = decision?.text ?? (vehicle.decisions ? "Not asked yet." : (vehicle.undecided ?? ""));
    return merge ? `${told} ${merge.story}` : told;
  }

  #build() {
    const { selected, scene } = this.state;
    const vehicles = scene.runs.map((run) => run.vehicleNamed(selected));
    const known = vehicles.find(Boolean);
    this.#builtFor = selected;
    [this.#cells, this.#stories] = [[], []];
    byId("vehicle").value = selected ?? "";
    byId("about").textContent = known ? `${typeName(known)}, ${known.about}` : this.hint;
    byId("state").replaceChildren(...(known ? this.#tableRows(vehicles, known) : []));
    byId("decisions").replaceChildren();
    scene.runs.forEach((run, index) => {
      if (vehicles[index]?.origin !== "ramp") return;
      const node = element("p");
      this.#stories.push({ node, run, vehicle: vehicles[index] });
      byId("decisions").append(element("section", {}, nameHeading(run), node));
    });
  }

  #tableRows(vehicles, known) {
    const { runs } = this.state.scene;
    const rows = [];
    if (runs.length > 1) {
      rows.push(element("tr", {}, element("td"), ...runs.map((run) => element("th", { scope: "col" }, run.name))));
    }
    for (const { title, rampOnly, lines } of GROUPS) {
      const shown = lines.filter(({ needs }) => !needs || runs.some((run) => run.rows[needs]));
      if (!shown.length || (rampOnly && known.origin !== "ramp")) continue;
      if (title) rows.push(element("tr", {}, element("th", { scope: "rowgroup", colspan: runs.length + 1 }, title)));
      for (const line of shown) {
        const cells = runs.map((run, index) => {
          const cell = element("td");
          this.#cells.push({ cell, line, run, vehicle: vehicles[index] });
          return cell;
        });
        rows.push(element("tr", { "data-value": line.name }, element("th", { scope: "row" }, line.words), ...cells));
      }
    }
    return rows;
  }
}
