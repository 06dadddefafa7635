// What the tooltip says about each thing in the Gantt chart.

class Tooltips {
  static MOST_NAMES = 6;

  constructor({ shop, resources, links, times }) {
    Object.assign(this, { shop, resources, links, times });
  }

  /** The lines for what `GanttChart.thingAt` found. */
  describe(plan, thing) {
    if (!thing) return [];
    const { shop, times } = this;
    if (thing.kind === "operation") return this.#operation(plan, thing.operation);
    if (thing.kind === "changeover") return this.#changeover(plan, thing.operation);
    if (thing.kind === "order") return this.order(plan, thing.job);
    const what = thing.kind === "absence" ? "Absence" : "Break";
    const title = thing.owner === undefined ? "No machine works" : `${what} of ${thing.owner}`;
    const [start, end] = thing.span;
    return [title, end < shop.horizon ? times.span(start, end) : `From ${times.moment(start)}`];
  }

  order(plan, job) {
    const { shop, times } = this;
    return [
      `Job ${shop.jobs[job]}`,
      `Ends at ${times.moment(plan.completion[job])}`,
      ...this.#jobs("Waits for", this.links.before(job)),
      ...this.#jobs("Needed by", this.links.after(job)),
      ...this.#due(plan, job),
    ];
  }

  resource(plan, resource) {
    const { names, capacity } = this.resources;
    return [
      names[resource],
      capacity[resource] > 1 && `Capacity ${capacity[resource]}`,
      `Works ${plan.loadInWords[resource]}`,
    ].filter(Boolean);
  }

  #operation(plan, operation) {
    const { shop, times } = this;
    const [job, paused] = [shop.jobOf[operation], plan.paused[operation]];
    const [family, change] = [shop.families[shop.family[operation]], plan.changeovers.get(operation)];
    const held = plan.heldBy(operation).map((resource) => this.resources.names[resource]);
    const awaited = this.links.awaited[job].filter((link) => link.operation === operation);
    return [
      `Job ${shop.jobs[job]}, operation ${shop.operations[operation]}`,
      `Machine ${shop.machines[plan.machine[operation]]}`,
      held.length > 0 && `With ${held.join(", ")}`,
      `${times.span(plan.start[operation], plan.end[operation])}, takes ${times.length(plan.duration[operation])}`,
      paused && `Paused for ${times.length(paused)}`,
      family && `Family ${family}${change ? `, after a changeover of ${times.length(change.work)}` : ""}`,
      shop.fixed[operation] && "Fixed to this machine and start",
      ...this.#jobs("Waits for", awaited.map((link) => link.job)),
      ...this.#jobs("The job is needed by", this.links.after(job)),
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

  /** A line that names some jobs, or no line if there are none. */
  #jobs(words, jobs) {
    const names = jobs.slice(0, Tooltips.MOST_NAMES).map((job) => this.shop.jobs[job]);
    const more = jobs.length > names.length ? ` and ${jobs.length - names.length} more` : "";
    return jobs.length ? [`${words} ${names.join(", ")}${more}`] : [];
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
