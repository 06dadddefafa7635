// The Gantt chart. Its canvas holds only the rows and times in sight, so any shop stays quick.

class GanttChart {
  /** The ticks in sight. */
  view = { from: 0, to: 1 };
  /** Whether the reader has chosen those. Otherwise they follow the plan's length. */
  zoomed = false;
  /** The job that stands out, or -1. */
  highlighted = -1;
  #pointed = -1;
  #drawPending = false;

  constructor({ scroller, ruler, canvas }, context, onDraw) {
    Object.assign(this, context, { context, scroller, ruler, canvas, onDraw });
    const { shop } = context;
    this.dated = [...shop.jobs.keys()].filter((job) => shop.due[job] !== null);
    this.rulerHeight = 24 + (shop.clock ? 14 : 0) + (this.dated.length ? 10 : 0);
    scroller.style.setProperty("--ruler", `${this.rulerHeight}px`);
    scroller.addEventListener("scroll", () => this.redraw());
    new ResizeObserver(() => this.redraw()).observe(scroller);
  }

  /** Show a plan with rows by "machine", "order" or "resource". A zoom stays, so that plans compare. */
  show(plan, by) {
    this.plan = plan;
    const room = clamp(innerHeight - 300 - this.rulerHeight, 250, 560); // as page.css allows
    this.rows = new Rows(this.context, plan, by, room, matchMedia("(pointer: coarse)").matches ? 26 : 18);
    this.scroller.style.setProperty("--row", `${this.rows.height}px`);
    this.canvas.parentElement.style.height = `${this.rows.height * this.rows.count}px`;
    if (this.zoomed) this.redraw();
    else this.fit();
  }

  /** What a `Painter` draws. */
  get scene() {
    const { context, plan, rows, view, highlighted, dueMarks, linksShown, oldPlacesShown } = this;
    return { ...context, plan, rows, view, highlighted, dueMarks, linksShown, oldPlacesShown };
  }

  /** The jobs whose due dates the ruler marks. Missed ones come last, to be drawn and found on top. */
  get dueMarks() {
    const { plan, highlighted } = this;
    const jobs = this.rows.byOrder ? [] : this.dated.filter((job) => highlighted < 0 || job === highlighted);
    return jobs.sort((a, b) => plan.isLate(a) - plan.isLate(b));
  }

  /** The links to draw: the highlighted job's, or else all, unless they would hide the machines' bars. */
  get linksShown() {
    const { links, rows } = this;
    if (rows.by === "resource") return [];
    if (this.highlighted >= 0) return links.of(this.highlighted);
    return rows.byOrder || links.all.length <= links.most ? links.all : [];
  }

