// Drawing the rows of the Gantt chart for one frame.

const INK = {
  outline: "#39424e",
  late: "#b3151b",
  rest: "#e2e5ea",
  absent: "#f3d3c3",
  change: "#566170",
  now: "#1f5fa8",
  link: "#5b2a86",
};

class Painter {
  constructor(chart, pen, place, width) {
    const { shop, plan, breaks, byOrder, rowHeight, view, highlighted } = chart;
    Object.assign(this, { chart, pen, place, width, shop, plan, breaks, byOrder, rowHeight, view, highlighted });
    this.linked = new Set(highlighted < 0 ? [] : [...chart.links.before(highlighted), ...chart.links.after(highlighted)]);
  }

  drawBreaks(row, top) {
    const { chart, pen, view } = this;
    for (const [colour, spans] of [
      [INK.rest, chart.breaksIn(row, view.from, view.to)],
      [INK.absent, chart.absencesIn(row, view.from, view.to)],
    ]) {
      pen.fillStyle = colour;
      for (const span of spans) pen.fillRect(...this.#box(...span, top, this.rowHeight));
    }
    const [above, own] = [row - 1, row].map((each) => chart.owners?.ofRow[each]);
    const hasLanes = (owner) => chart.by === "resource" || chart.workplaces.isSupplier[owner];
    if (!row || above === own || !(hasLanes(above) || hasLanes(own))) return;
    pen.fillStyle = "#c3cad3"; // so that the lanes of one resource or supplier belong together
    pen.fillRect(0, top, this.width, 1);
  }

  drawRow(row, top) {
    const { pen, plan, shop } = this;
    if (this.byOrder) this.#drawLeadTime(shop.jobsByDue[row], top);
    for (const operation of this.chart.operationsIn(row)) {
      const faded = this.highlighted >= 0 && shop.jobOf[operation] !== this.highlighted;
      pen.globalAlpha = !faded ? 1 : this.linked.has(shop.jobOf[operation]) ? 0.65 : 0.2;
      if (this.chart.by === "machine") this.#drawChangeover(operation, top);
      if (this.#inSight(plan.start[operation], plan.end[operation])) this.#drawOperation(operation, top);
    }
    pen.globalAlpha = 1;
    const job = shop.jobsByDue[row];
    if (!this.byOrder || shop.due[job] === null) return;
    if (plan.isLate(job)) this.#underline(shop.due[job], plan.completion[job], top);
    this.drawDueMark(job, top + this.rowHeight / 2);
  }

  /** A triangle, which points outwards if the date is off the chart. */
  drawDueMark(job, y) {
    const { pen, plan, shop } = this;
    const [due, late] = [shop.due[job], plan.isLate(job)];
    const x = this.place(clamp(due, 0, plan.horizon));
    const corners = due < 0 ? "m-5 0l10 -5v10z" : due > plan.horizon ? "m5 0l-10 -5v10z" : "m0 5l-5 -10h10z";
    const mark = new Path2D(`M${x} ${y}${corners}`);
    const named = !this.byOrder && shop.jobs.length <= shop.colours.length;
    pen.fillStyle = named ? shop.colours[job] : late ? INK.late : "white";
    pen.fill(mark);
    Object.assign(pen, { strokeStyle: late ? INK.late : INK.outline, lineWidth: late ? 2 : 0.8 }).stroke(mark);
  }

  /** An arrow from the end of a job to the start of an operation that waits for it. */
  drawLink({ job, operation }, fromY, toY) {
    const { pen, plan } = this;
    const [fromX, toX] = [this.place(plan.completion[job]), this.place(plan.start[operation])];
    if (toX < 0 || fromX > this.width) return;
    Object.assign(pen, { strokeStyle: INK.link, fillStyle: INK.link, lineWidth: 1.3 });
    pen.stroke(new Path2D(`M${fromX} ${fromY}L${toX} ${toY}`));
    pen.save();
    pen.translate(toX, toY);
    pen.rotate(Math.atan2(toY - fromY, toX - fromX));
    pen.fill(new Path2D("M0 0l-9 -3.5v7z"));
    pen.restore();
  }

  drawLine(ticks, height, colour, dashes) {
    const { pen } = this;
    pen.setLineDash(dashes);
    Object.assign(pen, { strokeStyle: colour, lineWidth: 2 });
    pen.stroke(new Path2D(`M${this.place(ticks)} 0V${height}`));
    pen.setLineDash([]);
  }

  #inSight(start, end) {
    return this.place(end) >= 0 && this.place(start) <= this.width;
  }

  /** Cut off near the edges, since a canvas loses precision far outside them. */
  #box(start, end, top, height) {
    const [left, right] = [start, end].map((ticks) => clamp(this.place(ticks), -2, this.width + 2));
    return [left, top, right - left, height];
  }

