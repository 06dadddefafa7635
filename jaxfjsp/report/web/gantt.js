// The Gantt chart. Its canvas holds only the rows and times in sight, so any shop stays quick.

class GanttChart {
  static FONT = "11px system-ui, sans-serif";
  static MARGIN = 7; // pixels at each end, for a diamond at the first or the last moment

  /** The ticks in sight. */
  view = { from: 0, to: 1 };
  /** The job that stands out, or -1. */
  highlighted = -1;
  /** What the rows are: "machine", "order" or "resource". */
  by = "machine";
  #drawPending = false;

  constructor({ scroller, ruler, canvas }, context, onDraw) {
    Object.assign(this, context, { scroller, ruler, canvas, onDraw });
    const { shop } = context;
    this.dated = [...shop.jobs.keys()].filter((job) => shop.due[job] !== null);
    this.rowOfJob = [];
    shop.jobsByDue.forEach((job, row) => (this.rowOfJob[job] = row));
    scroller.style.setProperty("--ruler", `${24 + (shop.clock ? 14 : 0) + (this.dated.length ? 10 : 0)}px`);
    scroller.addEventListener("scroll", () => this.redraw());
    new ResizeObserver(() => this.redraw()).observe(scroller);
  }

  show(plan) {
    this.plan = plan;
    this.fit();
  }

  get byOrder() {
    return this.by === "order";
  }

  arrange(by) {
    this.by = by;
    this.owners = { machine: this.workplaces, resource: this.resources }[by];
    this.rowCount = (this.owners?.ofRow ?? this.shop.jobs).length;
    this.rowHeight = clamp(Math.floor(560 / this.rowCount), matchMedia("(pointer: coarse)").matches ? 26 : 18, 48);
    this.fullHeight = this.rowHeight * this.rowCount;
    this.scroller.style.setProperty("--row", `${this.rowHeight}px`);
    this.canvas.parentElement.style.height = `${this.fullHeight}px`;
    this.redraw();
  }

  operationsIn(row) {
    if (this.by === "resource") return this.plan.ofResourceRow[row];
    return this.byOrder ? this.plan.ofJob[this.shop.jobsByDue[row]] : this.plan.ofWorkplaceRow[row];
  }

  /** The breaks behind a row between two times. By order, those that all machines share. */
  breaksIn(row, from, to) {
    if (this.by === "resource") return this.resources.breaks.within(this.resources.ofRow[row], from, to);
    return this.breaks.within(this.byOrder ? -1 : this.workplaces.machine[this.workplaces.ofRow[row]], from, to);
  }

  absencesIn(row, from, to) {
    return this.by === "resource" ? this.resources.absencesWithin(this.resources.ofRow[row], from, to) : [];
  }

  /** The links to draw: the highlighted job's, or else all, unless they would hide the machines' bars. */
  get linksShown() {
    const { links, by } = this;
    if (by === "resource") return [];
    if (this.highlighted >= 0) return links.of(this.highlighted);
    return by === "order" || links.all.length <= links.most ? links.all : [];
  }

  /** How far below the top of its row a bar begins, and its height. */
  laneOf(operation) {
    const lanes = this.byOrder ? this.plan.lanes[this.shop.jobOf[operation]] : 1;
    const lane = this.byOrder ? (this.plan.lane[operation] ?? 0) : 0;
    const height = (this.rowHeight * 0.74) / lanes;
    return [this.rowHeight * 0.12 + lane * height, height];
  }

  fit() {
    this.#look(0, this.plan.horizon);
  }

  /** Magnify time, keeping the moment `x` pixels from the left where it is. */
  zoom(factor, x = this.canvas.clientWidth / 2) {
    const { from, to } = this.view;
    const span = clamp((to - from) / factor, Math.min(4, this.plan.horizon), this.plan.horizon);
    const share = (x - GanttChart.MARGIN) / this.#usableWidth();
    this.#look(from + share * (to - from - span), span);
  }

  /** Slide the bars to the right by some pixels. */
  pan(pixels) {
    const span = this.view.to - this.view.from;
    this.#look(this.view.from - (pixels * span) / this.#usableWidth(), span);
  }

  get zoomed() {
    return this.view.to - this.view.from < this.plan.horizon * 0.9999;
  }

  /** What is at a point of the canvas, or null. Thin bars are found from `slack` pixels off. */
  thingAt(x, y, slack) {
    const { plan, shop, rowHeight } = this;
    const depth = y + this.scroller.scrollTop;
    const row = Math.floor(depth / rowHeight);
    if (row < 0 || row >= this.rowCount) return null;
    const place = this.#placer();
    let [found, nearest] = [null, slack];
    const consider = (thing, start, end, penalty = 0) => {
      const reach = start === end ? 4 : 0;
      const distance = Math.max(place(start) - reach - x, x - place(end) - reach, 0) + penalty;
      if (distance <= nearest) [found, nearest] = [thing, distance];
    };
    for (const operation of this.operationsIn(row)) {
      const job = shop.jobOf[operation];
      const change = this.by === "machine" && plan.changeovers.get(operation);
      if (change) consider({ kind: "changeover", operation, job }, change.start, change.end);
      const [top, height] = this.laneOf(operation);
      const offLane = Math.abs(depth - row * rowHeight - top - height / 2) > height / 2;
      consider({ kind: "operation", operation, job }, plan.start[operation], plan.end[operation], offLane / 2);
    }
    const job = shop.jobsByDue[row];
    if (this.byOrder && shop.due[job] !== null) {
      const due = clamp(shop.due[job], 0, plan.horizon);
      consider({ kind: "order", job }, due, due, 1);
    }
    const ticks = (x - place(0)) / (place(1) - place(0));
    const [[absence], [rest]] = [this.absencesIn(row, ticks, ticks), this.breaksIn(row, ticks, ticks)];
    const owner = this.owners?.names[this.owners.ofRow[row]];
    const span = absence ?? rest;
    return found ?? (span ? { kind: absence ? "absence" : "break", owner, span } : null);
  }