  /** The operations whose old places to draw: all if they are few, and else the job's and the pointer's. */
  get oldPlacesShown() {
    const { moved } = this.plan;
    if (this.highlighted < 0 && moved.length <= Previous.MOST_SHOWN) return moved;
    return moved.filter((each) => each === this.#pointed || this.shop.jobOf[each] === this.highlighted);
  }

  /** Tell the chart what `thingAt` found under the pointer. */
  point(thing) {
    const operation = this.plan.changes[thing?.operation] ? thing.operation : -1;
    if (operation !== this.#pointed) this.redraw();
    this.#pointed = operation;
  }

  fit() {
    this.#look(0, this.plan.horizon);
  }

  /** Magnify time, keeping the moment `x` pixels from the left where it is. */
  zoom(factor, x = this.#focus()) {
    const { from, to } = this.view;
    const span = clamp((to - from) / factor, Math.min(4, this.plan.horizon), this.plan.horizon);
    const share = (x - Painter.MARGIN) / this.#usableWidth();
    this.#look(from + share * (to - from - span), span);
  }

  /** Slide the bars to the right by some pixels. */
  pan(pixels) {
    const span = this.view.to - this.view.from;
    this.#look(this.view.from - (pixels * span) / this.#usableWidth(), span);
  }

  /** Bring a job's times into sight. The zoom stays, unless the job is too long for it or too short to see. */
  revealTimes(job) {
    const { from, to } = this.view;
    const [start, end] = [Math.max(this.plan.startOf(job), 0), this.plan.completion[job]];
    const isTiny = end > start && ((end - start) / (to - from)) * this.#usableWidth() < 20;
    if (from <= start && end <= to && !isTiny) return;
    const span = isTiny ? Math.max((end - start) * 4, 4) : Math.max(to - from, (end - start) * 1.1);
    this.#look((start + end - span) / 2, span);
  }

  /** Scroll to a job's rows, or if they lie too far apart to that of its last operation. */
  revealRows(job) {
    const { rows, scroller } = this;
    const own = this.plan.ofJob[job].flatMap((operation) => rows.of(operation));
    if (!own.length) return;
    const room = scroller.clientHeight - this.rulerHeight;
    const [first, last] = [Math.min, Math.max].map((pick) => own.reduce((a, b) => pick(a, b)));
    const fits = (last + 1 - first) * rows.height <= room;
    const [top, bottom] = (fits ? [first, last + 1] : [own.at(-1), own.at(-1) + 1]).map((row) => row * rows.height);
    if (top < scroller.scrollTop || bottom > scroller.scrollTop + room) scroller.scrollTop = (top + bottom - room) / 2;
  }

  /** What is at a point of the canvas, or null. Thin bars are found from `slack` pixels off. */
  thingAt(x, y, slack) {
    const { plan, shop, rows } = this;
    const depth = y + this.scroller.scrollTop;
    const row = Math.floor(depth / rows.height);
    if (row < 0 || row >= rows.count) return null;
    const place = this.#placer();
    const ticks = (x - place(0)) / (place(1) - place(0));
    let [found, nearest, pause] = [null, slack, null];
    const consider = (thing, [start, end], penalty = 0) => {
      const reach = start === end ? 4 : 0;
      const distance = Math.max(place(start) - reach - x, x - place(end) - reach, 0) + penalty;
      if (distance <= nearest) [found, nearest] = [thing, distance];
    };
    for (const operation of rows.operationsIn(row)) {
      const job = shop.jobOf[operation];
      for (const piece of rows.by === "machine" ? plan.changeoverPieces(operation) : []) {
        consider({ kind: "changeover", operation, job }, piece);
      }
      const offLane = Math.abs(depth - rows.middleOf(operation, row)) > rows.laneOf(operation)[1] / 2;
      const pauses = plan.pauses(operation);
      for (const piece of piecesBetween(pauses, plan.start[operation], plan.end[operation])) {
        consider({ kind: "operation", operation, job }, piece, offLane / 2);
      }
      const span = pauses.find(([start, end]) => start <= ticks && ticks < end);
      if (span && !(pause && offLane)) pause = { kind: "pause", operation, job, span, ticks };
    }
    const job = shop.jobsByDue[row];
    if (rows.byOrder && shop.due[job] !== null) {
      const due = clamp(shop.due[job], 0, plan.horizon);
      consider({ kind: "order", job }, [due, due], 1);
    }
    const [[absence], [rest]] = [rows.absencesIn(row, ticks, ticks), rows.breaksIn(row, ticks, ticks)];
    const owner = rows.owners?.names[rows.owners.ofRow[row]];
    const span = absence ?? rest;
    return found ?? pause ?? (span ? { kind: absence ? "absence" : "break", owner, span } : null);
  }

  /** The order whose due mark is nearest to a point of the ruler, with those under it; or null. */
  dueMarkAt(x, slack) {
    const [place, marks] = [this.#placer(), this.dueMarks];
    const at = (job) => place(clamp(this.shop.due[job], 0, this.plan.horizon));
    let [job, nearest] = [-1, slack + 4];
    for (const each of marks) {
      if (Math.abs(at(each) - x) <= nearest) [job, nearest] = [each, Math.abs(at(each) - x)];
    }
    if (job < 0) return null;
    const others = marks.filter((each) => each !== job && this.shop.due[each] === this.shop.due[job]);
    return { kind: "order", job, others: others.reverse() };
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
    const { horizon } = this.plan;
    span = Math.min(span, horizon);
    from = clamp(from, 0, horizon - span);
    this.view = { from, to: from + span };
    this.zoomed = span < horizon * 0.9999;
    this.redraw();
  }

  /** Where buttons and keys zoom: the middle, or the highlighted job's work in sight that is nearest to it. */
  #focus() {
    const { plan, view } = this;
    const middle = (view.from + view.to) / 2;
    const moments = (plan.ofJob[this.highlighted] ?? [])
      .flatMap((operation) => piecesBetween(plan.pauses(operation), plan.start[operation], plan.end[operation]))
      .filter(([start, end]) => start <= view.to && end >= view.from)
      .map(([start, end]) => (Math.max(start, view.from) + Math.min(end, view.to)) / 2)
      .sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle));
    return this.#placer()(moments[0] ?? middle);
  }

  #usableWidth() {
    return this.canvas.clientWidth - 2 * Painter.MARGIN;
  }

  #placer() {
    return Painter.placer(this.view, this.canvas.clientWidth);
  }

  #draw() {
    const { canvas, ruler, scroller, rows, rulerHeight } = this;
    if (!canvas.clientWidth) return; // while the page is printed
    const height = Math.min(rows.height * rows.count, scroller.clientHeight - rulerHeight);
    canvas.style.height = `${height}px`;
    const painter = new Painter(this.scene, canvas.clientWidth, devicePixelRatio);
    painter.drawRuler(ruler, ruler.clientHeight);
    painter.drawRows(canvas, scroller.scrollTop, height);
  }
}