  #underline(start, end, top) {
    const thickness = Math.max(this.rowHeight * 0.09, 2);
    this.pen.fillStyle = INK.late;
    this.pen.fillRect(...this.#box(Math.max(start, 0), end, top + this.rowHeight * 0.89, thickness));
  }

  #drawLeadTime(job, top) {
    const { pen, plan } = this;
    const start = plan.ofJob[job].reduce((first, operation) => Math.min(first, plan.start[operation]), Infinity);
    pen.fillStyle = "#aab4c0";
    pen.fillRect(...this.#box(start, plan.completion[job], top + this.rowHeight * 0.49 - 0.5, 1));
  }

  #drawChangeover(operation, top) {
    const change = this.plan.changeovers.get(operation);
    if (!change || !this.#inSight(change.start, change.end)) return;
    this.pen.fillStyle = INK.change;
    const breaks = this.breaks.within(this.plan.machine[operation], change.start, change.end);
    for (const piece of piecesBetween(breaks, change.start, change.end)) {
      this.pen.fillRect(...this.#box(...piece, top + this.rowHeight * 0.33, this.rowHeight * 0.34));
    }
  }

  #drawOperation(operation, rowTop) {
    const { pen, plan, shop } = this;
    const [job, workplace] = [shop.jobOf[operation], plan.workplace(operation)];
    const [start, end] = [plan.start[operation], plan.end[operation]];
    const [offset, height] = this.chart.laneOf(operation);
    const [top, middle] = [rowTop + offset, rowTop + offset + height / 2];
    const colour = shop.colours[(this.byOrder ? workplace : job) % shop.colours.length];
    const fixed = shop.fixed[operation];
    const outline = { strokeStyle: fixed ? "black" : INK.outline, lineWidth: fixed ? 2.2 : 0.7 };
    Object.assign(pen, outline, { fillStyle: colour });

    if (start === end) {
      const diamond = new Path2D(`M${this.place(start) - 5} ${middle}l5 -7l5 7l-5 7z`);
      pen.fill(diamond);
      pen.stroke(diamond);
      return;
    }
    const pauses = plan.pauses(operation);
    for (const pause of pauses) {
      const link = this.#box(...pause, middle - height / 10, height / 5);
      pen.fillRect(...link);
      if (height > 16 && link[2] > 8 && !fixed) pen.strokeRect(...link);
    }
    for (const piece of piecesBetween(pauses, start, end)) {
      if (!this.#inSight(...piece)) continue;
      const [left, , width] = this.#box(...piece, top, height);
      pen.fillStyle = colour;
      pen.fillRect(left, top, Math.max(width, 0.5), height);
      const crowded = width < 8 && shop.operations.length > 1000; // outlines hide colours
      if (!crowded || fixed || job === this.highlighted) pen.strokeRect(left, top, width, height);
      if (width > 14 && height > 10) this.#drawLabel(operation, left + width / 2, middle, width - 3, height);
      if (!this.byOrder && plan.isLate(job)) this.#underline(...piece, rowTop);
    }
  }

  /** Write the fullest label that fits. */
  #drawLabel(operation, x, y, room, height) {
    const { pen, shop } = this;
    const [places, place] = [this.chart.workplaces.labels, this.plan.workplace(operation)];
    const [labels, index] = this.byOrder ? [places, place] : [shop.jobLabels, shop.jobOf[operation]];
    const [name, ...shorter] = labels.map((ofLength) => ofLength[index]);
    const step = printable(shop.operations[operation]);
    const alone = /^\d/.test(step) ? `·${step}` : step; // a bare number would pass for a job's
    const choices = [
      ...(this.chart.by === "resource" && height >= 26 ? [[`${name}·${step}`, places[0][place]]] : []),
      [`${name}·${step}`],
      ...(height >= 26 ? [[name, step]] : []),
      ...[name, ...shorter].map((line) => [line]),
      ...(labels[0].length <= shop.colours.length ? [[alone]] : []), // the legend names the colour
    ];
    const lines = choices.find((choice) => choice.every((line) => pen.measureText(line).width <= room)) ?? [];
    pen.fillStyle = "black";
    lines.forEach((line, i) => pen.fillText(line, x, y + 1 + 13 * (i - (lines.length - 1) / 2)));
  }
}
