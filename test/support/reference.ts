// The semantics of docs/semantics.md, as plainly as they can be written. It shares nothing with the
// scheduler or the engine: it walks trees, and recomputes everything after every transition.
import { COMPARE, FUNCTIONS, lookup } from './reference-functions.ts';
import { priorityOrder, reads } from './reference-order.ts';

export class ReferenceFault extends Error {
  constructor(kind) {
    super(kind);
    this.kind = kind;
  }
}

class ComparedNaN extends Error {}

export class Reference {
  tick = 0;
  lateSwitches = 0;
  refusals = 0;
  /** This tick's transitions, by id. */
  taken = [];

  constructor(system, period, method = 'euler') {
    this.system = system;
    this.period = period;
    this.method = method;
    this.values = system.slots.map((slot) => slot.initial);
    this.modes = system.modes.map(() => ({ sub: undefined, exit: undefined, entered: 0 }));
    this.agents = system.agents.map(() => ({ entered: false, parentFirings: 0, pending: [] }));
    this.equationsOfSlot = system.slots.map(({ id }) =>
      system.equations.filter((e) => e.slot === id),
    );
    this.order = priorityOrder(system);
  }

  start() {
    this.beginTick();
    this.discreteStep([]);
    this.finishTick();
    return this;
  }

  step() {
    this.tick++;
    for (const agent of this.agents)
      Object.assign(agent, { counted: true, due: false, beat: false, fired: false });
    this.refresh();
    this.integrate();
    for (const agent of this.system.agents) {
      if (!agent.sampled && this.isOn(agent)) this.applyPending(agent);
    }
    this.beginTick();
    const overshot = this.activeConditions().filter(
      (c) => c.kind === 'invariant' && !this.holds(c),
    );
    this.discreteStep(overshot.map((c) => c.mode));
    this.finishTick();
  }

  modePath(agent) {
    return this.isOn(agent) ? this.activeModes(agent).at(-1).path : '';
  }

  // Activity

  activeModes(agent) {
    const path = [];
    for (let id = agent.top; id !== undefined; id = this.modes[id].sub)
      path.push(this.system.modes[id]);
    return path;
  }

  isActive(mode) {
    const { parent } = this.system.modes[mode];
    if (parent === undefined) return this.isOn(this.agentOf(mode));
    return this.modes[parent].sub === mode && this.isActive(parent);
  }

  isOn(agent) {
    if (agent.parent === undefined) return true;
    if (agent.activeIn) return agent.activeIn.some((mode) => this.isActive(mode));
    return this.isOn(this.system.agents[agent.parent]);
  }

  runs(agent) {
    return this.isOn(agent) && (!agent.sampled || this.agents[agent.id].fired);
  }

  agentOf(mode) {
    return this.system.agents[this.system.modes[mode].agent];
  }

  activeEquations() {
    return this.system.equations.filter(
      (e) => this.isActive(e.mode) && this.runs(this.agentOf(e.mode)),
    );
  }

  activeConditions() {
    return this.system.conditions.filter(
      (c) => this.isActive(c.mode) && this.runs(this.agentOf(c.mode)),
    );
  }

  // Expressions

  /** `mode` is where the expression stands, which says whose period `dt` is. */
  evaluate(tree, mode) {
    this.dt = this.agentOf(mode).stepTicks * this.period;
    try {
      return this.compute(tree);
    } catch (error) {
      if (error instanceof ComparedNaN) return NaN;
      throw error;
    }
  }

  compute(tree) {
    if (tree.kind === 'literal') return tree.written === 'dt' ? this.dt : Number(tree.value);
    if (tree.kind === 'reference') {
      return tree.to.kind === 'slot'
        ? this.values[tree.to.slot]
        : Number(this.isActive(tree.to.mode));
    }
    const [a, b, c] = tree.args;
    if (tree.operator === '?:') return this.compute(a) ? this.compute(b) : this.compute(c);
    if (tree.operator === '&&') return this.compute(a) && this.compute(b);
    if (tree.operator === '||') return this.compute(a) || this.compute(b);
    const args = tree.args.map((arg) => this.compute(arg));
    if (tree.kind === 'opaque') return Number(tree.fn.run(...args));
    if (tree.kind === 'lookup') return lookup(tree.table, args[0]);
    if (!(tree.operator in COMPARE))
      return (FUNCTIONS[tree.operator] ?? Math[tree.operator])(...args);
    if (args.some(Number.isNaN)) throw new ComparedNaN();
    return Number(COMPARE[tree.operator](...args));
  }

  decide(tree, mode) {
    const value = this.evaluate(tree, mode);
    if (Number.isNaN(value)) throw new ReferenceFault('nan');
    return value;
  }

  holds(condition) {
    return this.evaluate(condition.holds, condition.mode) === 1;
  }

  // Algebraic equations and firing, on demand

