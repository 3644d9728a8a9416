// Draws the part of the chart that is in the window, so that the cost of a frame does not grow with the run.
// Text from the trace only ever becomes a text node.

const ROW = 27, HEAD = 52, FOOT = 56, CHARACTER = 7.3;
/** Browsers cap the size of an element; past this, one pixel of scrolling moves the chart further. */
const MAX_EXTENT = 8e6;

const longest = texts => texts.reduce((length, text) => Math.max(length, text.length), 0);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const shorten = (text, room) => text.length <= room ? text : text.slice(0, Math.max(0, room - 1)) + "…";

function add(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const name in attributes) element.setAttribute(name, attributes[name]);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

class Chart {
  constructor(scroller, extent, svg) {
    Object.assign(this, { scroller, extent, svg, zoom: 1, selected: -1 });
    this.axis = Math.max(longest(run.time), 5) * CHARACTER + 28;
    const widest = Math.max(longest(run.lanes) + 2, longest(run.labels.map(label => label.text)));
    this.naturalLane = clamp(widest * CHARACTER + 30, 90, 280);
  }

  get row() { return ROW * this.zoom; }
  get showsText() { return this.row >= 13; }
  /** The zoom at which every step is in the window. */
  get fittingZoom() { return clamp((this.scroller.clientHeight - HEAD - FOOT) / (ROW * this.view.rows), 1e-6, 1); }
  /** How far the chart has moved up, in pixels. */
  get top() { return Math.min(this.scroller.scrollTop * this.stretch, this.fullHeight - this.height); }

  y(i) { return HEAD + (this.view.level[i] + 0.75) * this.row + 4 - this.offset; }
  x(lane) { return this.axis + (this.view.column[lane] + 0.5) * this.laneWidth - this.left; }
  levelAt(y) { return (y + this.top - HEAD - 4) / this.row - 0.75; }
  /** The position in the view of the first step at or below a height in the window. */
  indexAt(y) {
    const level = this.levelAt(y);
    return firstWhere(this.view.steps.length, i => this.view.level[i] >= level);
  }

  layOut() {
    this.fullHeight = HEAD + Math.max(Math.floor(this.view.rows * this.row), 50) + FOOT;
    const extentHeight = Math.min(this.fullHeight, MAX_EXTENT);
    this.extent.style.height = `${extentHeight}px`;
    this.width = this.scroller.clientWidth;
    const count = Math.max(1, this.view.lanes.length);
    // The label of a step on the last lane takes room to its right.
    const filling = Math.min((this.width - this.axis) / (count + 0.4), 340);
    this.laneWidth = Math.min(Math.max(filling, this.naturalLane * Math.min(1, 2 * this.zoom)), MAX_EXTENT / count);
    const fullWidth = Math.max(this.width, Math.floor(this.axis + (count + 0.4) * this.laneWidth));
    this.extent.style.width = `${fullWidth}px`;
    // clientWidth is rounded, which alone can be enough to bring up a scroll bar.
    this.scroller.style.overflowX = fullWidth > this.width ? "auto" : "hidden";
    this.height = Math.min(this.scroller.clientHeight, this.fullHeight);
    this.stretch = this.fullHeight > MAX_EXTENT ? (this.fullHeight - this.height) / (extentHeight - this.height) : 1;
    this.svg.setAttribute("width", this.width);
    this.svg.setAttribute("height", this.height);
  }

  /** Scrolls so that a level is at a height in the window. */
  place(level, y) {
    this.scroller.scrollTop = (HEAD + 4 + (level + 0.75) * this.row - y) / this.stretch;
    this.draw();
  }

  /** Shows other steps, keeping the window at the same point of the run. */
  show(view) {
    const anchor = this.view?.steps[this.indexAt(HEAD)] ?? 0;
    const wasAtTop = this.scroller.scrollTop === 0;
    this.view = view;
    this.layOut();
    const i = Math.min(firstWhere(view.steps.length, i => view.steps[i] >= anchor), view.steps.length - 1);
    this.place(wasAtTop ? 0 : view.level[i] ?? 0, HEAD + 4 + 0.75 * this.row);
  }

