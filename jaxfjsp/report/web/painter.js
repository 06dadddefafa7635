// Drawing the Gantt chart, for one frame or for paper.

const INK = {
  outline: "#39424e",
  late: "#b3151b",
  rest: "#e2e5ea",
  absent: "#f3d3c3",
  change: "#566170",
  now: "#1f5fa8",
  link: "#5b2a86",
  moved: "#c2410c",
};

class Painter {
  static FONT = "11px system-ui, sans-serif";
  static MARGIN = 7; // pixels at each end, for a diamond at the first or the last moment

  /** A function from ticks to pixels. */
  static placer({ from, to }, width) {
    const scale = (width - 2 * Painter.MARGIN) / (to - from);
    return (ticks) => Painter.MARGIN + (ticks - from) * scale;
  }

  /** `scene` is that of a `GanttChart`. A pixel of the width takes `dots` of a canvas. */
  constructor(scene, width, dots) {
    const { shop, rows, view, links, times, highlighted } = scene;
    Object.assign(this, scene, { width, dots, byOrder: rows.byOrder, rowHeight: rows.height });
    this.place = Painter.placer(view, width);
    this.marks = times.marks(view.from, view.to, Math.max(width / (shop.clock ? 50 : 70), 2));
    this.linked = new Set(highlighted < 0 ? [] : [...links.before(highlighted), ...links.after(highlighted)]);
  }

  drawRuler(canvas, height) {
    const { width, shop } = this;
    const pen = this.#begin(canvas, height);
    pen.fillStyle = "#5d6875";
    /** Write a text unless it would touch the one before, and return where it ends. */
    const write = (text, x, y, free) => {
      const half = pen.measureText(text).width / 2;
      // Centred on midnight, "Sat" would stand right above the mark of an order that is due on Friday.
      const centre = shop.clock ? x + 4 + half : clamp(x, half, width - half);
      if (centre - half < free || centre + half > width) return free;
      pen.fillText(text, centre, y);
      return centre + half + 4;
    };
    let [shown, labelEnd, contextEnd] = [undefined, 0, 0];
    for (const { ticks, label, context } of this.marks) {
      const x = Math.round(this.place(ticks));
      if (shop.clock) pen.fillRect(x, 19, 0.5, height - 19);
      labelEnd = write(label, x, context ? 24 : 12, labelEnd);
      if (context === shown) continue;
      const end = write(context, x, 10, contextEnd);
      if (end > contextEnd) [shown, contextEnd] = [context, end];
    }
    for (const job of this.dueMarks) this.#drawDueMark(job, height - 7);
  }

