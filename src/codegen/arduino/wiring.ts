// The parts of a sketch that come from its binding, whatever the devices and the controller.
import { analogChannel, BOARDS } from '../../binding/boards.ts';
import type { SketchPlan, Wiring } from '../../binding/contract/sketch.ts';
import { SERVO_FRAME, SETTLE_SECONDS } from '../../binding/levels.ts';
import type { Output } from '../../binding/parts.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { UsageError } from '../../errors.ts';
import { refuse } from '../refusals.ts';
import {
  BANNER,
  commentText,
  formatted,
  lines,
  paragraphs,
  switchOn,
  type Files,
} from '../text.ts';
import { singleText } from './header.ts';
import { OUTPUTS } from './outputs.ts';
import { AVR_PLATFORM, PORTABLE_PLATFORM } from './platform.ts';
import { SUPERVISOR } from './supervisor.ts';

export type SketchBoard = SketchPlan['board'];

export interface Sketch {
  readonly files: Files;
  readonly board: SketchBoard;
}

/** What a model's sketch and a tether do differently. All but `wiring` and `outputs` is C++. */
export interface Design {
  /** The name of its folder, which the Arduino IDE wants its main file to have. */
  readonly name: string;
  readonly board: SketchBoard;
  readonly title: string;
  readonly wiring: readonly Wiring[];
  /** In the order of sending. */
  readonly outputs: readonly Output[];
  readonly includes?: string;
  readonly globals: string;
  /** The result of `mapOf`, given that of the table. */
  tuned(map: string): string;
  /** Of the class `Robot`. */
  readonly members: string;
  readonly connect: string;
  readonly methods: string;
  readonly supervisor: string;
}

const ROLES = { pose: 'kPose', speed: 'kSpeed', power: 'kPower' };
const MOST_OUTPUTS = 255;

export function boardText(board: SketchBoard): string {
  return board === 'other' ? 'any board' : BOARDS[board].name;
}

/** Throws unless a sketch can hold the binding's devices. */
export function checkedBoard({
  board = 'uno',
  parts,
  pins,
  outputs,
  site,
}: ResolvedBinding): SketchBoard {
  if (board === 'plugin') {
    throw new UsageError(
      `${site}: a sketch is for a board, and this binding has an io plugin.\nWrite { board: 'uno' }, or build with --target cpp and write the two hooks yourself.`,
    );
  }
  if (board === 'other') {
    refuse(
      parts.flatMap(({ needsAvr: it }) =>
        it
          ? `${it.site}: a sketch for any board cannot hold ${it.what}. ${it.fix ?? ''}`.trim()
          : [],
      ),
      "No two cores have the same timers and interrupts. For an AVR, write { board: 'uno' }, 'nano' or 'mega'.",
    );
    const odd = pins.filter(({ pin }) =>
      typeof pin === 'number' ? pin > 255 : analogChannel(pin) === undefined,
    );
    refuse(
      odd.map((it) => `${it.site}: a sketch has no pin ${it.pin}.`),
      "Give its number, or a name such as 'A0'.",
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

export function inSendingOrder<T extends Output>(outputs: readonly T[]): T[] {
  return outputs.toSorted((a, b) => (a.outlet.rank ?? 0) - (b.outlet.rank ?? 0));
}

/** The statements that all the devices have for one stage. */
export function stage(
  wiring: readonly Wiring[],
  name: Exclude<keyof Wiring, 'headers' | 'sources' | 'readings'>,
): string {
  return lines(wiring.map((it) => it[name]));
}

export function method(head: string, ...body: (string | false | undefined)[]): string {
  return lines(body) === '' ? `${head} {}` : lines(`${head} {`, body, '}');
}

export function assemble(design: Design): Sketch {
  const { board, wiring, outputs } = design;
  const headers = new Map([
    ['Platform', board === 'other' ? PORTABLE_PLATFORM : AVR_PLATFORM],
    ['Supervisor', SUPERVISOR],
    ['Outputs', OUTPUTS],
    ...wiring.flatMap((it) => Object.entries(it.headers ?? {})),
  ]);
  const settling = outputs.some(({ role }) => role !== 'power') ? SETTLE_SECONDS : 0;
  const starting = Math.max(
    0,
    ...outputs.map(({ role, arm = 0 }) => (role === 'pose' ? SETTLE_SECONDS : arm)),
  );
  const frames = (seconds: number): number => Math.ceil(seconds / SERVO_FRAME - 1e-9);
  const relaxes = outputs.some(({ release }) => release);
  const sketch = paragraphs(
    [BANNER, `// ${design.title}`],
    [design.includes, [...headers.keys()].map((header) => `#include "src/board/${header}.hpp"`)],
    design.globals,
    stage(wiring, 'globals'),
    [
      '// Role, gain, offset, lowest, highest, park, slew, ramp, and the steps: to a level, fewest, most.',
      'extern const board::OutputMap kOutputs[] CHARON_IN_FLASH = {',
      outputs.length > 0 ? outputs.map(mapRow) : '{},',
      '};',
    ],
    method(
      'board::OutputMap mapOf(uint8_t output)',
      `return ${design.tuned('board::fromFlash(kOutputs + output)')};`,
    ),
    method(
      outputs.length > 0
        ? 'void sendSteps(uint8_t output, int16_t steps)'
        : 'void sendSteps(uint8_t, int16_t)',
      switchOn(
        'output',
        outputs.map((it, i) => [String(i), `return ${it.outlet.send(it)};`]),
      ),
    ),
    [
      `// The wiring, for board::${design.supervisor}.`,
      'class Robot {',
      'public:',
      '// Servo frames at the park pose: before the outputs move on, and before they are released.',
      `static const uint16_t kStartFrames = ${frames(starting)}, kSettleFrames = ${frames(settling)};`,
      `board::Outputs<${outputs.length}, mapOf, sendSteps, ${relaxes}> outputs{};`,
      design.members,
    ],
    method(
      'void connect()',
      stage(wiring, 'connect'),
      'outputs.begin();',
      'flush();',
      design.connect,
      stage(wiring, 'begin'),
    ),
    method('void startPulses()', stage(wiring, 'startPulses')),
    method('void flush()', stage(wiring, 'flush')),
    `uint8_t lostChip() const { return ${stage(wiring, 'lostChip') || 0}; }`,
    method('void write()', stage(wiring, 'write')),
    method('void halt()', stage(wiring, 'halt')),
    [design.methods, '};'],
    ['Robot robot;', `board::${design.supervisor}<Robot> supervisor(robot);`],
    'void setup() { supervisor.start(); }',
    'void loop() { supervisor.tick(); }',
  );
  const files = new Map([[`${design.name}.ino`, formatted(sketch)]]);
  for (const [header, text] of headers) files.set(`src/board/${header}.hpp`, text);
  for (const [file, text] of wiring.flatMap(({ sources = {} }) => Object.entries(sources))) {
    files.set(`src/parts/${file}`, text);
  }
  return { files, board };
}

function mapRow(output: Output): string {
  const { role, gain, offset, min, max, park, slew, ramp, name } = output;
  const { step } = output.outlet;
  const fields = [
    `board::Role::${ROLES[role]}`,
    ...[gain, offset, min, max, park, slew, ramp, 1 / step].map(singleText),
    Math.ceil(min / step),
    Math.floor(max / step),
  ];
  return `// ${commentText(name)}\n{${fields.join(', ')}},`;
}