  /** Zooms about a point of the window. */
  zoomTo(zoom, x = this.width / 2, y = this.scroller.scrollTop > 0 ? this.height / 2 : HEAD) {
    const level = this.levelAt(y);
    const column = (x + this.scroller.scrollLeft - this.axis) / this.laneWidth;
    this.zoom = clamp(zoom, Math.min(this.fittingZoom, 0.25), 3);
    this.layOut();
    this.scroller.scrollLeft = column * this.laneWidth + this.axis - x;
    this.place(level, y);
  }

  /** Selects the step at a position in the view, and brings it into the window. */
  reveal(i) {
    this.selected = this.view.steps[i];
    const x = this.x(partyOf(this.selected)[0]);
    if (x < this.axis || x > this.width) this.scroller.scrollLeft += x - this.width / 2;
    this.place(this.view.level[i], this.height / 2);
  }

  draw() {
    this.offset = this.top;
    this.left = this.scroller.scrollLeft;
    const first = this.indexAt(HEAD - this.row), last = this.indexAt(this.height + this.row);
    const picture = document.createDocumentFragment();
    if (this.showsText) this.drawInstants(picture, first, last);
    const lanes = this.lanesInWindow();
    const bottom = Math.min(this.fullHeight - FOOT + 16 - this.offset, this.height + FOOT);
    if (this.laneWidth >= 6)
      for (const lane of lanes)
        add(picture, "line", { class: "lifeline", x1: this.x(lane), x2: this.x(lane), y1: 0, y2: bottom });
    if (this.showsText)
      for (let i = first; i < last; i++) this.drawStep(picture, i);
    else
      this.drawOverview(picture, first, last);
    this.drawAxis(picture, first, last);
    this.drawMarks(picture);
    if (run.end && bottom < this.height) this.drawEnd(picture, bottom);
    this.drawHeads(picture, lanes);
    if (this.view.steps.length === 0)
      add(picture, "text", { class: "notice", x: this.width / 2, y: HEAD + 36 },
          stepCount ? "No step passes the filters." : "The trace has no steps.");
    this.svg.replaceChildren(picture);
  }

  lanesInWindow() {
    const first = Math.floor(this.left / this.laneWidth);
    return this.view.lanes.slice(first, first + Math.ceil(this.width / this.laneWidth) + 1);
  }

  /** Every other instant is shaded, so the steps on one shade happen at one time. */
  drawInstants(picture, first, last) {
    const { instant } = this.view;
    for (let i = first, next; i < last; i = next) {
      for (next = i + 1; next < last && instant[next] === instant[i];) next++;
      const y = this.y(i) - 0.7 * this.row, height = this.y(next - 1) - this.y(i) + this.row;
      if (instant[i] % 2) add(picture, "rect", { class: "band", x: 0, y, width: this.width, height });
    }
  }

  /** The least and the greatest x of a step's lanes. */
  span(step) {
    let low = Infinity, high = -Infinity;
    for (const lane of partyOf(step)) {
      low = Math.min(low, this.x(lane));
      high = Math.max(high, this.x(lane));
    }
    return [low, high];
  }

  drawStep(picture, i) {
    const step = this.view.steps[i], label = labelOf(step), party = partyOf(step), y = this.y(i);
    const kind = party.length === 1 ? "local" : isCommunication(step) ? "arrow" : "joint";
    const group = add(picture, "g", {
      class: `step ${kind}${label.silent ? " silent" : ""}${step === this.selected ? " selected" : ""}`,
      style: `color: ${colourOf(label.names[0])}; font-size: ${clamp(12 * this.zoom ** 0.4, 9, 16)}px`,
    });
    add(group, "rect", { class: "row", x: 0, y: y - 0.7 * this.row, width: this.width, height: this.row });
    const [low, high] = this.span(step);
    const text = shorten(label.silent ? "τ" : label.text, (high - low + 1.5 * this.laneWidth) / CHARACTER);

    if (kind === "local") {
      add(group, "text", { x: low + 10, y: y + 4 }, text);
    } else {
      // A broadcast has a head at each receiver, on either side of its sender.
      const [sender, ...receivers] = kind === "arrow" ? party.map(lane => this.x(lane)) : [low];
      const inset = x => receivers.includes(x) ? 10 : 0;
      add(group, "line", { x1: low + inset(low), x2: high - inset(high), y1: y, y2: y });
      for (const x of receivers.filter(x => x > -10 && x < this.width + 10))
        add(group, "path", { d: `M${x} ${y}l${Math.sign(sender - x) * 10} -4.5v9z` });
      // Next to the first lane, where no lifeline runs through the label.
      const x = sender + (sender < high ? 1 : -1) * this.laneWidth / 2;
      add(group, "text", { x, y: y - 5, "text-anchor": "middle" }, text);
    }
    for (const lane of kind === "arrow" ? party.slice(0, 1) : party)
      add(group, "circle", { cx: this.x(lane), cy: y, r: 3 });
  }

