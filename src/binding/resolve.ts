import { Problems } from '../elaborate/diagnostics.ts';
import type { Elaboration } from '../elaborate/elaborate.ts';
import { messageOf, UsageError } from '../errors.ts';
import type { Agent } from '../model/agent.ts';
import { displayPath, firstOutsideLibrary } from '../model/site.ts';
import { BINDING_SHAPE, type Binding } from './binding.ts';
import { BOARDS } from './boards.ts';
import { DECLARATION, type Channel, type Declaration } from './channels.ts';
import { calibrated, type Calibration } from './joints.ts';
import { checkPins } from './pins.ts';
import type { ResolvedBinding } from './resolved.ts';
import { Resolver } from './resolver.ts';
import { checkShape } from './shapes.ts';

export interface ResolveOptions {
  readonly period: number;
  readonly calibration?: Calibration | undefined;
  /** Paths of inputs that the caller holds at a value, as `--set` does. */
  readonly held?: readonly string[] | undefined;
  /** Paths of inputs that a page steers. Without a channel they keep their initial values. */
  readonly steered?: readonly string[] | undefined;
  readonly inputsOptional?: boolean | undefined;
  /** Whether the board's sensors may be held too, as there is no real sensor to overrule. */
  readonly emulated?: boolean | undefined;
}

/** Checks a binding against an elaborated `root`. Throws a `ModelError` with every mistake. */
export function resolveBinding<Robot extends Agent>(
  binding: Binding<Robot>,
  root: Robot,
  elaboration: Elaboration,
  { period, calibration, held = [], steered = [], inputsOptional, emulated }: ResolveOptions,
): ResolvedBinding {
  const { options, site } = binding;
  const problems = new Problems();
  if (
    checkShape({ call: 'bind', shape: BINDING_SHAPE }, options, site, problems) &&
    options.io &&
    options.board
  ) {
    problems.report(site, 'a binding has a board or an io plugin, not both', 'Remove one.');
  }
  problems.throwIfAny();
  const { io, baud = 57600, sampling = 0.01, timeout = 0.3, reconnect = false } = options;
  const board = io === undefined ? (options.board ?? 'uno') : 'plugin';
  const profile = board === 'plugin' || board === 'other' ? undefined : BOARDS[board];

  const resolver = new Resolver(
    elaboration,
    { period, sampling, profile, clocks: calibration?.clocks },
    problems,
  );
  for (const declaration of declarationsOf(binding, root)) resolver.add(declaration);
  const { parts, variables } = resolver;
  for (const path of steered) variables.spare(path);
  const heldSlots = variables.slotsOf(held);
  const wired = parts.some((part) => part.outputs ?? part.onBoard ?? part.sketch);
  const resolved: ResolvedBinding = {
    board: wired ? board : undefined,
    unbound: variables.unbound().map(({ name }) => name),
    ...{ io, baud, sampling, timeout, reconnect, period, parts, site },
    terminals: variables.terminals,
    wiring: resolver.wiring,
    servoUnits: options.servoUnits,
    outputs: parts.flatMap((part) => part.outputs ?? []),
    sensors: parts
      .flatMap((part) => part.sensors ?? [])
      .map((it) => ({ ...it, held: heldSlots.has(it.slot) })),
    constants: parts.flatMap((part) => part.constants ?? []),
    health: parts.flatMap((part) => part.health ?? []),
    speedLimits: parts.flatMap((part) => part.speedLimits ?? []),
    pins: parts.flatMap((part) => part.pins ?? []),
  };
  const { outputs, constants } = resolved;
  const onBoard = resolved.sensors.filter((it) => it.onBoard);
  const settable = [...constants, ...(emulated ? [...onBoard, ...resolved.health] : [])].map(
    ({ slot }) => slot,
  );
  if (!inputsOptional) variables.checkComplete(heldSlots, settable, site);
  checkPins(resolved, profile, problems);
  for (const part of parts) part.check?.(problems);
  checkHealth(resolved, problems);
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

function checkHealth({ health, sensors }: ResolvedBinding, problems: Problems): void {
  for (const { name, sensor, site } of health) {
    if (sensor === undefined || sensors.some(({ slot }) => slot === sensor)) continue;
    problems.report(
      site,
      `${name} reports the health of a variable that no sensor feeds`,
      'Name an input that is bound to a pin, a component, a hook or a topic.',
    );
  }
}
