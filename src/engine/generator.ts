import { groupBy } from '../elaborate/graph.ts';
import type { Step } from '../elaborate/steps.ts';
import type { AgentNode, Equation, Formula, ModeNode, Transition } from '../elaborate/system.ts';
import type { Task } from '../schedule/schedule.ts';
import { ticksPerSecond } from '../schedule/timing.ts';
import { FormulaCode, type Setting } from './formula-code.ts';
import type { Call, Linker } from './linker.ts';
import { staysFinite } from './nan.ts';
import { Stage, type State } from './state.ts';

/** Prints the statements for one mode. Empty if it has nothing to do. */
type ModeBody = (code: FormulaCode, mode: ModeNode) => string;

/** In an agent with more modes than this, each mode is a function, shared with its like. */
const MOST_INLINED_MODES = 16;

/** Where Euler's step may overwrite a variable as soon as its agent's derivatives are known. */
export type InPlace = (equation: Equation) => boolean;

/**
 * Writes the functions that make up a tick. Each dispatches on the active sub-mode, so inactive
 * modes cost nothing. A method gives undefined where the agent has nothing of that kind.
 *
 * A body uses the names of `Memory`, and returns only to give a transition. So a linker may
 * make it a function, or write it out among others.
 */
export class Generator {
  readonly #linker: Linker;
  readonly #setting: Setting;
  readonly #state: State;
  readonly #period: number;

  constructor(linker: Linker, setting: Setting, period: number) {
    this.#linker = linker;
    this.#setting = setting;
    this.#state = setting.state;
    this.#period = period;
  }

  /** Takes the derivatives of an agent that is not sampled, and lists those not applied in place. */
  flow(agent: AgentNode, inPlace: InPlace): Call | undefined {
    if (agent.sampled) return undefined;
    const { equations, modes } = this.#state.system;
    const body: ModeBody = (code, mode) => {
      let [rates, steps] = ['', ''];
      for (const equation of mode.equations.map((id) => equations[id]!)) {
        const { kind, slot, value } = equation;
        if (kind !== 'diff') continue;
        if (!inPlace(equation)) {
          rates += `A[n]=${code.integer(slot)};D[n++]=${code.number(value)};\n`;
          continue;
        }
        const rate = code.temporary();
        rates += `${rate}=${code.number(value)};\n`;
        steps += assign(code, slot, `${code.value(slot)}+${code.constant(this.#period)}*${rate}`);
      }
      return rates + this.#dispatch(code, mode, body) + steps;
    };
    return this.#whileRunning(agent, (code) => body(code, modes[agent.top]!));
  }