  /** Too small for text: one path for each colour, and only some of the steps that fall on one line of pixels. */
  drawOverview(picture, first, last) {
    const paths = new Map();
    const stride = Math.max(1, (last - first) / 8000);
    for (let position = first; position < last; position += stride) {
      const i = Math.floor(position), step = this.view.steps[i];
      const [low, high] = this.span(step);
      const reach = low === high ? clamp(this.laneWidth / 12, 0.5, 6) : 0;
      const colour = colourOf(labelOf(step).names[0]);
      const mark = `M${(low - reach).toFixed(1)} ${this.y(i).toFixed(1)}H${(high + reach).toFixed(1)}`;
      paths.set(colour, (paths.get(colour) ?? "") + mark);
    }
    for (const [colour, d] of paths) add(picture, "path", { class: "marks", style: `color: ${colour}`, d });
  }

  drawAxis(picture, first, last) {
    const { steps, instant } = this.view;
    add(picture, "rect", { class: "cover", width: this.axis, height: this.height });
    add(picture, "line", { class: "rule", x1: this.axis, x2: this.axis, y1: 0, y2: this.height });
    const spacing = this.showsText ? 0 : 36;
    let previous = -1;
    for (let i = first; i < last; i = Math.max(i + 1, this.indexAt(this.y(i) + spacing))) {
      const y = this.y(i);
      if (y < HEAD + 8 || instant[i] === previous) continue;
      previous = instant[i];
      add(picture, "line", { class: "lifeline", x1: this.axis - 5, x2: this.axis, y1: y, y2: y });
      add(picture, "text", { class: "time", x: this.axis - 11, y: y + 4 }, run.time[steps[i]]);
    }
  }

  /** The level just below the last step in the view that comes before a violation. */
  levelOf(mark) {
    const before = firstWhere(this.view.steps.length, i => this.view.steps[i] >= mark.stepsBefore);
    return (before > 0 ? this.view.level[before - 1] : -1) + 0.3;
  }

  drawMarks(picture) {
    const names = new Map();
    for (const mark of run.marks) {
      const y = HEAD + (this.levelOf(mark) + 0.75) * this.row + 4 - this.offset;
      names.set(y, [...names.get(y) ?? [], `${mark.property} fails at ${mark.time}`]);
    }
    for (const [y, texts] of names) {
      const group = add(picture, "g", { class: "violation" });
      add(group, "line", { x1: this.axis, x2: this.width, y1: y, y2: y });
      add(group, "text", { x: this.width - 12, y: y + (y < HEAD + 16 ? 14 : -5) }, texts.join(", "));
    }
  }

  drawEnd(picture, y) {
    const end = add(picture, "g", { class: "end" });
    add(end, "line", { x1: this.axis, x2: this.width, y1: y, y2: y });
    add(end, "text", { x: this.axis + 12, y: y + 22 }, describeEnd(true));
  }

  /** Narrow lanes have no boxes, and only as many names as fit. */
  drawHeads(picture, lanes) {
    add(picture, "rect", { class: "cover", width: this.width, height: HEAD });
    const every = this.laneWidth >= 80 ? 1 : Math.ceil(this.naturalLane / this.laneWidth);
    const room = every * this.laneWidth - 12;
    for (const lane of lanes.filter(lane => this.view.column[lane] % every === every >> 1)) {
      const name = shorten(run.lanes[lane], room / CHARACTER), x = this.x(lane);
      const width = Math.min(room, Math.max(name.length * CHARACTER + 28, 96));
      const head = add(picture, "g", { class: "head" });
      add(head, "title", {}, run.lanes[lane]);
      add(head, "line", { class: "lifeline", x1: x, x2: x, y1: 40, y2: HEAD });
      if (every === 1) add(head, "rect", { x: x - width / 2, y: 12, width, height: 28, rx: 6 });
      add(head, "text", { x, y: 30 }, name);
    }
    add(picture, "rect", { class: "cover", width: this.axis, height: HEAD });
    add(picture, "text", { class: "time", x: this.axis - 11, y: 30 }, "time");
  }
}

