import { BOARDS, type BoardName } from '../../binding/boards.ts';
import type { SketchPlan, Wiring } from '../../binding/contract/sketch.ts';
import { SERVO_FRAME, SETTLE_SECONDS } from '../../binding/levels.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { System } from '../../elaborate/system.ts';
import { UsageError } from '../../errors.ts';
import { generateCpp, type CppModel } from '../cpp.ts';
import { frameLayout, frameTicks, LONGEST_FRAME, TELEMETRY_BAUD } from '../frame.ts';
import { checkFitsSingle, refuse } from '../refusals.ts';
import { BANNER, formatted, lines, paragraphs, switchOn, when, type Files } from '../text.ts';
import { OUTPUTS } from './outputs.ts';
import { SUPERVISOR } from './supervisor.ts';
import { TELEMETRY } from './telemetry.ts';
import { inputCode, valueText } from './readings.ts';
import { inSendingOrder, mapRow } from './wiring.ts';

export interface SketchOptions {
  /** The name of its folder, which the Arduino IDE wants its main file to have. */
  readonly name: string;
  readonly period: number;
  readonly telemetry?: boolean | undefined;
  /** Values, by slot, that win over the binding's. */
  readonly held?: ReadonlyMap<number, number> | undefined;
}

export interface Sketch {
  readonly files: Files;
  readonly board: BoardName;
  /** Ticks from one telemetry frame to the next, if it sends any. */
  readonly frameTicks: number | undefined;
}

/** `micros()` moves in steps of 4, and tells past from future for 35 minutes. */
export const PERIODS = [0.001, 1800] as const;
const MOST_OUTPUTS = 255;
const LED_PIN = 13;
/** Microseconds that one input's filter may take. */
const POLL_MICROSECONDS = 500;

/** A folder for the Arduino IDE that runs a model with no host. */
export function generateSketch(
  system: System,
  binding: ResolvedBinding,
  options: SketchOptions,
): Sketch {
  const { name, period } = options;
  const model = generateCpp(system, period);
  const board = checkedBoard(binding, period);
  checkFitsSingle(system);
  const telemetry = options.telemetry ? telemetryCode(system, model, period) : undefined;

  const outputs = inSendingOrder(binding.outputs);
  const held = new Map([
    ...binding.constants.map(({ slot, value }) => [slot, value] as const),
    ...(options.held ?? []),
  ]);
  const member = (slot: number): string => `controller.${model.inputs.get(slot)}`;
  const getters = new Map(system.variables.map(({ slot }, i) => [slot, model.getters[i]!]));
  const value: SketchPlan['value'] = ({ slot }) => `controller.${getters.get(slot)}()`;
  const devices = binding.parts.flatMap(
    (part) => part.sketch?.({ board, period, sampling: binding.sampling, value }) ?? [],
  );
  const readings = devices
    .flatMap((it) => it.readings ?? [])
    .filter((it) => !held.has(it.input.slot));
  const inputs = inputCode(readings, binding, system.slots, member);
  const wiring: Wiring[] = [...devices, inputs];
  const all = (part: Exclude<keyof Wiring, 'headers' | 'sources' | 'readings'>): string =>
    lines(wiring.map((it) => it[part]));
  const polled = wiring.filter(({ poll }) => poll !== undefined).length;
  const headers = new Map([
    ['Supervisor', SUPERVISOR],
    ['Outputs', OUTPUTS],
    ...wiring.flatMap((it) => Object.entries(it.headers ?? {})),
  ]);
  if (telemetry) headers.set('Telemetry', TELEMETRY);

  const hasLight = !binding.pins.some(({ pin }) => pin === LED_PIN);
  const microseconds = Math.round(period * 1e6 * 2 ** 16) / 2 ** 16;
  const periodFields = [Math.floor(microseconds), (microseconds % 1) * 2 ** 16];
  const constant = ([slot, to]: [number, number]): string =>
    `${member(slot)} = ${valueText(system.slots[slot]!, to)};`;
  const settling = outputs.some(({ role }) => role === 'pose') ? SETTLE_SECONDS : 0;
  const starting = Math.max(settling, ...outputs.map(({ arm = 0 }) => arm));
  const frames = (seconds: number): number => Math.ceil(seconds / SERVO_FRAME - 1e-9);
  const method = (head: string, ...body: (string | false | undefined)[]): string =>
    lines(body) === '' ? `${head} {}` : lines(`${head} {`, body, '}');

  const sketch = paragraphs(
    [BANNER, `// For ${BOARDS[board].name}, with a tick every ${period} s.`],
    [
      '#include "src/model/Controller.hpp"',
      [...headers.keys()].map((header) => `#include "src/board/${header}.hpp"`),
    ],
    `using ${model.namespace}::Controller;`,
    all('globals'),
    [
      '// Role, gain, offset, lowest, highest, park, slew, ramp, and the steps: to a level, fewest, most.',
      'extern const board::OutputMap kOutputs[] PROGMEM = {',
      outputs.length > 0 ? outputs.map(mapRow) : '{},',
      '};',
    ],
    method(
      outputs.length > 0
        ? 'void send(uint8_t output, int16_t steps)'
        : 'void send(uint8_t, int16_t)',
      switchOn(
        'output',
        outputs.map((it, i) => [String(i), `return ${it.outlet.send(it)};`]),
      ),
    ),
    [
      '// The controller and its wiring, for board::Supervisor.',
      'class Robot {',
      'public:',
      '// Servo frames at the park pose: before the outputs move on, and before they are released.',
      `static const uint16_t kStartFrames = ${frames(starting)}, kSettleFrames = ${frames(settling)};`,
      `static board::Period period() { return {${periodFields.join(', ')}}; }`,
      'Controller controller;',
      `board::Outputs<${outputs.length}, kOutputs, send, ${outputs.some(({ release }) => release)}> outputs{};`,
    ],
    method(
      'void connect()',
      telemetry && `Serial.begin(${TELEMETRY_BAUD});`,
      all('connect'),
      'outputs.begin();',
      'flush();',
      lines([...held].map(constant)),
    ),
    method('void startPulses()', all('startPulses')),
    method('void flush()', all('flush')),
    `uint8_t lostChip() const { return ${all('lostChip') || 0}; }`,
    hasLight ? `void light(bool lit) { board::drive(${LED_PIN}, lit); }` : 'void light(bool) {}',
    method(
      `void idle(int32_t${polled > 0 ? ' microsecondsLeft' : ''})`,
      telemetry && 'telemetry.pump();',
      when(`microsecondsLeft > ${polled * POLL_MICROSECONDS}L`, all('poll')),
    ),
    telemetry?.method ?? 'void report(uint16_t, const charon::Fault&) {}',
    method('void read()', all('poll'), all('read')),
    [
      `bool warming() const { return ${inputs.warming}; }`,
      `uint16_t staleInput() const { return ${inputs.staleInput}; }`,
    ],
    method(
      'void aim()',
      ...outputs.map((it, i) =>
        lines(
          `outputs.aim(${i}, ${value(it)});`,
          it.release && `outputs.relax(${i}, ${value(it.release)});`,
        ),
      ),
    ),
    method('void write()', all('write')),
    method('void halt()', all('halt')),
    [telemetry && ['private:', telemetry.members], '};'],
    ['Robot robot;', 'board::Supervisor<Robot> supervisor(robot);'],
    'void setup() { supervisor.start(); }',
    'void loop() { supervisor.tick(); }',
  );

  const files = new Map([[`${name}.ino`, formatted(sketch)]]);
  for (const [header, text] of headers) files.set(`src/board/${header}.hpp`, text);
  for (const [file, text] of wiring.flatMap(({ sources = {} }) => Object.entries(sources))) {
    files.set(`src/parts/${file}`, text);
  }
  for (const [file, text] of model.files) files.set(`src/model/${file}`, text);
  return { files, board, frameTicks: telemetry?.ticks };
}

