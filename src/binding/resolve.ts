import { rulesRefusal } from '../elaborate/rules.ts';
import { Problems } from '../elaborate/diagnostics.ts';
import type { Elaboration } from '../elaborate/elaborate.ts';
import { Engine } from '../engine/engine.ts';
import { RunError } from '../engine/faults.ts';
import { messageOf, UsageError } from '../errors.ts';
import type { Agent } from '../model/agent.ts';
import { displayPath, firstOutsideLibrary } from '../model/site.ts';
import type { Binding } from './binding.ts';
import { analogChannel, BOARDS, pinNumber, type BoardProfile } from './boards.ts';
import { DECLARATION, type Channel, type Declaration, type Kind, type Pin } from './channels.ts';
import { calibrated, resolveOutput } from './outputs.ts';
import { checkPins } from './pins.ts';
import {
  hostChannels,
  type Bound,
  type Calibration,
  type HostChannel,
  type Output,
  type PinInput,
  type ResolvedBinding,
} from './resolved.ts';
import { checkShape } from './shapes.ts';
import { Variables } from './variables.ts';

export interface ResolveOptions {
  readonly period: number;
  readonly calibration?: Calibration | undefined;
  /** Paths of inputs that the caller holds at a value, as `--set` does. */
  readonly held?: readonly string[] | undefined;
  readonly inputsOptional?: boolean | undefined;
  /** Whether inputs on pins may be held too, as there is no real sensor to overrule. */
  readonly emulated?: boolean | undefined;
}

/** What each kind of channel needs of its variable. */
const NEEDS: Record<Exclude<Kind, 'component'>, ['find' | 'claim', ('number' | 'boolean')?]> = {
  servo: ['find', 'number'],
  continuousServo: ['find', 'number'],
  motor: ['find', 'number'],
  pwmOutput: ['find', 'number'],
  digitalOutput: ['find', 'boolean'],
  writeHook: ['find'],
  mqttOutput: ['find'],
  digitalInput: ['claim', 'boolean'],
  analogInput: ['claim', 'number'],
  linkHealth: ['claim', 'boolean'],
  sensorHealth: ['claim', 'boolean'],
  constant: ['claim'],
  readHook: ['claim'],
  mqttInput: ['claim'],
};

/** Checks a binding against an elaborated `root`. Throws a `ModelError` with every mistake. */
export function resolveBinding<Robot extends Agent>(
  binding: Binding<Robot>,
  root: Robot,
  elaboration: Elaboration,
  { period, calibration, held = [], inputsOptional, emulated }: ResolveOptions,
): ResolvedBinding {
  const [rule] = elaboration.system.rules;
  if (rule !== undefined) throw rulesRefusal(rule, 'A binding');
  const { options, site } = binding;
  const problems = new Problems();
  if (checkShape('bind', options, site, problems) && options.io && options.board) {
    problems.report(site, 'a binding has a board or an io plugin, not both', 'Remove one.');
  }
  problems.throwIfAny();
  const { io, baud = 57600, sampling = 0.01, timeout = 0.3, reconnect = false } = options;
  const board = io === undefined ? (options.board ?? 'uno') : 'plugin';
  const profile = board === 'plugin' || board === 'other' ? undefined : BOARDS[board];

  const resolver = new Resolver(elaboration, period, profile, problems);
  for (const declaration of declarationsOf(binding, root)) resolver.add(declaration);
  const { outputs, inputs, constants, health, hostOnly, variables } = resolver;
  const wired = outputs.length + inputs.length + hostChannels(resolver, 'component').length > 0;
  const resolved: ResolvedBinding = {
    board: wired ? board : undefined,
    unbound: variables.unbound().map(({ name }) => name),
    ...{
      io,
      baud,
      sampling,
      timeout,
      reconnect,
      outputs,
      inputs,
      constants,
      health,
      hostOnly,
      site,
    },
  };
  const settable = [...constants, ...(emulated ? inputs : [])].map(({ slot }) => slot);
  if (!inputsOptional) variables.checkComplete(held, settable, site);
  checkPins(resolved, profile, problems);
  checkHealth(resolved, problems);
  checkTopics(resolved, problems);
  problems.throwIfAny();
  return calibration ? { ...resolved, outputs: calibrated(outputs, calibration) } : resolved;
}

function declarationsOf<Robot extends Agent>(binding: Binding<Robot>, root: Robot): Declaration[] {
  let listed: unknown;
  try {
    listed = binding.channels(root);
  } catch (error) {
    const place = error instanceof Error ? firstOutsideLibrary(error) : undefined;
    const at = place ? `${displayPath(place.file)}:${place.line}` : binding.site;
    throw new UsageError(
      `${at}: ${messageOf(error)}\nThis was thrown while binding ${root.constructor.name}. Check that the binding is for this model.`,
    );
  }
  const channels: unknown[] = Array.isArray(listed) ? listed.flat(16) : [undefined];
  if (!channels.every((channel) => DECLARATION in Object(channel))) {
    throw new UsageError(
      `${binding.site}: the function given to bind() must return a list of channels.\nWrite: bind((robot: Robot) => [servo(robot.angle, { pin: 9, range: [0, 1] })])`,
    );
  }
  return (channels as Channel[]).map((channel) => channel[DECLARATION]);
}

class Resolver {
  readonly outputs: Output[] = [];
  readonly inputs: PinInput[] = [];
  readonly constants: ResolvedBinding['constants'][number][] = [];
  readonly health: ResolvedBinding['health'][number][] = [];
  readonly hostOnly: HostChannel[] = [];
  readonly variables: Variables;
  readonly problems: Problems;
  readonly #elaboration: Elaboration;
  readonly #period: number;
  readonly #profile: BoardProfile | undefined;
  #atStart: Float64Array | undefined;