  /** Draw the stretch of rows that begins `top` pixels below the first. */
  drawRows(canvas, top, height) {
    const { plan, shop, rows, rowHeight, highlighted } = this;
    const pen = this.#begin(canvas, height);
    const first = Math.max(Math.floor(top / rowHeight), 0);
    const end = Math.min(Math.ceil((top + height) / rowHeight), rows.count);
    const inEachRow = (draw) => {
      for (let row = first; row < end; row++) draw(row, row * rowHeight - top);
    };
    inEachRow((row, y) => this.#drawBreaks(row, y));
    pen.fillStyle = "rgb(0 0 0 / 9%)";
    for (const { ticks } of this.marks) pen.fillRect(Math.round(this.place(ticks)), 0, 1, height);
    inEachRow((row, y) => this.#drawRow(row, y));
    for (const operation of this.oldPlacesShown) this.#drawOldPlace(operation, top);
    for (const link of this.linksShown) {
      const [fromY, toY] = [plan.lastOf(link.job), link.operation].map((each) => rows.middleOf(each) - top);
      this.#drawArrow([plan.completion[link.job], fromY], [plan.start[link.operation], toY], INK.link);
    }

    if (shop.now) this.#drawLine(shop.now, height, INK.now, [6, 3]);
    const due = shop.due[highlighted] ?? null;
    if (due !== null && !this.byOrder) {
      this.#drawLine(due, height, plan.isLate(highlighted) ? INK.late : INK.outline, [2, 3]);
    }
    inEachRow((row, y) => {
      const job = shop.jobsByDue[row];
      if (this.byOrder && shop.due[job] !== null) this.#drawDueMark(job, y + rowHeight / 2);
    });
  }

  /** Empty a canvas, and make it the one to draw on. */
  #begin(canvas, height) {
    [canvas.width, canvas.height] = [this.width, height].map((pixels) => Math.round(pixels * this.dots));
    this.pen = canvas.getContext("2d");
    this.pen.scale(this.dots, this.dots);
    return Object.assign(this.pen, { font: Painter.FONT, textAlign: "center", textBaseline: "middle" });
  }

  #drawBreaks(row, top) {
    const { rows, pen, view } = this;
    for (const [colour, spans] of [
      [INK.rest, rows.breaksIn(row, view.from, view.to)],
      [INK.absent, rows.absencesIn(row, view.from, view.to)],
    ]) {
      pen.fillStyle = colour;
      for (const span of spans) pen.fillRect(...this.#box(...span, top, this.rowHeight));
    }
    const [above, own] = [row - 1, row].map((each) => rows.owners?.ofRow[each]);
    const hasLanes = (owner) => rows.by === "resource" || this.workplaces.isSupplier[owner];
    if (!row || above === own || !(hasLanes(above) || hasLanes(own))) return;
    pen.fillStyle = "#c3cad3"; // so that the lanes of one resource or supplier belong together
    pen.fillRect(0, top, this.width, 1);
  }

  #drawRow(row, top) {
    const { pen, plan, shop } = this;
    pen.globalAlpha = this.highlighted < 0 || this.highlighted === shop.jobsByDue[row] ? 1 : 0.3;
    if (this.byOrder) this.#drawLeadTime(shop.jobsByDue[row], top);
    for (const operation of this.rows.operationsIn(row)) {
      const faded = this.highlighted >= 0 && shop.jobOf[operation] !== this.highlighted;
      pen.globalAlpha = !faded ? 1 : this.linked.has(shop.jobOf[operation]) ? 0.65 : 0.2;
      if (this.rows.by === "machine") this.#drawChangeover(operation, top);
      if (!this.#inSight(plan.start[operation], plan.end[operation])) continue;
      this.#drawOperation(operation, top);
      if (plan.changes[operation]) this.#drawMoveMark(operation, top + this.rows.laneOf(operation)[0]);
    }
    pen.globalAlpha = 1;
    const job = shop.jobsByDue[row];
    if (this.byOrder && plan.isLate(job)) this.#underline(shop.due[job], plan.completion[job], top);
  }

  /** A dashed outline where the previous plan had an operation, and an arrow to where it is now. */
  #drawOldPlace(operation, scrolled) {
    const { pen, plan, rows } = this;
    const { start, end } = this.previous.of(operation);
    const [before, now, [, height]] = [rows.formerlyOf(operation), rows.of(operation), rows.laneOf(operation)];
    const middle = (row) => rows.middleOf(operation, row) - scrolled;
    const come = now.filter((row) => !before.includes(row));
    for (const row of before) {
      const target = now.includes(row) ? row : (come.shift() ?? row);
      if (target === row && start === plan.start[operation] && now.includes(row)) continue;
      Object.assign(pen, { strokeStyle: INK.moved, lineWidth: 1.5 }).setLineDash([4, 2]);
      pen.strokeRect(...this.#box(start, end, middle(row) - height / 2, height));
      pen.setLineDash([]);
      const isNear = target === row && Math.abs(this.place(start) - this.place(plan.start[operation])) < 12;
      if (isNear || !now.includes(target)) continue;
      this.#drawArrow([start, middle(row)], [plan.start[operation], middle(target)], INK.moved);
    }
  }

  /** A dot on a bar's first corner: hollow if it only shifts in time. */
  #drawMoveMark(operation, top) {
    const { pen, plan } = this;
    const [dot, left] = [new Path2D(), this.place(plan.start[operation])];
    const radius = clamp((this.place(plan.end[operation]) - left) / 2, 1.5, this.rowHeight < 24 ? 2.5 : 3.5);
    dot.arc(left + 1, top + 1, radius, 0, 2 * Math.PI);
    pen.fillStyle = plan.changes[operation] === Previous.SHIFTED ? "white" : INK.moved;
    pen.fill(dot);
    Object.assign(pen, { strokeStyle: INK.moved, lineWidth: radius / 3 }).stroke(dot);
  }

