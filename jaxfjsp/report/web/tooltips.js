// What the tooltip says about each thing in the Gantt chart.

class Tooltips {
  constructor(shop, times) {
    Object.assign(this, { shop, times });
  }

  /** The lines for what `GanttChart.thingAt` found. */
  describe(plan, thing) {
    if (!thing) return [];
    const { shop, times } = this;
    if (thing.kind === "operation") return this.#operation(plan, thing.operation);
    if (thing.kind === "changeover") return this.#changeover(plan, thing.operation);
    if (thing.kind === "order") return this.order(plan, thing.job);
    const title = thing.machine < 0 ? "No machine works" : `Break of ${shop.machines[thing.machine]}`;
    const [start, end] = thing.span;
    return [title, end < shop.horizon ? times.span(start, end) : `From ${times.moment(start)}`];
  }

  order(plan, job) {
    const { shop, times } = this;
    return [`Job ${shop.jobs[job]}`, `Ends at ${times.moment(plan.completion[job])}`, ...this.#due(plan, job)];
  }

  #operation(plan, operation) {
    const { shop, times } = this;
    const [job, paused] = [shop.jobOf[operation], plan.paused[operation]];
    const [family, change] = [shop.families[shop.family[operation]], plan.changeovers.get(operation)];
    return [
      `Job ${shop.jobs[job]}, operation ${shop.operations[operation]}`,
      `Machine ${shop.machines[plan.machine[operation]]}`,
      `${times.span(plan.start[operation], plan.end[operation])}, takes ${times.length(plan.duration[operation])}`,
      paused && `Paused for ${times.length(paused)}`,
      family && `Family ${family}${change ? `, after a changeover of ${times.length(change.work)}` : ""}`,
      shop.fixed[operation] && "Fixed to this machine and start",
      ...this.#due(plan, job),
    ].filter(Boolean);
  }

  #changeover(plan, operation) {
    const { shop, times } = this;
    const { from, to, start, end, work } = plan.changeovers.get(operation);
    return [
      `Changeover from ${shop.families[from]} to ${shop.families[to]}`,
      `Machine ${shop.machines[plan.machine[operation]]}`,
      `${times.span(start, end)}, takes ${times.length(work)}`,
      `Before job ${shop.jobs[shop.jobOf[operation]]}, operation ${shop.operations[operation]}`,
    ];
  }

  #due(plan, job) {
    const { shop, times } = this;
    if (shop.due[job] === null) return [];
    return [
      `The job is due at ${times.moment(shop.due[job])}`,
      ...(plan.isLate(job) ? [`It is ${plan.verdicts[job]}`] : []),
      ...(shop.weights ? [`Its weight is ${formatted(shop.weights[job])}`] : []),
    ];
  }
}
