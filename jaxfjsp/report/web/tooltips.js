// What the tooltip says about each thing in the Gantt chart.

class Tooltips {
  static MOST_NAMES = 6;
  static STATUSES = {
    [STATUS.frozen]: "Frozen: it keeps its machine and its turn",
    [STATUS.pinned]: "Fixed to this machine and start",
    [STATUS.running]: "Running",
    [STATUS.done]: "Done",
  };

  constructor(context) {
    Object.assign(this, context, { noun: context.shop.noun });
  }

  /** The lines for what `GanttChart.thingAt` found. */
  describe(plan, thing) {
    if (!thing) return [];
    if (thing.kind === "operation") return this.#operation(plan, thing.operation);
    if (thing.kind === "changeover") return this.#changeover(plan, thing.operation);
    if (thing.kind === "pause") return this.#pause(plan, thing);
    if (thing.kind === "order") return [...this.order(plan, thing.job), ...this.#alsoDue(plan, thing.others ?? [])];
    return this.#break(thing);
  }

  order(plan, job) {
    return [
      `${capitalised(this.noun)} ${this.shop.jobs[job]}`,
      `Ends at ${this.times.moment(plan.completion[job])}`,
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

  /** Where, with whom and when an operation runs, and where it was. */
  work(plan, operation) {
    const { shop, times } = this;
    const paused = plan.paused[operation];
    const [family, change] = [shop.families[shop.family[operation]], plan.changeovers.get(operation)];
    const held = plan.heldBy(operation).map((resource) => this.resources.names[resource]);
    const takes = times.length(plan.duration[operation], "h");
    return [
      this.#workplace(plan, operation),
      held.length > 0 && `With ${held.join(", ")}`,
      `${times.span(plan.start[operation], plan.end[operation])}, takes ${takes}`,
      paused && `Paused for ${times.length(paused)}`,
      family && `Family ${family}${change ? `, after a changeover of ${times.length(change.work, "h")}` : ""}`,
      Tooltips.STATUSES[shop.status[operation]],
      ...(plan.changes[operation] ? this.#move(plan, operation) : []),
    ].filter(Boolean);
  }

  #operation(plan, operation) {
    const job = this.shop.jobOf[operation];
    const awaited = this.links.awaited[job].filter((link) => link.operation === operation);
    return [
      capitalised(this.#name(operation)),
      ...this.work(plan, operation),
      ...this.#jobs("Waits for", awaited.map((link) => link.job)),
      ...this.#jobs(`The ${this.noun} is needed by`, this.links.after(job)),
      ...this.#due(plan, job),
    ];
  }

  #name(operation) {
    const { shop } = this;
    return `${this.noun} ${shop.jobs[shop.jobOf[operation]]}, operation ${shop.operations[operation]}`;
  }

  #workplace(plan, operation) {
    const [{ names, isSupplier }, place] = [this.workplaces, plan.workplace(operation)];
    return `${isSupplier[place] ? "Supplier" : "Machine"} ${names[place]}`;
  }

  #move(plan, operation) {
    const { times, previous, workplaces, resources } = this;
    const { start, machine, named } = previous.of(operation);
    const shift = plan.start[operation] - start;
    const changes = [
      machine !== plan.machine[operation] && "to another machine",
      named.some((each) => !plan.heldBy(operation).includes(each)) && "to another worker or tool",
      plan.changes[operation] === Previous.RESEQUENCED && "to another turn on its machine",
      shift !== 0 && `${times.length(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`,
    ];
    const place = previous.lostMachines[operation] ?? workplaces.names[workplaces.ofMachine[machine]];
    const held = named.map((each) => (Number.isInteger(each) ? resources.names[each] : each));
    return [
      `${plan.changes[operation] === Previous.SHIFTED ? "Shifted" : "Moved"} ${changes.filter(Boolean).join(", ")}`,
      `Was on ${place} at ${times.moment(start)}${held.length ? `, with ${held.join(", ")}` : ""}`,
    ];
  }

  #changeover(plan, operation) {
    const { shop, times } = this;
    const { from, to, start, end, work } = plan.changeovers.get(operation);
    return [
      `Changeover${from < 0 ? "" : ` from ${shop.families[from]}`} to ${shop.families[to]}`,
      this.#workplace(plan, operation),
      `${times.span(start, end)}, takes ${times.length(work, "h")}`,
      `Before ${this.#name(operation)}`,
    ];
  }

  #break({ kind, owner, span: [start, end] }) {
    const { shop, times } = this;
    const title = owner === undefined ? "No machine works" : `${capitalised(kind)} of ${owner}`;
    return [title, end < shop.horizon ? times.span(start, end) : `From ${times.moment(start)}`];
  }

  /** The break that holds an operation up at a moment: its machine's, or else a worker's or tool's. */
  #pause(plan, { operation, ticks }) {
    const { resources } = this;
    const at = (kind, owner, spans) => spans.map((span) => ({ kind, owner, span }));
    const machine = this.workplaces.names[plan.workplace(operation)];
    const [cause] = [
      ...at("break", machine, this.breaks.within(plan.machine[operation], ticks, ticks + 1e-6)),
      ...plan.heldBy(operation).flatMap((each) => [
        ...at("absence", resources.names[each], resources.absencesWithin(each, ticks, ticks + 1e-6)),
        ...at("break", resources.names[each], resources.breaks.within(each, ticks, ticks + 1e-6)),
      ]),
    ];
    return [...this.#break(cause), `Holds up ${this.#name(operation)}`];
  }

  /** A line that names some jobs, or no line if there are none. */
  #jobs(words, jobs) {
    const names = jobs.slice(0, Tooltips.MOST_NAMES).map((job) => this.shop.jobs[job]);
    const more = jobs.length > names.length ? ` and ${jobs.length - names.length} more` : "";
    return jobs.length ? [`${words} ${names.join(", ")}${more}`] : [];
  }

  #alsoDue(plan, jobs) {
    return [
      ...this.#jobs("Also due then, and late:", jobs.filter((job) => plan.isLate(job))),
      ...this.#jobs("Also due then, and on time:", jobs.filter((job) => !plan.isLate(job))),
    ];
  }

  #due(plan, job) {
    const { shop } = this;
    if (shop.due[job] === null) return [];
    return [
      `The ${this.noun} is due ${shop.clock ? "" : "at "}${shop.dueInWords[job]}`,
      ...(plan.isLate(job) ? [`It is ${plan.verdicts[job]}`] : []),
      ...(shop.weights ? [`Its weight is ${formatted(shop.weights[job])}`] : []),
    ];
  }
}
