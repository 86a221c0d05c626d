import { agentName, transitionEnds } from '../elaborate/describe.ts';
import { loopText } from '../elaborate/steps.ts';
import type { System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { RunError } from '../engine/faults.ts';
import { messageOf } from '../errors.ts';
import { RateWatch, type FastInput } from '../runtime/rate-watch.ts';
import type { Device } from '../runtime/scheduler.ts';
import { keyOf } from './diagram/chart.ts';
import { openFeed, type Feed, type FeedOptions } from './feed.ts';
import type { Sink } from './journal.ts';
import { modeKey, type Notice } from './shared/scene.ts';

/** Tells a sink of each tick of an engine, and of what is worth a mark. */
export class Observer implements Device {
  readonly #engine: Engine;
  readonly #sink: Sink;
  readonly #options: FeedOptions;
  /** By transition. */
  readonly #late = new Map<number, Notice>();
  readonly #rates: RateWatch;
  readonly #onFast = ({ name, rate }: FastInput): void => {
    const title = `${name} changed by over ${rate} a second`;
    this.#sink.notice({ kind: 'fast', target: modeKey('', ''), title }, this.#engine.tick);
  };
  #system: System;
  #feed: Feed;

  constructor(engine: Engine, sink: Sink, options: Omit<FeedOptions, 'period'>) {
    this.#engine = engine;
    this.#sink = sink;
    this.#rates = new RateWatch(engine.period);
    this.#options = { ...options, period: engine.period, posed: [] };
    this.#system = engine.system;
    this.#feed = openFeed(sink, engine.system, this.#options);
  }

  write(): void {
    const { system, state, switcher, tick, rules } = this.#engine;
    if (system !== this.#system) {
      this.#system = system;
      this.#late.clear();
      this.#feed = openFeed(this.#sink, system, this.#options);
    }
    this.#feed(tick, state.values, state);
    this.#rates.read(system, state.values, tick, this.#onFast);
    for (let i = 0; i < switcher.count; i++) {
      const [id, loop] = [switcher.taken[i]!, switcher.refused[i]];
      if (switcher.late[i]) {
        if (!this.#late.has(id)) this.#late.set(id, this.#about(id, 'late'));
        this.#sink.notice(this.#late.get(id)!, tick);
      }
      if (loop) {
        this.#sink.notice({ ...this.#about(id, 'loop'), detail: loopText(system, loop) }, tick);
      }
    }
    if (rules === undefined) return;
    for (const { agent, rule, outcome, reason } of rules.changes) {
      const [target, title] = [modeKey(agent, ''), `${rule}: ${outcome}`];
      this.#sink.notice({ kind: 'change', target, title, detail: reason }, tick);
    }
  }

  /** Records what stopped the run. For a fault, that includes the state in which it was found. */
  fail(error: unknown): void {
    const { state, system, tick } = this.#engine;
    const fault = error instanceof RunError ? error.fault : undefined;
    if (fault && system === this.#system) this.#feed(tick, state.values, state);
    const [title = '', ...rest] = messageOf(error).split('\n');
    const target = modeKey(fault?.agent ?? '', fault?.mode ?? '');
    this.#sink.notice({ kind: 'fault', target, title, detail: rest.join('\n') }, tick);
  }

  #about(id: number, kind: 'late' | 'loop'): Notice {
    const system = this.#system;
    const transition = system.transitions[id]!;
    const source = system.modes[transition.from.mode]!;
    const ends = transitionEnds(system, transition).join(' → ');
    const title = `${agentName(system, source.agent)}: ${ends}`;
    return { kind, target: keyOf(system, source), title };
  }
}