  refresh() {
    const done = new Set();
    const open = new Set();
    const once = (key, work) => {
      if (done.has(key)) return;
      if (open.has(key)) throw new ReferenceFault('loop');
      open.add(key);
      work();
      done.add(key);
    };
    const need = (tree) => reads(tree).forEach((read) => read.kind === 'slot' && slot(read.slot));
    const gate = (agent) => {
      if (!agent.sampled) return;
      once(agent, () => {
        gate(this.system.agents[agent.parent]);
        if (this.mayFire(agent, this.tick)) need(agent.trigger);
        this.tryToFire(agent);
      });
    };
    const slot = (id) => {
      for (const equation of this.equationsOfSlot[id]) {
        const agent = this.agentOf(equation.mode);
        const defines = equation.kind === 'define';
        if (!this.mayFire(agent, this.tick) || (defines && !this.isActive(equation.mode))) continue;
        gate(agent);
        if (!defines || !this.runs(agent)) continue;
        once(equation, () => {
          need(equation.value);
          this.values[id] = this.evaluate(equation.value, equation.mode);
        });
      }
    };
    this.system.agents.forEach(gate);
    this.system.slots.forEach(({ id }) => slot(id));
  }

  mayFire({ rate }, tick) {
    return tick >= rate.phase && (tick - rate.phase) % rate.period === 0;
  }

  /** Whether the active equations have a cycle at some tick. Test rates divide the 144 looked at. */
  hasLoop() {
    const { agents, equations } = this.system;
    const rates = agents.filter(({ rate }) => rate.period > 1);
    const patterns = new Map();
    for (let tick = 1000; tick < (rates.length > 0 ? 1144 : 1001); tick++) {
      patterns.set(rates.map((agent) => this.mayFire(agent, tick)).join(), tick);
    }
    const slotsIn = (tree) =>
      reads(tree).flatMap((read) => (read.kind === 'slot' ? read.slot : []));
    const edges = [];
    for (const { kind, mode, slot, value } of equations) {
      const agent = this.agentOf(mode);
      if (kind === 'define' && !this.isActive(mode)) continue;
      for (const from of [agent, ...(kind === 'define' ? slotsIn(value) : [])])
        edges.push({ agent, from, to: slot });
    }
    for (const agent of agents.slice(1)) {
      for (const from of [agents[agent.parent], ...slotsIn(agent.trigger)])
        edges.push({ agent, from, to: agent });
    }
    return [...patterns.values()].some((tick) => {
      let left = edges.filter(({ agent }) => this.mayFire(agent, tick));
      for (let before = Infinity; left.length < before;) {
        before = left.length;
        const written = new Set(left.map(({ to }) => to));
        left = left.filter(({ from }) => written.has(from));
      }
      return left.length > 0;
    });
  }

  tryToFire(agent) {
    const own = this.agents[agent.id];
    if (this.system.agents[agent.parent].sampled && !this.agents[agent.parent].beat) return;
    if (!own.counted) {
      const count = own.parentFirings++;
      own.counted = true;
      own.due = count >= agent.phase && (count - agent.phase) % agent.every === 0;
    }
    if (own.due && !own.beat) {
      own.beat =
        agent.trigger === undefined ||
        (this.isOn(agent) &&
          this.decide(agent.trigger, this.system.agents[agent.parent].top) === 1);
    }
    if (own.beat && !own.fired && this.isOn(agent)) {
      own.fired = true;
      this.applyPending(agent);
    }
  }

  applyPending(agent) {
    for (const { kind, slot, value } of this.agents[agent.id].pending.splice(0)) {
      this.values[slot] = kind === 'diff' ? this.values[slot] + value : value;
    }
  }

  // The tick

  beginTick() {
    this.taken = [];
    for (const agent of this.agents)
      Object.assign(agent, { counted: false, due: false, beat: false, fired: false });
    this.refresh();
  }

