// Fills in the page around the chart, and connects its controls.

const byId = id => document.getElementById(id);
const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

const scroller = byId("scroller");
const chart = new Chart(scroller, byId("extent"), byId("chart"));
const filters = { text: "", names: run.names.map(() => true), lanes: run.lanes.map(() => true), toScale: false };

/** A longer list of check boxes is slow and of no use; the text filter finds the rest. */
const MAX_LISTED = 1000;

function append(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function describeRun() {
  document.title = `${run.title} · aptc`;
  byId("title").textContent = run.title;
  const facts = [plural(stepCount, "step"), plural(run.lanes.length, "component"), `time unit ${run.unit}`];
  if (run.seed) facts.push(`seed ${run.seed}`);
  byId("summary").textContent = facts.join(" · ");
  byId("settings").hidden = run.settings.length === 0;
  for (const setting of run.settings)
    append(byId("settings").querySelector("ul"), "li", { textContent: setting.replace("=", " = ") });
  for (const mark of run.marks) {
    const badge = append(byId("violations"), "button", { textContent: `${mark.property} fails at ${mark.time}`, title: mark.report });
    badge.onclick = () => chart.place(chart.levelOf(mark), chart.height / 2);
  }
  if (!run.end) return;

  document.body.classList.toggle("fault", FAULTS.includes(run.end.reason));
  Object.assign(byId("outcome"), { hidden: false, textContent: describeEnd(false) });
  byId("end").hidden = !run.end.report;
  byId("end").querySelector("pre").textContent = run.end.report.trimEnd();
}

function describeStep(step) {
  if (step === undefined || step < 0) {
    byId("detail").textContent = "Ctrl and the wheel zoom; j and k go from step to step.";
    return;
  }
  const lanes = partyOf(step).map(lane => run.lanes[lane]);
  const party = isCommunication(step) ? `${lanes[0]} → ${lanes.slice(1).join(", ")}` : lanes.join(", ");
  const facts = [`step ${run.number[step]}`, `time ${run.time[step]}`, labelOf(step).text, party];
  if (chart.selected >= 0 && step !== chart.selected)
    facts.push(`${Number((times[step] - times[chart.selected]).toPrecision(12))} after the selected step`);
  byId("detail").textContent = facts.join(" · ");
}

function applyFilters() {
  chart.show(select(filters));
  const shown = chart.view.steps.length;
  byId("shown").textContent = (shown < stepCount ? `${shown.toLocaleString("en")} of ` : "") + plural(stepCount, "step");
}

/** A list of check boxes that sets `allowed`. */
function checklist(section, texts, counts, allowed, colour) {
  const list = section.querySelector("ul");
  const boxes = texts.slice(0, MAX_LISTED).map((text, i) => {
    const label = append(append(list, "li"), "label", { title: text });
    const box = append(label, "input", { type: "checkbox", checked: true });
    box.style.accentColor = colour(i);
    box.onchange = () => {
      allowed[i] = box.checked;
      applyFilters();
    };
    append(label, "span", { className: "name", textContent: text });
    append(label, "span", { className: "count", textContent: counts[i].toLocaleString("en") });
    return box;
  });
  if (texts.length > boxes.length)
    append(list, "li", { className: "more", textContent: `and ${(texts.length - boxes.length).toLocaleString("en")} more` });
  const setAll = checked => () => {
    allowed.fill(checked);
    for (const box of boxes) box.checked = checked;
    applyFilters();
  };
  section.querySelector(".all").onclick = setAll(true);
  section.querySelector(".none").onclick = setAll(false);
}

function zoomTo(zoom, ...point) {
  chart.zoomTo(zoom, ...point);
  const percent = 100 * chart.zoom;
  byId("zoom-reset").textContent = `${percent >= 10 ? Math.round(percent) : Number(percent.toPrecision(2))}%`;
}

/** Selects the shown step for which `test` first holds, or the last. */
function goToFirst(test) {
  const { steps } = chart.view;
  if (steps.length === 0) return;
  chart.reveal(Math.min(firstWhere(steps.length, i => test(steps[i], i)), steps.length - 1));
  describeStep(chart.selected);
}

function goTo(text) {
  const isStep = text.startsWith("#");
  const target = isStep ? Number(text.slice(1)) : parseTime(text);
  byId("goto").setAttribute("aria-invalid", Number.isNaN(target));
  if (text && !Number.isNaN(target)) goToFirst(step => (isStep ? run.number : times)[step] >= target);
}

function moveSelection(distance) {
  const { steps } = chart.view;
  const current = steps.indexOf(chart.selected);
  const wanted = current < 0 ? chart.indexAt(HEAD) : current + distance;
  goToFirst((step, i) => i >= wanted);
}

function pointOf(event) {
  const { left, top } = chart.svg.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

const stepUnder = event => chart.view.steps[chart.indexAt(pointOf(event)[1] - 0.3 * chart.row)];

function connectControls() {
  const keys = new Map([
    ["+", byId("zoom-in").onclick = () => zoomTo(chart.zoom * 1.5)],
    ["-", byId("zoom-out").onclick = () => zoomTo(chart.zoom / 1.5)],
    ["0", byId("zoom-reset").onclick = () => zoomTo(1)],
    ["f", byId("zoom-fit").onclick = () => zoomTo(chart.fittingZoom, chart.axis - scroller.scrollLeft, HEAD)],
    ["j", () => moveSelection(1)],
    ["k", () => moveSelection(-1)],
    ["/", () => byId("search").focus()],
  ]);
  keys.set("=", keys.get("+"));
  document.onkeydown = event => {
    const isTyping = event.target.matches?.("input:not([type=checkbox])");
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !keys.has(event.key)) return;
    event.preventDefault();
    keys.get(event.key)();
  };

  byId("search").oninput = event => {
    filters.text = event.target.value;
    applyFilters();
  };
  byId("to-scale").onchange = event => {
    filters.toScale = event.target.checked;
    applyFilters();
  };
  byId("goto").onchange = event => goTo(event.target.value.trim());
  byId("outcome").onclick = () => chart.place(chart.view.rows, 0);

  scroller.onscroll = () => chart.draw();
  scroller.addEventListener("wheel", event => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomTo(chart.zoom * Math.exp(-clamp(event.deltaY, -40, 40) / 100), ...pointOf(event));
  }, { passive: false });
  chart.svg.onmousemove = event => describeStep(stepUnder(event));
  chart.svg.onmouseleave = () => describeStep(chart.selected);
  chart.svg.onclick = event => {
    const step = stepUnder(event) ?? -1;
    chart.selected = step === chart.selected ? -1 : step;
    chart.draw();
    describeStep(step);
  };
  new ResizeObserver(() => {
    chart.layOut();
    chart.draw();
  }).observe(scroller);
}

describeRun();
checklist(byId("actions"), run.names, tally(run.names.length, step => labelOf(step).names), filters.names, colourOf);
checklist(byId("components"), run.lanes, tally(run.lanes.length, partyOf), filters.lanes, () => "var(--faint)");
connectControls();
applyFilters();
zoomTo(1);
describeStep();
scroller.focus();
