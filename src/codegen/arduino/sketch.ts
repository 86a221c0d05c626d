import type { SketchPlan, Wiring } from '../../binding/contract/sketch.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { System } from '../../elaborate/system.ts';
import { UsageError } from '../../errors.ts';
import { generateCpp, type CppModel } from '../cpp.ts';
import { frameLayout, frameTicks, LONGEST_FRAME, TELEMETRY_BAUD } from '../frame.ts';
import { checkFitsSingle, refuse } from '../refusals.ts';
import { lines, paragraphs, realText, when } from '../text.ts';
import { probeCode } from './probe.ts';
import { inputCode, valueText } from './readings.ts';
import { STANDALONE } from './supervisor.ts';
import { TELEMETRY } from './telemetry.ts';
import {
  assemble,
  boardText,
  checkedBoard,
  inSendingOrder,
  method,
  stage,
  type Sketch,
} from './wiring.ts';

export interface SketchOptions {
  /** The name of its folder. */
  readonly name: string;
  readonly period: number;
  readonly telemetry?: boolean | undefined;
  /** Whether it is for an emulator, which looks into it after each tick. */
  readonly probed?: boolean;
  /** Values, by slot, that win over the binding's. */
  readonly held?: ReadonlyMap<number, number> | undefined;
  /** Whether it may only be compiled for a board with 64-bit numbers. */
  readonly wide?: boolean;
}

/** `micros()` moves in steps of 4, and tells past from future for 35 minutes. */
export const PERIODS = [0.001, 1800] as const;
const LED_PIN = 13;
/** Microseconds that one device may take between ticks. */
const POLL_MICROSECONDS = 500;
const WIDE_ONLY =
  'static_assert(sizeof(double) == 8, "This model needs a board whose double has 64 bits.");';

