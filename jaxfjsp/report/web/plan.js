// One schedule unpacked: ends, changeovers, breaks, and the rows of each view.

/** The breaks of machines, or of resources. A calendar is a sorted list of edges: start, end, start... */
class Breaks {
  #edges = new Map();

  constructor({ period, patterns, calendars, calendarOf }) {
    Object.assign(this, { period, patterns, calendars, calendarOf });
  }

  /** A machine's breaks between two times, as [start, end]. With -1, those that all share. */
  within(machine, from, to) {
    const edges = this.#unpacked(this.calendarOf[machine] ?? this.calendars.length - 1);
    let [low, high] = [0, edges.length / 2];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (edges[2 * middle + 1] <= from) low = middle + 1;
      else high = middle;
    }
    const found = [];
    for (let k = 2 * low; edges[k] < to; k += 2) found.push([edges[k], edges[k + 1]]);
    return found;
  }

  #unpacked(calendar) {
    if (!this.#edges.has(calendar)) {
      const inTurn = ([turn, pattern]) => this.patterns[pattern].map((at) => turn * this.period + at);
      let turn = 0;
      const turns = this.calendars[calendar].map((entry) => {
        const [skipped, pattern] = Array.isArray(entry) ? entry : [0, entry];
        turn += skipped + 1;
        return [turn - 1, pattern];
      });
      this.#edges.set(calendar, turns.flatMap(inTurn));
    }
    return this.#edges.get(calendar);
  }
}

/** What some sorted breaks within a span leave of it. */
function piecesBetween(breaks, start, end) {
  const edges = [start, ...breaks.flat(), end];
  return Array.from({ length: edges.length / 2 }, (_, k) => edges.slice(2 * k, 2 * k + 2));
}

/** The union of some spans, sorted. */
function mergedSpans(spans) {
  const union = [];
  for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
    const last = union.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else union.push([start, end]);
  }
  return union;
}

/** Machines and suppliers, or resources. Each has a row for each of its lanes. */
class RowOwners {
  constructor(given) {
    Object.assign(this, { names: [], lanes: [], ...given });
    this.ofRow = this.lanes.flatMap((count, owner) => Array(count).fill(owner));
    let rows = 0;
    this.firstRow = this.lanes.map((count) => (rows += count) - count);
  }
}

/** Workers and tools. */
class Resources extends RowOwners {
  constructor(given) {
    super(given);
    this.breaks = given && new Breaks(given.breaks);
  }

  /** A resource's dated breaks between two times, as [start, end]. */
  absencesWithin(resource, from, to) {
    return this.absences[resource].filter(([start, end]) => start < to && end > from);
  }
}

/** Which operations wait for which other jobs. */
class Links {
  constructor(shop, { pairs, most } = { pairs: [], most: 0 }) {
    this.all = pairs.map(([job, operation]) => ({ job, operation }));
    this.awaited = shop.jobs.map(() => []);
    this.awaiting = shop.jobs.map(() => []);
    for (const link of this.all) {
      this.awaited[shop.jobOf[link.operation]].push(link);
      this.awaiting[link.job].push(link);
    }
    Object.assign(this, { jobOf: shop.jobOf, most });
  }

  /** The links that a job waits for, and those that wait for it. */
  of(job) {
    return [...this.awaited[job], ...this.awaiting[job]];
  }

  /** The jobs that a job waits for. */
  before(job) {
    return [...new Set(this.awaited[job].map((link) => link.job))];
  }

  /** The jobs that wait for a job. */
  after(job) {
    return [...new Set(this.awaiting[job].map((link) => this.jobOf[link.operation]))];
  }
}

/** Where the plan before had each operation. A first plan has none. */
class Previous {
  static MOST_SHOWN = 20; // old places that are drawn unasked

  static SHIFTED = 1; // of a plan's `changes`: only the time differs
  static RESEQUENCED = 3;

  constructor(given) {
    Object.assign(this, given);
  }

  /** `machine` is -1 if the shop has lost it, and `held` has only the resources that are left. */
  of(operation) {
    const [machine, named] = [this.machine[operation], this.resources[operation] ?? []];
    const held = named.filter(Number.isInteger);
    return { start: this.start[operation], end: this.end[operation], machine, held, named };
  }
}

