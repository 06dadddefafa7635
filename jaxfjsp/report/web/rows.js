// One plan's rows in one view: what lies in each, and where each operation is.

class Rows {
  /** `by` is "machine", "order" or "resource". The rows share `room` pixels, but get `least` each. */
  constructor(context, plan, by, room, least) {
    Object.assign(this, context, { plan, by, byOrder: by === "order" });
    this.owners = { machine: this.workplaces, resource: this.resources }[by];
    this.count = (this.owners?.ofRow ?? this.shop.jobs).length;
    this.height = clamp(Math.floor(room / this.count), least, 48);
    this.rowOfJob = [];
    this.shop.jobsByDue.forEach((job, row) => (this.rowOfJob[job] = row));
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

  /** The rows that show an operation: one, or by resource one for each that it holds. */
  of(operation) {
    if (this.by === "resource") return this.plan.resourceRows(operation);
    return [this.byOrder ? this.rowOfJob[this.shop.jobOf[operation]] : this.plan.workplaceRow(operation)];
  }

  /** The rows in which the previous plan had an operation, as far as the shop still has them. */
  formerlyOf(operation) {
    const { machine, held } = this.previous.of(operation);
    if (this.by === "resource") {
      const [now, rows] = [this.plan.heldBy(operation), this.of(operation)];
      return held.map((resource) => rows[now.indexOf(resource)] ?? this.resources.firstRow[resource]);
    }
    if (this.byOrder || machine === this.plan.machine[operation]) return this.of(operation);
    return machine < 0 ? [] : [this.workplaces.firstRow[this.workplaces.ofMachine[machine]]];
  }

  /** How far below the top of its row a bar begins, and its height. */
  laneOf(operation) {
    const lanes = this.byOrder ? this.plan.lanes[this.shop.jobOf[operation]] : 1;
    const lane = this.byOrder ? (this.plan.lane[operation] ?? 0) : 0;
    const height = (this.height * 0.74) / lanes;
    return [this.height * 0.12 + lane * height, height];
  }

  /** How far below the top of the first row the middle of an operation's bar is. */
  middleOf(operation, row = this.of(operation)[0]) {
    const [top, height] = this.laneOf(operation);
    return row * this.height + top + height / 2;
  }
}