/** A folder for the Arduino IDE that runs a model with no host. `frameTicks` is for its telemetry. */
export function generateSketch(
  system: System,
  binding: ResolvedBinding,
  options: SketchOptions,
): Sketch & Pick<CppModel, 'members'> & { readonly frameTicks: number | undefined } {
  const { name, period } = options;
  const model = generateCpp(system, period);
  refuse(
    binding.parts.flatMap((part) => part.needsHost?.() ?? []),
    'Bind it to a pin or a constant(), or use charon run.',
  );
  const board = checkedBoard(binding);
  if (period < PERIODS[0] || period > PERIODS[1]) {
    throw new UsageError(
      `A sketch keeps a period from ${PERIODS.join(' to ')} s, not ${period} s.\nChange the model's period, or pass --period.`,
    );
  }
  if (!options.wide) checkFitsSingle(system);
  const telemetry = options.telemetry ? telemetryCode(system, model, period) : undefined;
  const probe = options.probed ? probeCode(system, model) : undefined;

  const outputs = inSendingOrder(binding.outputs);
  const held = new Map([
    ...binding.constants.map(({ slot, value }) => [slot, value] as const),
    ...(options.held ?? []),
  ]);
  const member = (slot: number): string => `controller.${model.inputs.get(slot)}`;
  const getters = new Map(system.variables.map(({ slot }, i) => [slot, model.getters[i]!]));
  const value: SketchPlan['value'] = ({ slot }) => `controller.${getters.get(slot)}()`;
  const plan = { board, period, tick: realText(period), sampling: binding.sampling, value };
  const devices = binding.parts.flatMap((part) => part.sketch?.(plan) ?? []);
  const readings = devices
    .flatMap((it) => it.readings ?? [])
    .filter((it) => !held.has(it.input.slot));
  const inputs = inputCode(readings, binding, system.slots, member);
  const own = { headers: { Standalone: STANDALONE, ...(telemetry && { Telemetry: TELEMETRY }) } };
  const wiring: Wiring[] = [own, ...devices, inputs];
  const polled = wiring.filter(({ poll }) => poll !== undefined).length;
  // Other boards have their lights on other pins.
  const hasLight = board !== 'other' && !binding.pins.some(({ pin }) => pin === LED_PIN);
  const microseconds = Math.round(period * 1e6 * 2 ** 16) / 2 ** 16;

  const { files } = assemble({
    name,
    board,
    wiring,
    outputs,
    title: `For ${boardText(board)}, with a tick every ${period} s.`,
    includes: '#include "src/model/Controller.hpp"',
    globals: lines(
      options.wide && WIDE_ONLY,
      `using ${model.namespace}::Controller;`,
      probe?.globals,
    ),
    tuned: (map) => map,
    supervisor: 'Standalone',
    members: lines(
      'Controller controller;',
      telemetry?.members,
      'static const uint16_t kNoInput = 0xffff;',
      `static board::Period period() { return {${Math.floor(microseconds)}, ${(microseconds % 1) * 2 ** 16}}; }`,
    ),
    connect: lines(
      telemetry && `Serial.begin(${TELEMETRY_BAUD});`,
      Array.from(held, ([slot, to]) => `${member(slot)} = ${valueText(system.slots[slot]!, to)};`),
    ),
    methods: paragraphs(
      hasLight ? `void light(bool lit) { board::drive(${LED_PIN}, lit); }` : 'void light(bool) {}',
      method(
        `void idle(int32_t${polled > 0 ? ' microsecondsLeft' : ''})`,
        telemetry && 'telemetry.pump();',
        when(`microsecondsLeft > ${polled * POLL_MICROSECONDS}L`, stage(wiring, 'poll')),
      ),
      (probe ?? telemetry)?.report ?? 'void report(uint16_t, const charon::Fault&) {}',
      method('void read()', probe?.read, stage(wiring, 'poll'), stage(wiring, 'read')),
      [
        `bool warming() const { return ${inputs.warming}; }`,
        `uint16_t staleInput() const { return ${inputs.staleInput}; }`,
      ],
      method(
        'charon::Fault fault() const',
        'charon::Fault fault = controller.fault();',
        'if (staleInput() != kNoInput) fault.kind = charon::Fault::kSensor, fault.place = staleInput();',
        'return fault;',
      ),
      method(
        'void aim()',
        ...outputs.map((it, i) =>
          lines(
            `outputs.aim(${i}, ${value(it)});`,
            it.release && `outputs.relax(${i}, ${value(it.release)});`,
          ),
        ),
      ),
    ),
  });
  const all = new Map([
    ...files,
    ...Array.from(model.files, ([file, text]) => [`src/model/${file}`, text] as const),
  ]);
  return { files: all, board, members: model.members, frameTicks: telemetry?.ticks };
}

function telemetryCode(
  system: System,
  { getters }: CppModel,
  period: number,
): { report: string; members: string; ticks: number } {
  const layout = frameLayout(system, period);
  const { model, values, agents, bytes } = layout;
  if (bytes > LONGEST_FRAME) {
    throw new UsageError(
      `A telemetry frame of this model would have ${bytes} bytes, and a sketch has room for ${LONGEST_FRAME}.\nBuild it without --telemetry.`,
    );
  }
  const ticks = frameTicks(layout, period);
  const report = lines(
    'void report(uint16_t overruns, const charon::Fault& trouble) {',
    ticks > 1 && [
      'if (trouble.kind == charon::Fault::kNone && ticksToSkip-- > 0) return;',
      `ticksToSkip = ${ticks - 1};`,
    ],
    `if (!telemetry.open(0x${model.toString(16)}, controller.tick(), overruns, trouble)) return;`,
    values.map(
      ([{ id }, { type }]) =>
        `telemetry.add(${type === 'boolean' ? 'bool' : 'float'}(controller.${getters[id]}()));`,
    ),
    agents.map(({ id }) => `telemetry.add(controller.modeIndex(Controller::AgentId(${id})));`),
    'telemetry.close();',
    '}',
  );
  const members = lines(
    `board::Telemetry<${bytes}> telemetry{};`,
    ticks > 1 && 'uint16_t ticksToSkip = 0;',
  );
  return { report, members, ticks };
}