  constructor(
    elaboration: Elaboration,
    period: number,
    profile: BoardProfile | undefined,
    problems: Problems,
  ) {
    this.variables = new Variables(elaboration, problems);
    this.problems = problems;
    this.#elaboration = elaboration;
    this.#period = period;
    this.#profile = profile;
  }

  readonly number = (pin: Pin): Pin => (this.#profile && pinNumber(this.#profile, pin)) ?? pin;

  start(slot: number): number {
    const { system } = this.#elaboration;
    if (this.#atStart === undefined) {
      const engine = new Engine(system, this.#period);
      try {
        engine.start();
      } catch (error) {
        // Real inputs may cure it; if not, the run reports it before anything moves.
        if (!(error instanceof RunError)) throw error;
      }
      this.#atStart = engine.state.values;
    }
    const value = this.#atStart[slot]!;
    return Number.isFinite(value) ? value : system.slots[slot]!.initial;
  }

  add(declaration: Declaration): void {
    const { kind, target, options, site } = declaration;
    if (!checkShape(kind, options, site, this.problems)) return this.variables.excuse(target, site);
    if (declaration.kind === 'component') return this.#addComponent(declaration);
    const [access, type] = NEEDS[declaration.kind];
    const bound = this.variables[access](target, type, kind, site);
    if (bound !== undefined) this.#addBound(declaration, bound);
  }

  #addBound(declaration: Exclude<Declaration, { kind: 'component' }>, bound: Bound): unknown {
    const { kind, options, site } = declaration;
    const value = (given: unknown, option: string): number | undefined =>
      this.variables.value(bound, given, option);
    switch (kind) {
      case 'digitalInput': {
        const { pullUp = false, invert = false, debounce = 0 } = options;
        const pin = this.number(options.pin);
        return this.inputs.push({ ...bound, kind, pin, pullUp, invert, debounce });
      }
      case 'analogInput': {
        const { range: [offset, top] = [0, 1], median = 1, smooth = 0 } = options;
        const where = { pin: this.number(options.pin), channel: analogChannel(options.pin)! };
        const gain = top - offset;
        return this.inputs.push({ ...bound, ...where, kind, gain, offset, median, smooth });
      }
      case 'constant': {
        const { initial } = this.#elaboration.system.slots[bound.slot]!;
        return this.constants.push({ ...bound, value: value(options.value, 'value') ?? initial });
      }
      case 'linkHealth':
        return this.health.push({ ...bound, sensor: undefined });
      case 'sensorHealth': {
        const sensor = this.variables.find(options.sensor, undefined, kind, site);
        return sensor && this.health.push({ ...bound, sensor: sensor.slot });
      }
      case 'readHook': {
        const { read, staleAfter = Infinity } = options;
        const fallback = value(options.fallback, 'fallback');
        return this.hostOnly.push({ ...bound, kind, read, staleAfter, fallback });
      }
      case 'writeHook': {
        const write = options.write as (value: number | boolean) => unknown;
        return this.hostOnly.push({ ...bound, kind, write, park: value(options.park, 'park') });
      }
      case 'mqttInput': {
        const fallback = value(options.fallback, 'fallback');
        return this.hostOnly.push({ ...bound, ...options, kind, fallback });
      }
      case 'mqttOutput': {
        const [repeat, park] = [options.repeat ?? 0.1, value(options.park, 'park')];
        return this.hostOnly.push({ ...bound, ...options, kind, repeat, park });
      }
      default:
        return this.outputs.push(resolveOutput(declaration, bound, this));
    }
  }

  #addComponent({ kind, options, site }: Declaration<'component'>): void {
    const { create, stop, pins = [], i2c = false, event = 'data', staleAfter = 0.5 } = options;
    const inputs = (options.inputs ?? []).flatMap(([target, read]) => {
      const bound = this.variables.claim(target, undefined, kind, site);
      return bound ? [{ ...bound, read, staleAfter, fallback: undefined }] : [];
    });
    const outputs = (options.outputs ?? []).flatMap(([target, write]) => {
      const bound = this.variables.find(target, undefined, kind, site);
      return bound ? [{ ...bound, write }] : [];
    });
    this.hostOnly.push({ kind, site, create, stop, pins, i2c, event, inputs, outputs });
  }
}

function checkHealth(binding: ResolvedBinding, problems: Problems): void {
  const sensors = [
    ...binding.inputs,
    ...hostChannels(binding, 'readHook'),
    ...hostChannels(binding, 'mqttInput'),
    ...hostChannels(binding, 'component').flatMap(({ inputs }) => inputs),
  ];
  for (const { name, sensor, site } of binding.health) {
    if (sensor === undefined || sensors.some(({ slot }) => slot === sensor)) continue;
    problems.report(
      site,
      `${name} reports the health of a variable that no sensor feeds`,
      'Name an input that is bound to a pin, a component, a hook or a topic.',
    );
  }
}

function checkTopics(binding: ResolvedBinding, problems: Problems): void {
  const published = new Map<string, string>();
  for (const { broker, topic, name, site } of hostChannels(binding, 'mqttOutput')) {
    const earlier = published.get(`${broker} ${topic}`);
    published.set(`${broker} ${topic}`, name);
    if (earlier === undefined) continue;
    const message = `the topic ${topic} carries both ${earlier} and ${name}`;
    problems.report(site, message, 'Give each variable a topic of its own.');
  }
}