  /** At the end of a firing, works out the state for the next one. */
  prepare(agent: AgentNode): Call | undefined {
    const state = this.#state;
    const step = agent.stepTicks * this.#period;
    return this.#whileRunning(agent, (code) => {
      const body = this.#eachEquation(code, agent, (inner, { kind, slot, value }) => {
        if (kind === 'define' || (kind === 'diff' && !agent.sampled)) return '';
        const scale = kind === 'diff' ? `${inner.constant(step)}*` : '';
        return `${inner.pending(slot)}=${scale}${inner.number(value)};\n`;
      });
      return body && agent.sampled ? `${body}${code.cell(state.primedAt(agent.id))}=1;` : body;
    });
  }

  /** Applies what `prepare` worked out. A sampled agent's gate does this instead. */
  advance(agent: AgentNode): Call | undefined {
    if (agent.sampled) return undefined;
    return this.#whileRunning(agent, (code) => this.#applyPending(code, agent));
  }

  /** Tells the host of each condition that is false. */
  check(agent: AgentNode): Call | undefined {
    const { conditions, modes } = this.#state.system;
    const body: ModeBody = (code, mode) => {
      const tests = mode.conditions.map((id) => {
        const holds = code.test(conditions[id]!.holds, () => 'false');
        return `if(!${holds})host.violated(${code.integer(id)});\n`;
      });
      return tests.join('') + this.#dispatch(code, mode, body);
    };
    return this.#whileRunning(agent, (code) => body(code, modes[agent.top]!));
  }

  /** Evaluates algebraic equations of one agent, given in dependency order, or its gate. */
  steps(steps: readonly Step[]): Call {
    const { agents, modes } = this.#state.system;
    const agent = agents[steps[0]!.agent]!;
    if (steps[0]!.equation === undefined) return this.#gate(agent);
    const { mode } = steps[0]!;
    if (mode === agent.top || steps.some((step) => step.mode !== mode)) {
      return this.#whileRunning(agent, (code) => this.#equations(code, modes[agent.top]!, steps))!;
    }
    const call = this.#whileRunning(
      agent,
      (code) =>
        `if(${code.cell(this.#state.activeAt(mode))}!==0){${this.#equations(code, modes[mode]!, steps)}}`,
    )!;
    if (agent.children.some((child) => agents[child]!.activeIn)) call.whileActive = mode;
    return call;
  }

  loop(task: Task): Call {
    return this.#routine((code) => `host.evaluateLoop(${code.callee(task)});`)!;
  }

  /** Returns the first enabled transition of an agent, outer before inner, or -1. */
  pick(agent: AgentNode): Call {
    const state = this.#state;
    const { modes, transitions } = state.system;
    const inside = (code: FormulaCode, owner: ModeNode): string => {
      const leaving = groupBy(
        owner.transitions.map((id) => transitions[id]!).filter(({ from }) => from.side === 'exit'),
        ({ from }) => from.mode,
      );
      const attempts = (inner: FormulaCode, source: ModeNode): string =>
        (leaving.get(source.id) ?? []).map((t) => this.#attempt(inner, t)).join('');
      const below: ModeBody = (inner, sub) => attempts(inner, sub) + inside(inner, sub);
      return attempts(code, owner) + this.#dispatch(code, owner, below);
    };
    // Any result but -1 makes the tick look at an agent that has yet to be entered.
    const unentered = (code: FormulaCode): string =>
      agent.sampled || agent.switchable
        ? `if(${code.cell(state.enteringAt(agent.id))}!==0)return 0;\n`
        : '';
    return this.#whileRunning(
      agent,
      (code) => `${unentered(code)}${inside(code, modes[agent.top]!)};`,
    )!;
  }

  /** Returns the first enabled one of some entry transitions, or -1. */
  choose(transitions: readonly Transition[]): Call | undefined {
    return this.#routine((code) => transitions.map((t) => this.#attempt(code, t)).join(''));
  }

  /** Makes a transition's simultaneous assignments. */
  action({ assignments }: Transition): Call | undefined {
    return this.#routine((code) => {
      const results = assignments.map(({ value }, i) => `const r${i}=${code.number(value)};\n`);
      const stores = assignments.map(({ slot, value }, i) => assign(code, slot, `r${i}`, value));
      return results.join('') + stores.join('');
    });
  }

  #attempt(code: FormulaCode, { id, owner, from, guard, after }: Transition): string {
    if (guard.kind === 'literal' && guard.value === false) return '';
    const state = this.#state;
    const ifNaN = (): string => `host.undefinedGuard(${code.integer(id)})`;
    const tests: string[] = [];
    if (from.side === 'exit' && from.point !== undefined) {
      tests.push(`${code.cell(state.pointerAt(from.mode))}===${-1 - from.point}`);
    } else if (from.side === 'exit' && from.mode === owner) {
      tests.push(`${code.cell(state.pointerAt(owner))}>=0`);
    }
    if (after !== undefined) {
      const elapsed = code.ticksIn(from.mode);
      const wait = `${code.number(after)}*${code.constant(ticksPerSecond(this.#period))}`;
      const ticks = after.kind === 'literal' ? undefined : code.temporary();
      tests.push(
        ticks
          ? `(${elapsed}>=(${ticks}=${wait})||${ticks}!==${ticks}&&${ifNaN()})`
          : `${elapsed}>=${wait}`,
      );
    }
    if (guard.kind !== 'literal') tests.push(code.test(guard, ifNaN));
    return `${tests.length > 0 ? `if(${tests.join('&&')})` : ''}return ${code.integer(id)};\n`;
  }

  /** Counts the parent's firing once a tick, then fires as soon as the trigger allows. */
  #gate(agent: AgentNode): Call {
    const state = this.#state;
    const parent = state.system.agents[agent.parent!]!;
    return this.#routine((code) => {
      const stage = (): string => code.cell(state.stageAt(agent.id));
      const wait = (): string => code.cell(state.waitAt(agent.id));
      const primed = (): string => code.cell(state.primedAt(agent.id));
      const on = (): string => `${code.cell(state.onAt(agent.id))}!==0`;
      const ifNaN = (): string => `host.undefinedTrigger(${code.integer(agent.id)})`;
      const triggered = agent.trigger ? `&&${on()}&&${code.test(agent.trigger, ifNaN)}` : '';
      return [
        parent.sampled ? `if(${code.cell(state.stageAt(parent.id))}>=${Stage.beating}){` : '{',
        `if(${stage()}===${Stage.uncounted}){`,
        `if(${wait()}!==0){${wait()}--;${stage()}=${Stage.notDue};}`,
        `else{${wait()}=${code.integer(agent.every - 1)};${stage()}=${Stage.due};}}`,
        `if(${stage()}===${Stage.due}${triggered})${stage()}=${Stage.beating};`,
        `if(${stage()}===${Stage.beating}&&${on()}){${stage()}=${Stage.fired};`,
        `if(${primed()}!==0){${primed()}=0;${this.#applyPending(code, agent)}}}}`,
      ].join('\n');
    })!;
  }

  #applyPending(code: FormulaCode, agent: AgentNode): string {
    return this.#eachEquation(code, agent, (inner, { kind, slot, value }) => {
      if (kind === 'define' || (kind === 'diff' && !agent.sampled)) return '';
      const pending = inner.pending(slot);
      // A snapshot's pending values are checked in the next tick, and a sampled agent may wait longer.
      if (kind === 'next') return assign(inner, slot, pending, agent.sampled ? undefined : value);
      return assign(inner, slot, `${inner.value(slot)}+${pending}`);
    });
  }

  /** A mode's own equations and its sub-modes' may interleave, so they run in alternating passes. */
  #equations(code: FormulaCode, mode: ModeNode, steps: readonly Step[]): string {
    const { equations, modes } = this.#state.system;
    const passOfSlot = new Map<number, number>();
    const passes: Step[][] = [];
    for (const step of steps) {
      let pass = step.reads.reduce((last, slot) => Math.max(last, passOfSlot.get(slot) ?? 0), 0);
      if (pass % 2 !== Number(step.mode !== mode.id)) pass++;
      passOfSlot.set(step.writes[0]!, Math.max(pass, passOfSlot.get(step.writes[0]!) ?? 0));
      (passes[pass] ??= []).push(step);
    }
    const submodeAround = (inner: number): number =>
      modes[inner]!.parent === mode.id ? inner : submodeAround(modes[inner]!.parent!);
    const texts = passes.map((members, pass) => {
      if (pass % 2 === 0) {
        return members
          .map(({ equation }) => equations[equation!.id]!)
          .map(({ slot, value }) => assign(code, slot, code.number(value), value))
          .join('');
      }
      const below = groupBy(members, (step) => submodeAround(step.mode));
      return this.#dispatch(code, mode, (inner, sub) =>
        this.#equations(inner, sub, below.get(sub.id) ?? []),
      );
    });
    return texts.join('');
  }

  #eachEquation(
    code: FormulaCode,
    agent: AgentNode,
    statement: (code: FormulaCode, equation: Equation) => string,
  ): string {
    const { equations, modes } = this.#state.system;
    const body: ModeBody = (inner, mode) =>
      mode.equations.map((id) => statement(inner, equations[id]!)).join('') +
      this.#dispatch(inner, mode, body);
    return body(code, modes[agent.top]!);
  }

  /** A switch on the active sub-mode. */
  #dispatch(code: FormulaCode, mode: ModeNode, body: ModeBody): string {
    const { agents, modes } = this.#state.system;
    const top = modes[agents[mode.agent]!.top]!;
    const outlined = (sub: ModeNode): string => {
      const call = this.#routine((inner) => body(inner, sub));
      return call ? `{const found=run(${code.callee(call)});if(found!==-1)return found;}` : '';
    };
    let cases = '';
    mode.submodes.forEach((id, index) => {
      const sub = modes[id]!;
      const text = top.end - top.id > MOST_INLINED_MODES ? outlined(sub) : body(code, sub);
      if (text !== '') cases += `case ${index + 1}:${text}break;\n`;
    });
    return cases && `switch(${code.cell(this.#state.pointerAt(mode.id))}){\n${cases}}\n`;
  }

  #runs(code: FormulaCode, { id, sampled, switchable }: AgentNode): string {
    const tests = [
      ...(switchable ? [`${code.cell(this.#state.onAt(id))}!==0`] : []),
      ...(sampled ? [`${code.cell(this.#state.stageAt(id))}===${Stage.fired}`] : []),
    ];
    return tests.join('&&');
  }

  #whileRunning(agent: AgentNode, body: (code: FormulaCode) => string): Call | undefined {
    const call = this.#routine((code) => {
      const text = body(code);
      const runs = text && this.#runs(code, agent);
      return runs ? `if(${runs}){${text}}` : text;
    });
    if (call && agent.switchable) call.whileActive = agent.top;
    return call;
  }

  #routine(body: (code: FormulaCode) => string): Call | undefined {
    const code = new FormulaCode(this.#setting);
    const text = body(code);
    return text === '' ? undefined : this.#linker.add(code, text);
  }
}

/** `x - x` is 0 only for a finite x. What `formula` reads has been checked in its turn. */
function assign(code: FormulaCode, slot: number, value: string, formula?: Formula): string {
  if (formula && staysFinite(formula)) return `${code.value(slot)}=${value};\n`;
  return `{const x=${value};${code.value(slot)}=x;if(x-x!==0)host.suspect(${code.integer(slot)});}\n`;
}