/** How firm an operation's place is. Open work has none of these. */
const STATUS = { frozen: 1, pinned: 2, running: 3, done: 4 };

class Plan {
  constructor({ shop, breaks, workplaces, resources }, schedule) {
    Object.assign(this, { held: [], changes: {}, ...schedule }, { shop, breaks, workplaces, resources });
    const { start, duration, paused, lane } = schedule;
    this.end = start.map((at, operation) => at + duration[operation] + (paused[operation] ?? 0));

    // Operations of length 0 come last in their row, to be drawn and found on top of the others.
    const inTurn = [...start.keys()].sort((a, b) => !duration[a] - !duration[b] || start[a] - start[b]);
    this.ofWorkplaceRow = workplaces.ofRow.map(() => []);
    this.ofJob = shop.jobs.map(() => []);
    this.ofResourceRow = resources.ofRow.map(() => []);
    this.lanes = shop.jobs.map(() => 1);
    for (const operation of inTurn) {
      const job = shop.jobOf[operation];
      this.ofWorkplaceRow[this.workplaceRow(operation)].push(operation);
      this.ofJob[job].push(operation);
      this.lanes[job] = Math.max(this.lanes[job], (lane[operation] ?? 0) + 1);
      for (const row of this.resourceRows(operation)) this.ofResourceRow[row].push(operation);
    }
    this.moved = [...start.keys()].filter((operation) => this.changes[operation]);
    const changing = inTurn.filter((operation) => this.changeover[operation]);
    this.changeovers = new Map(changing.map((operation) => [operation, this.#changeoverOf(operation)]));
  }

  /** The machine or supplier at which an operation runs. */
  workplace(operation) {
    return this.workplaces.ofMachine[this.machine[operation]];
  }

  workplaceRow(operation) {
    return this.workplaces.firstRow[this.workplace(operation)] + (this.supplierLane[operation] ?? 0);
  }

  resourceRows(operation) {
    const { resources, heldLane } = this;
    return this.heldBy(operation).map((each, group) => resources.firstRow[each] + (heldLane[group][operation] ?? 0));
  }

  /** The resources that an operation holds. */
  heldBy(operation) {
    return this.held.map((ofGroup) => ofGroup[operation]).filter((resource) => resource >= 0);
  }

  /** When an operation stands still, since its machine or something that it holds has a break. */
  pauses(operation) {
    if (!this.paused[operation]) return [];
    const span = [this.start[operation], this.end[operation]];
    const ofResources = this.heldBy(operation).flatMap((resource) => this.resources.breaks.within(resource, ...span));
    const breaks = mergedSpans([...this.breaks.within(this.machine[operation], ...span), ...ofResources]);
    return breaks.map((pause) => pause.map((at) => clamp(at, ...span))); // recorded work may begin in one
  }

  /** The stretches of the changeover before an operation. */
  changeoverPieces(operation) {
    const { start, end } = this.changeovers.get(operation) ?? {};
    return end ? piecesBetween(this.breaks.within(this.machine[operation], start, end), start, end) : [];
  }

  startOf(job) {
    return this.ofJob[job].reduce((first, operation) => Math.min(first, this.start[operation]), Infinity);
  }

  /** The operation with which a job ends. */
  lastOf(job) {
    return this.ofJob[job].find((operation) => this.end[operation] === this.completion[job]);
  }

  isLate(job) {
    return this.shop.due[job] !== null && this.completion[job] > this.shop.due[job];
  }

  /** The late jobs, the latest first. */
  get lateJobs() {
    const lateness = (job) => this.completion[job] - this.shop.due[job];
    return this.shop.jobsByDue.filter((job) => this.isLate(job)).sort((a, b) => lateness(b) - lateness(a));
  }

  /** "late by 3 h", "on time", or nothing for a job without a due date. */
  verdict(job) {
    return this.verdicts[job] ?? (this.shop.due[job] === null ? "" : "on time");
  }

  /** The changeover before an operation that has one. */
  #changeoverOf(operation) {
    const work = this.changeover[operation];
    const end = this.start[operation] - (this.changeoverWait[operation] ?? 0);
    const start = end - work - (this.changeoverPaused[operation] ?? 0);
    return { work, start, end, from: this.changeoverFrom[operation] ?? 0, to: this.shop.family[operation] };
  }
}