function checkedBoard(binding: ResolvedBinding, period: number): BoardName {
  const { board = 'uno', parts, outputs, site } = binding;
  refuse(
    parts.flatMap((part) => part.needsHost?.() ?? []),
    'Bind it to a pin or a constant(), or use charon run.',
  );
  if (board === 'other' || board === 'plugin') {
    throw new UsageError(
      `${site}: a sketch is for an Uno, a Nano or a Mega, and this binding has ${board === 'other' ? 'another board' : 'an io plugin'}.\nWrite { board: 'uno' }, or build with --target cpp and write the two hooks yourself.`,
    );
  }
  if (period < PERIODS[0] || period > PERIODS[1]) {
    throw new UsageError(
      `A sketch keeps a period from ${PERIODS.join(' to ')} s, not ${period} s.\nChange the model's period, or pass --period.`,
    );
  }
  const extra = outputs[MOST_OUTPUTS];
  if (extra !== undefined) {
    throw new UsageError(
      `${extra.site}: a sketch drives ${MOST_OUTPUTS} outputs at most.\nUse a second board.`,
    );
  }
  return board;
}

function telemetryCode(
  system: System,
  { getters }: CppModel,
  period: number,
): { method: string; members: string; ticks: number } {
  const layout = frameLayout(system, period);
  const { model, values, agents, bytes } = layout;
  if (bytes > LONGEST_FRAME) {
    throw new UsageError(
      `A telemetry frame of this model would have ${bytes} bytes, and a sketch has room for ${LONGEST_FRAME}.\nBuild it without --telemetry.`,
    );
  }
  const ticks = frameTicks(layout, period);
  const method = lines(
    'void report(uint16_t overruns, const charon::Fault& trouble) {',
    ticks > 1 && [
      'if (trouble.kind == charon::Fault::kNone && ticksToSkip-- > 0) return;',
      `ticksToSkip = ${ticks - 1};`,
    ],
    `if (!telemetry.open(0x${model.toString(16)}, controller.tick(), overruns, trouble)) return;`,
    values.map(([{ id }]) => `telemetry.add(controller.${getters[id]}());`),
    agents.map(({ id }) => `telemetry.add(controller.modeIndex(Controller::AgentId(${id})));`),
    'telemetry.close();',
    '}',
  );
  const members = lines(
    `board::Telemetry<${bytes}> telemetry{};`,
    ticks > 1 && 'uint16_t ticksToSkip = 0;',
  );
  return { method, members, ticks };
}