  integrate() {
    const flows = this.activeEquations().filter((e) => e.kind === 'diff');
    const start = flows.map((e) => this.values[e.slot]);
    const rates = () => flows.map((e) => this.evaluate(e.value, e.mode));
    const moveTo = (h, k) => flows.forEach((e, i) => (this.values[e.slot] = start[i] + h * k[i]));
    const ratesAt = (h, k) => (moveTo(h, k), this.refresh(), rates());
    const h = this.period;
    const k1 = rates();
    if (this.method === 'euler') return moveTo(h, k1);
    const k2 = ratesAt(h / 2, k1);
    const k3 = ratesAt(h / 2, k2);
    const k4 = ratesAt(h, k3);
    moveTo(
      h / 6,
      flows.map((_, i) => 0 + k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]),
    );
  }

  discreteStep(overshot) {
    this.overshot = new Set(overshot);
    this.enterNewAgents();
    for (let before = -1; before < this.taken.length;) {
      before = this.taken.length;
      for (const agent of this.order) {
        for (let t = this.enabled(agent); t !== undefined; t = this.enabled(agent)) {
          this.take(t);
          this.enterNewAgents();
        }
      }
    }
  }

  finishTick() {
    const written = this.system.equations.filter((e) => this.isActive(e.mode)).map((e) => e.slot);
    if (new Set(written).size < written.length) throw new ReferenceFault('writers');
    if (!this.values.every(Number.isFinite)) throw new ReferenceFault('nan');
    const broken = this.activeConditions().filter((c) => !this.holds(c));
    broken.sort((a, b) => a.mode - b.mode || a.id - b.id);
    if (broken.length > 0)
      throw new ReferenceFault(broken[0].kind === 'invariant' ? 'blocked' : 'property');
    for (const agent of this.system.agents) {
      if (this.runs(agent) || !agent.sampled) this.agents[agent.id].pending = [];
    }
    for (const { kind, slot, mode, value } of this.activeEquations()) {
      const agent = this.agentOf(mode);
      if (kind === 'define' || (kind === 'diff' && !agent.sampled)) continue;
      const scale = kind === 'diff' ? agent.stepTicks * this.period : 1;
      this.agents[agent.id].pending.push({ kind, slot, value: scale * this.evaluate(value, mode) });
    }
  }

  // Transitions

  enterNewAgents() {
    for (let again = true; again;) {
      again = false;
      for (const agent of this.order) {
        if (this.agents[agent.id].entered || !this.runs(agent)) continue;
        this.agents[agent.id].entered = again = true;
        this.takeEntry(agent.top, undefined);
      }
    }
  }

  enabled(agent) {
    if (!this.runs(agent)) return undefined;
    for (const mode of this.activeModes(agent)) {
      const { sub, exit } = this.modes[mode.id];
      const exiting = this.transitionsIn(mode.id).filter((t) => t.from.side === 'exit');
      const own = exiting.filter((t) => t.from.mode === mode.id && exit === undefined);
      const inner = exiting.filter(
        (t) =>
          t.from.mode === sub &&
          (t.from.point === undefined || t.from.point === this.modes[sub].exit),
      );
      const found = [...own, ...inner].find(
        (t) => this.hasWaited(t) && this.decide(t.guard, t.owner),
      );
      if (found) return found;
    }
    return undefined;
  }

  hasWaited({ after, from }) {
    const elapsed = (this.tick - this.modes[from.mode].entered) * this.period;
    return after === undefined || elapsed >= this.decide(after, from.mode) * (1 - 1e-12);
  }

  transitionsIn(mode) {
    return this.system.modes[mode].transitions.map((id) => this.system.transitions[id]);
  }

  takeEntry(mode, point) {
    const choice = this.transitionsIn(mode).find(
      (t) => t.from.side === 'entry' && t.from.point === point && this.decide(t.guard, t.owner),
    );
    if (choice === undefined) throw new ReferenceFault('blocked');
    this.take(choice);
  }

  take(transition) {
    if (transition.fallback === undefined) return this.move(transition);
    const { values, modes, agents, taken, overshot, lateSwitches } = this;
    const saved = structuredClone({ values, modes, agents, taken, overshot, lateSwitches });
    try {
      this.move(transition);
    } catch (error) {
      if (error.kind !== 'loop') throw error;
      Object.assign(this, saved);
      this.refusals++;
      this.move(this.system.transitions[transition.fallback]);
    }
  }

  move(transition) {
    const { owner, to, assignments } = transition;
    const agent = this.agentOf(owner);
    const own = this.taken.filter(
      (id) => this.agentOf(this.system.transitions[id].owner) === agent,
    );
    if (own.length >= 1000) throw new ReferenceFault('livelock');
    this.taken.push(transition.id);

    const results = assignments.map(({ value }) => this.evaluate(value, owner));
    assignments.forEach(({ slot }, i) => (this.values[slot] = results[i]));
    const left = this.activeModes(agent).filter(({ id }) => id > owner);
    if (left.filter(({ id }) => this.overshot.delete(id)).length > 0) this.lateSwitches++;

    if (to.side === 'exit') {
      Object.assign(this.modes[owner], { sub: undefined, exit: to.point });
      return this.refresh();
    }
    this.modes[owner].sub = to.mode;
    if (to.point !== undefined || this.modes[to.mode].exit !== undefined) this.forget(to.mode);
    for (const { id } of this.activeModes(agent))
      if (id > owner) this.modes[id].entered = this.tick;
    if (this.hasLoop()) throw new ReferenceFault('loop');
    this.refresh();
    const composite = this.system.modes[to.mode].submodes.length > 0;
    if (composite && this.modes[to.mode].sub === undefined) this.takeEntry(to.mode, to.point);
  }

  forget(id) {
    const mode = this.system.modes[id];
    Object.assign(this.modes[id], { sub: undefined, exit: undefined });
    for (const slot of mode.locals) this.values[slot] = this.system.slots[slot].initial;
    mode.submodes.forEach((sub) => this.forget(sub));
  }
}
