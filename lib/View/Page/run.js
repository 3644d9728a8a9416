// The run, as Html.cpp writes it, and the part of it that the filters leave.
// Steps are columns: step i has run.number[i], run.time[i], run.label[i] and run.party[i].

const run = JSON.parse(document.getElementById("run").textContent);
const stepCount = run.number.length;

/** Reads `2.5` or `1/3`; NaN for anything else. */
function parseTime(text) {
  const [numerator, denominator = 1] = text.split("/");
  return Number(numerator) / Number(denominator);
}

const times = Float64Array.from(run.time, parseTime);
const labelOf = step => run.labels[run.label[step]];
const partyOf = step => run.parties[run.party[step]];
const isCommunication = step => partyOf(step).length >= 2 && labelOf(step).names.length === 1;

const silentName = run.labels.find(label => label.silent)?.names[0];

function colourOf(name) {
  if (name === silentName) return "var(--faint)";
  return `var(--c${(name > silentName ? name - 1 : name) % 10})`;
}

const ENDS = new Map([
  ["terminated", "every component has terminated"],
  ["steps", "the run took as many steps as it was allowed"],
  ["until", "the run reached its time limit"],
  ["stopped", "the action to stop on happened"],
  ["interrupted", "the run was interrupted"],
  ["forbidden", "a forbidden action happened"],
  ["deadlock", "time can pass, but nothing will ever happen"],
  ["timelock", "nothing can happen, and time cannot go on"],
  ["zeno", "steps go on without time passing"],
  ["error", "the run met an error"],
]);
const FAULTS = ["forbidden", "deadlock", "timelock", "zeno", "error"];

function describeEnd(withMeaning) {
  const { reason, time } = run.end;
  const headline = reason === "until" || reason === "steps" ? `ran until ${time}` : `${reason} at ${time}`;
  return withMeaning && ENDS.has(reason) ? `${headline}: ${ENDS.get(reason)}` : headline;
}

/** How often each of `size` things occurs, given those of each step. */
function tally(size, thingsOf) {
  const counts = new Array(size).fill(0);
  for (let step = 0; step < stepCount; step++)
    for (const thing of thingsOf(step)) counts[thing]++;
  return counts;
}

/** The least i below `size` for which the monotone `test` holds, or `size`. */
function firstWhere(size, test) {
  let low = 0, high = size;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(middle)) high = middle; else low = middle + 1;
  }
  return low;
}

/**
 * Applies the filters. The result has `steps` and, for each, its `level` in rows from the top and the number of its
 * `instant`; and the `lanes` that those steps touch, with the `column` of each.
 */
function select({ text, names, lanes, toScale }) {
  const needle = text.replace(/\s/g, "").toLowerCase();
  const contains = candidate => candidate.toLowerCase().includes(needle);
  const labelAllowed = run.labels.map(label => label.names.some(name => names[name]));
  const labelFound = run.labels.map(label => contains(label.text));
  const partyAllowed = run.parties.map(party => party.some(lane => lanes[lane]));
  const partyFound = run.parties.map(party => party.some(lane => contains(run.lanes[lane])));

  const steps = [];
  const used = new Uint8Array(run.lanes.length);
  for (let step = 0; step < stepCount; step++) {
    const label = run.label[step], party = run.party[step];
    if (!labelAllowed[label] || !partyAllowed[party] || !(labelFound[label] || partyFound[party])) continue;
    steps.push(step);
    for (const lane of run.parties[party]) used[lane] = 1;
  }

  // To scale, a step lies at its time unless those before it need the room. The scale leaves them some to spare.
  const start = times[steps[0]], duration = times[steps.at(-1)] - start;
  const rowsPerUnit = toScale && duration > 0 ? 2.5 * steps.length / duration : 0;
  const level = new Float64Array(steps.length), instant = new Uint32Array(steps.length);
  for (let i = 1; i < steps.length; i++) {
    level[i] = Math.max(level[i - 1] + 1, (times[steps[i]] - start) * rowsPerUnit);
    instant[i] = instant[i - 1] + (run.time[steps[i]] !== run.time[steps[i - 1]]);
  }

  const shownLanes = [...run.lanes.keys()].filter(lane => used[lane]);
  const column = new Uint32Array(run.lanes.length);
  shownLanes.forEach((lane, i) => column[lane] = i);
  return { steps, level, instant, rows: steps.length ? level.at(-1) + 1 : 0, lanes: shownLanes, column };
}

