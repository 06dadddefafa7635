// The Gantt chart. Its canvas holds only the rows and times in sight, so any shop stays quick.

class GanttChart {
  static FONT = "11px system-ui, sans-serif";
  static MARGIN = 7; // pixels at each end, for a diamond at the first or the last moment

  /** The ticks in sight. */
  view = { from: 0, to: 1 };
  /** The job that stands out, or -1. */
  highlighted = -1;
  #drawPending = false;

  constructor({ scroller, ruler, canvas }, shop, onDraw) {
    Object.assign(this, { scroller, ruler, canvas, shop, onDraw });
    this.rowHeight = clamp(Math.floor(560 / shop.machines.length), 18, 48);
    this.fullHeight = this.rowHeight * shop.machines.length;
    scroller.style.setProperty("--row", `${this.rowHeight}px`);
    canvas.parentElement.style.height = `${this.fullHeight}px`;
    scroller.addEventListener("scroll", () => this.redraw());
    new ResizeObserver(() => this.redraw()).observe(scroller);
  }

  show(schedule) {
    const { machine, start, duration } = schedule;
    this.schedule = schedule;
    this.makespan = start.reduce((last, at, operation) => Math.max(last, at + duration[operation]), 1);
    // Operations of length 0 come last in their row, to be drawn and found on top of the others.
    this.rows = this.shop.machines.map(() => []);
    machine.forEach((row, operation) => duration[operation] && this.rows[row].push(operation));
    machine.forEach((row, operation) => duration[operation] || this.rows[row].push(operation));
    this.fit();
  }

  fit() {
    this.#look(0, this.makespan);
  }

  /** Magnify time, keeping the moment `x` pixels from the left where it is. */
  zoom(factor, x = this.canvas.clientWidth / 2) {
    const { from, to } = this.view;
    const span = clamp((to - from) / factor, Math.min(4, this.makespan), this.makespan);
    const share = (x - GanttChart.MARGIN) / this.#usableWidth();
    this.#look(from + share * (to - from - span), span);
  }

  /** Slide the bars to the right by some pixels. */
  pan(pixels) {
    const span = this.view.to - this.view.from;
    this.#look(this.view.from - (pixels * span) / this.#usableWidth(), span);
  }

  get zoomed() {
    return this.view.to - this.view.from < this.makespan * 0.9999;
  }

  /** The operation at a point of the canvas, or -1. Thin bars are found from a little way off. */
  operationAt(x, y) {
    const row = this.rows[Math.floor((y + this.scroller.scrollTop) / this.rowHeight)] ?? [];
    const place = this.#placer();
    let [found, nearest] = [-1, 2];
    for (const operation of row) {
      const [start, duration] = [this.schedule.start[operation], this.schedule.duration[operation]];
      const reach = duration ? 0 : 4;
      const distance = Math.max(place(start) - reach - x, x - place(start + duration) - reach, 0);
      if (distance <= nearest) [found, nearest] = [operation, distance];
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
    from = clamp(from, 0, this.makespan - span);
    this.view = { from, to: from + span };
    this.redraw();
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
    this.#drawTimeMarks(pen, place, width, height);

    const scrolled = scroller.scrollTop;
    const end = Math.min(Math.ceil((scrolled + height) / rowHeight), this.rows.length);
    for (let row = Math.max(Math.floor(scrolled / rowHeight), 0); row < end; row++) {
      const middle = (row + 0.5) * rowHeight - scrolled;
      for (const operation of this.rows[row]) {
        const start = this.schedule.start[operation];
        const [left, right] = [place(start), place(start + this.schedule.duration[operation])];
        if (right < 0 || left > width) continue;
        this.#drawOperation(pen, operation, Math.max(left, -1), Math.min(right, width + 1), middle);
      }
    }
  }

  #drawTimeMarks(pen, place, width, height) {
    const ruler = GanttChart.#cleared(this.ruler);
    [pen.fillStyle, ruler.fillStyle] = ["#e6e9ed", "#5d6875"];
    for (const ticks of roundValues(this.view.from, this.view.to, Math.max(width / 70, 1), 1)) {
      const [x, label] = [Math.round(place(ticks)), formatted(ticks / this.shop.ticksPerUnit)];
      const half = ruler.measureText(label).width / 2;
      pen.fillRect(x, 0, 1, height);
      ruler.fillText(label, clamp(x, half, width - half), 12);
    }
  }

  #drawOperation(pen, operation, left, right, middle) {
    const job = this.shop.jobOf[operation];
    const faded = this.highlighted >= 0 && job !== this.highlighted;
    const height = Math.round(this.rowHeight * 0.78);
    pen.globalAlpha = faded ? 0.2 : 1;
    pen.fillStyle = this.shop.colours[job % this.shop.colours.length];
    pen.strokeStyle = "#39424e";

    if (this.schedule.duration[operation] === 0) {
      const diamond = new Path2D(`M${left - 5} ${middle}l5 -7l5 7l-5 7z`);
      pen.fill(diamond);
      pen.stroke(diamond);
      return;
    }
    const box = [left, middle - height / 2, Math.max(right - left, 0.5), height];
    pen.fillRect(...box);
    const crowded = right - left < 8 && this.shop.operations.length > 1000; // outlines hide colours
    if (!crowded || job === this.highlighted) pen.strokeRect(...box);
    if (right - left > 14) this.#drawLabel(pen, operation, (left + right) / 2, middle, right - left - 3);
  }

  /** Write the fullest label that fits. */
  #drawLabel(pen, operation, x, y, room) {
    const job = printable(this.shop.jobs[this.shop.jobOf[operation]]);
    const step = printable(this.shop.operations[operation]);
    const fits = (line) => pen.measureText(line).width <= room;
    const letters = [...job];
    const cut = (length) => `${letters.slice(0, length).join("")}…`;
    const choices = [
      [`${job}·${step}`],
      ...(this.rowHeight >= 36 ? [[job, step]] : []),
      [job],
      ...[16, 10, 6, 3].filter((length) => length < letters.length - 1).map((length) => [cut(length)]),
    ];
    const lines = choices.find((choice) => choice.every(fits)) ?? [];
    pen.fillStyle = "black";
    lines.forEach((line, i) => pen.fillText(line, x, y + 1 + 13 * (i - (lines.length - 1) / 2)));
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