  /** A triangle, which points outwards if the date is off the chart. */
  #drawDueMark(job, y) {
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

  /** Each end is a time and a height. */
  #drawArrow([from, fromY], [to, toY], colour) {
    const { pen } = this;
    const [fromX, toX] = [this.place(from), this.place(to)];
    if (!this.#inSight(Math.min(from, to), Math.max(from, to))) return;
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.3 });
    pen.stroke(new Path2D(`M${fromX} ${fromY}L${toX} ${toY}`));
    pen.save();
    pen.translate(toX, toY);
    pen.rotate(Math.atan2(toY - fromY, toX - fromX));
    pen.fill(new Path2D("M0 0l-9 -3.5v7z"));
    pen.restore();
  }

  #drawLine(ticks, height, colour, dashes) {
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
    pen.fillStyle = "#aab4c0";
    pen.fillRect(...this.#box(plan.startOf(job), plan.completion[job], top + this.rowHeight * 0.49 - 0.5, 1));
  }

  #drawChangeover(operation, top) {
    const change = this.plan.changeovers.get(operation);
    if (!change || !this.#inSight(change.start, change.end)) return;
    this.pen.fillStyle = INK.change;
    for (const piece of this.plan.changeoverPieces(operation)) {
      this.pen.fillRect(...this.#box(...piece, top + this.rowHeight * 0.33, this.rowHeight * 0.34));
    }
  }

  #drawOperation(operation, rowTop) {
    const { pen, plan, shop } = this;
    const [job, workplace] = [shop.jobOf[operation], plan.workplace(operation)];
    const [start, end] = [plan.start[operation], plan.end[operation]];
    const [offset, height] = this.rows.laneOf(operation);
    const [top, middle] = [rowTop + offset, rowTop + offset + height / 2];
    const colour = shop.colours[(this.byOrder ? workplace : job) % shop.colours.length];
    const status = shop.status[operation];
    const fixed = status > 0 && status !== STATUS.done;
    const firm = { strokeStyle: status === STATUS.frozen ? INK.now : "black", lineWidth: 2.2 };
    const outline = fixed ? firm : { strokeStyle: INK.outline, lineWidth: 0.7 };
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
      if (piece[0] === piece[1] || !this.#inSight(...piece)) continue;
      const [left, , width] = this.#box(...piece, top, height);
      pen.fillStyle = colour;
      pen.fillRect(left, top, Math.max(width, 0.5), height);
      if (status === STATUS.done) this.#hatch(left, top, width, height);
      if (fixed) pen.lineWidth = clamp(width / 4, 0.8, firm.lineWidth); // or a short bar is all outline
      const crowded = width < 8 && shop.operations.length > 1000; // outlines hide colours
      if (!crowded || fixed || job === this.highlighted) pen.strokeRect(left, top, width, height);
      if (width > 14 && height > 10) this.#drawLabel(operation, left + width / 2, middle, width - 3, height);
      if (!this.byOrder && plan.isLate(job)) this.#underline(...piece, rowTop);
    }
  }

  #hatch(left, top, width, height) {
    const { pen } = this;
    const [box, lines] = [new Path2D(), new Path2D()];
    box.rect(left, top, width, height);
    for (let x = Math.floor(left / 5) * 5; x < left + width + height; x += 5) {
      lines.moveTo(x, top);
      lines.lineTo(x - height, top + height);
    }
    pen.save();
    pen.clip(box);
    Object.assign(pen, { strokeStyle: "rgb(57 66 78 / 45%)", lineWidth: 0.8 }).stroke(lines);
    pen.restore();
  }

  /** Write the fullest label that fits. */
  #drawLabel(operation, x, y, room, height) {
    const { pen, shop } = this;
    const [places, place] = [this.workplaces.labels, this.plan.workplace(operation)];
    const [labels, index] = this.byOrder ? [places, place] : [shop.jobLabels, shop.jobOf[operation]];
    const [name, ...shorter] = labels.map((ofLength) => ofLength[index]);
    const step = printable(shop.operations[operation]);
    const alone = /^\d/.test(step) ? `·${step}` : step; // a bare number would pass for a job's
    const choices = [
      ...(this.rows.by === "resource" && height >= 26 ? [[`${name}·${step}`, places[0][place]]] : []),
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
