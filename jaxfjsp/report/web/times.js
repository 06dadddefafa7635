// Ticks as text: dates if the shop has them, and else numbers in its unit.

const [SECOND, MINUTE, HOUR, DAY] = [1e3, 6e4, 36e5, 864e5];
const LENGTHS = { d: DAY, h: HOUR, min: MINUTE, s: SECOND };
const DATE_STEPS = [
  ...[1, 5, 15, 30].map((count) => count * SECOND),
  ...[1, 5, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14].map((count) => count * DAY),
];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 600, 1200, 12_000, 120_000];
const A_MONDAY = 4 * DAY;

/** The words of a date. UTC stands in for the shop's clock, whatever the reader's time zone. */
function dateParts(milliseconds) {
  const [weekday, day, month, year, time] = new Date(milliseconds).toUTCString().split(/,? /);
  return { day: `${weekday} ${Number(day)}`, month, year, time: time?.replace(/:00$/, "") };
}

class Times {
  /** `clock` has the start and the tick in microseconds, as text since they may pass 2^53. */
  constructor({ ticksPerUnit, unit, clock }) {
    Object.assign(this, { ticksPerUnit, unit, clock });
    if (clock) [this.start, this.tick] = [clock.start / 1000, clock.tick / 1000];
  }

  number(ticks) {
    return formatted(ticks / this.ticksPerUnit);
  }

  /** "2 d 3 h 5 min", exactly. Work has hours as its `largest` unit, since its days are not of 24. */
  length(ticks, largest = "d") {
    if (!this.unit || !ticks) return `${this.number(ticks)} ${this.unit}`.trim();
    let rest = Number(((ticks * LENGTHS[this.unit]) / this.ticksPerUnit).toFixed(3));
    const parts = [];
    for (const [unit, size] of Object.entries(LENGTHS)) {
      if (size > LENGTHS[largest] && unit !== this.unit) continue;
      const count = unit === "s" ? rest / size : Math.floor(rest / size);
      rest -= count * size;
      if (count) parts.push(`${formatted(count)} ${unit}`);
    }
    return parts.join(" ");
  }

  /** "37.5 h", as the terminal gives the parts of an order's time. */
  hours(ticks) {
    const hours = (ticks * LENGTHS[this.unit]) / this.ticksPerUnit / HOUR;
    const isFine = LENGTHS[this.unit] < HOUR && hours >= 1;
    return isFine ? `${Number(hours.toFixed(1))} h` : `${this.number(ticks)} ${this.unit}`.trim();
  }

  moment(ticks) {
    if (!this.clock) return this.number(ticks);
    const { day, month, year, time } = dateParts(Math.round(this.start + ticks * this.tick));
    return time ? `${day} ${month} ${year} ${time}` : `${this.number(ticks)} ${this.unit}`;
  }

  /** "From … to …", with the day only once if it is the same. */
  span(start, end) {
    const [from, to] = [this.moment(start), this.moment(end)];
    const day = from.slice(0, from.lastIndexOf(" ") + 1);
    return `From ${from} to ${to.startsWith(day) ? to.slice(day.length) : to}`;
  }

  /** A moment as a table holds it. */
  cell(ticks) {
    if (!this.clock) return this.number(ticks);
    const micro = BigInt(this.clock.start) + BigInt(ticks) * BigInt(this.clock.tick);
    const fraction = ((micro % 1_000_000n) + 1_000_000n) % 1_000_000n;
    const whole = new Date(Number((micro - fraction) / 1000n)).toISOString().slice(0, 19);
    return fraction ? `${whole}.${String(fraction).padStart(6, "0")}` : whole;
  }

  /** About `count` round moments, each with a label and the context to show where that changes. */
  marks(from, to, count) {
    if (!this.clock) {
      return roundValues(from, to, count, 1).map((ticks) => ({ ticks, label: this.number(ticks) }));
    }
    const [first, last] = [from, to].map((ticks) => this.start + ticks * this.tick);
    const rough = (last - first) / count;
    const step = DATE_STEPS.find((each) => each >= rough);
    const dates = step ? Times.#every(step, first, last) : Times.#months(rough, first, last);
    return dates.map((date) => {
      const { day, month, year, time } = dateParts(date);
      const [label, context] =
        step < DAY ? [time, `${day} ${month}`] : step ? [day, `${month} ${year}`] : [month, year];
      return { ticks: (date - this.start) / this.tick, label, context };
    });
  }

  static #every(step, first, last) {
    const begin = Math.ceil((first - A_MONDAY) / step) * step + A_MONDAY;
    return Array.from({ length: Math.floor((last - begin) / step) + 1 }, (_, i) => begin + i * step);
  }

  static #months(rough, first, last) {
    const stride = MONTH_STEPS.find((months) => months * 30.5 * DAY >= rough);
    const dates = [];
    const year = new Date(first).getUTCFullYear();
    for (let month = Math.floor((12 * year) / stride) * stride; ; month += stride) {
      const date = new Date(0).setUTCFullYear(0, month, 1);
      if (!(date <= last)) return dates;
      if (date >= first) dates.push(date);
    }
  }
}