  /** The order whose due mark is nearest to a point of the ruler, or null. */
  dueMarkAt(x, slack) {
    const place = this.#placer();
    let [found, nearest] = [null, slack + 4];
    for (const job of this.byOrder ? [] : this.dated) {
      const distance = Math.abs(place(clamp(this.shop.due[job], 0, this.plan.horizon)) - x);
      if (distance <= nearest) [found, nearest] = [{ kind: "order", job }, distance];
    }
    return found;
  }

  redraw() {
    if (this.#drawPending) return;
    this.#drawPending = true;
    requestAnimationFrame(() => {
      this.#drawPending = false;
      this.#draw();
      this.onDraw();
    });
  }

  #look(from, span) {
    from = clamp(from, 0, this.plan.horizon - span);
    this.view = { from, to: from + span };
    this.redraw();
  }

  /** How far below the top of the first row an operation's bar is, by machine or by order. */
  #middleOf(operation) {
    const row = this.byOrder ? this.rowOfJob[this.shop.jobOf[operation]] : this.plan.workplaceRow(operation);
    const [top, height] = this.laneOf(operation);
    return row * this.rowHeight + top + height / 2;
  }

  #usableWidth() {
    return this.canvas.clientWidth - 2 * GanttChart.MARGIN;
  }

  /** A function from ticks to pixels. */
  #placer() {
    const { from, to } = this.view;
    const scale = this.#usableWidth() / (to - from);
    return (ticks) => GanttChart.MARGIN + (ticks - from) * scale;
  }

  #draw() {
    const { canvas, scroller, rowHeight } = this;
    const height = Math.min(this.fullHeight, scroller.clientHeight - this.ruler.offsetHeight);
    canvas.style.height = `${height}px`;
    const [pen, place, width] = [GanttChart.#cleared(canvas), this.#placer(), canvas.clientWidth];
    const painter = new Painter(this, pen, place, width);

    const scrolled = scroller.scrollTop;
    const first = Math.max(Math.floor(scrolled / rowHeight), 0);
    const end = Math.min(Math.ceil((scrolled + height) / rowHeight), this.rowCount);
    for (let row = first; row < end; row++) painter.drawBreaks(row, row * rowHeight - scrolled);
    this.#drawRuler(pen, place, width, height);
    for (let row = first; row < end; row++) painter.drawRow(row, row * rowHeight - scrolled);
    for (const link of this.linksShown) {
      const ends = [this.plan.lastOf(link.job), link.operation];
      painter.drawLink(link, ...ends.map((operation) => this.#middleOf(operation) - scrolled));
    }

    if (this.shop.now) painter.drawLine(this.shop.now, height, INK.now, [6, 3]);
    const due = this.shop.due[this.highlighted] ?? null;
    if (due !== null && !this.byOrder) {
      painter.drawLine(due, height, this.plan.isLate(this.highlighted) ? INK.late : INK.outline, [2, 3]);
    }
  }

  #drawRuler(grid, place, width, height) {
    const pen = GanttChart.#cleared(this.ruler);
    [grid.fillStyle, pen.fillStyle] = ["rgb(0 0 0 / 9%)", "#5d6875"];
    /** Write a text unless it would touch the one before, and return where it ends. */
    const write = (text, x, y, free) => {
      const half = pen.measureText(text).width / 2;
      const centre = clamp(x, half, width - half);
      if (centre - half < free) return free;
      pen.fillText(text, centre, y);
      return centre + half + 4;
    };
    let [shown, labelEnd, contextEnd] = [undefined, 0, 0];
    const marks = this.times.marks(this.view.from, this.view.to, Math.max(width / (this.shop.clock ? 46 : 70), 2));
    for (const { ticks, label, context } of marks) {
      const x = Math.round(place(ticks));
      grid.fillRect(x, 0, 1, height);
      labelEnd = write(label, x, context ? 24 : 12, labelEnd);
      if (context === shown) continue;
      const end = write(context, x, 10, contextEnd);
      if (end > contextEnd) [shown, contextEnd] = [context, end];
    }
    if (this.byOrder) return;
    const painter = new Painter(this, pen, place, width);
    for (const job of this.highlighted < 0 ? this.dated : this.dated.filter((each) => each === this.highlighted)) {
      painter.drawDueMark(job, this.ruler.clientHeight - 7);
    }
  }

  /** An empty drawing context in CSS pixels, sharp on any screen. */
  static #cleared(canvas) {
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const style = { font: GanttChart.FONT, textAlign: "center", textBaseline: "middle", lineWidth: 0.7 };
    return Object.assign(pen, style);
  }
}
