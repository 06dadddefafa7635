// One schedule unpacked: ends, changeovers, breaks, and the rows of both views.

/** The machines' breaks. Each calendar is a sorted list of edges: start, end, start, end... */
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

  /** What a machine's breaks leave of a span. */
  pieces(machine, start, end) {
    const edges = [start, ...this.within(machine, start, end).flat(), end];
    return Array.from({ length: edges.length / 2 }, (_, k) => edges.slice(2 * k, 2 * k + 2));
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

class Plan {
  constructor(shop, schedule) {
    Object.assign(this, schedule, { shop });
    const { machine, start, duration, paused, lane } = schedule;
    this.end = start.map((at, operation) => at + duration[operation] + (paused[operation] ?? 0));

    // Operations of length 0 come last in their row, to be drawn and found on top of the others.
    const inTurn = [...start.keys()].sort((a, b) => !duration[a] - !duration[b] || start[a] - start[b]);
    this.ofMachine = shop.machines.map(() => []);
    this.ofJob = shop.jobs.map(() => []);
    this.lanes = shop.jobs.map(() => 1);
    for (const operation of inTurn) {
      const job = shop.jobOf[operation];
      this.ofMachine[machine[operation]].push(operation);
      this.ofJob[job].push(operation);
      this.lanes[job] = Math.max(this.lanes[job], (lane[operation] ?? 0) + 1);
    }
    this.changeovers = new Map(this.ofMachine.flatMap((queue, row) => this.#changeoversOf(queue, row)));
  }

  isLate(job) {
    return this.shop.due[job] !== null && this.completion[job] > this.shop.due[job];
  }

  /** Entries from an operation to the changeover before it. */
  #changeoversOf(queue, machine) {
    const { family, initialFamily } = this.shop;
    return queue.flatMap((operation, place) => {
      const work = this.changeover[operation];
      if (!work) return [];
      const previous = queue[place - 1];
      const start = (this.end[previous] ?? 0) + (this.changeoverWait[operation] ?? 0);
      const end = start + work + (this.changeoverPaused[operation] ?? 0);
      const from = place ? family[previous] : initialFamily[machine];
      return [[operation, { work, start, end, from, to: family[operation] }]];
    });
  }
}
