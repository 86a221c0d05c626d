import { wholeSteps } from '../../binding/levels.ts';
import type { Output } from '../../binding/parts.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { assemble, boardText, method, stage, type Sketch } from '../arduino/wiring.ts';
import { RUNTIME, RUNTIME_FILE } from '../runtime.ts';
import { lines, paragraphs } from '../text.ts';
import { tetherLayout } from './layout.ts';
import { FRAMES, LINK } from './link.ts';
import { STATUS_HEAD_BYTES } from './protocol.ts';

/** A host must hear from it several times before it gives up. */
export function statusInterval({ sampling, timeout }: ResolvedBinding): number {
  return Math.min(sampling, timeout / 4);
}

/** A sketch with a binding's drivers, and a link to a host in place of a controller. */
export function generateTether(binding: ResolvedBinding, name: string): Sketch {
  const { board, hash, wiring, outputs, values, levels, numbers, statusBytes } =
    tetherLayout(binding);
  const milliseconds = (seconds: number): string =>
    `${Math.min(Math.round(1000 * seconds), 2 ** 31)}UL`;
  const parameters = [
    outputs.length,
    values.length,
    statusBytes - STATUS_HEAD_BYTES,
    `0x${hash.toString(16)}UL`,
    milliseconds(binding.timeout),
  ];
  const levelBytes = Array.from({ length: Math.ceil(levels.length / 8) }, (_, byte) =>
    levels
      .slice(8 * byte, 8 * byte + 8)
      .map(({ value }, bit) => `(${value} ? ${1 << bit} : 0)`)
      .join(' | '),
  );
  const { files } = assemble({
    name,
    board,
    wiring: [{ headers: { Frames: FRAMES, Link: LINK } }, ...wiring],
    outputs: outputs.map(inSteps),
    title: `A tether for ${boardText(board)}: it does what charon run says, and stops when that falls silent.`,
    globals: lines(`typedef board::Link<${parameters.join(', ')}> HostLink;`, 'HostLink hostLink;'),
    tuned: (map) => `hostLink.tuned(output, ${map})`,
    supervisor: 'Tethered',
    members: lines(
      'uint32_t sampledAt = 0;',
      'bool due = false;',
      levelBytes.map((_, i) => `uint8_t levels${i} = 0;`),
      numbers.map(({ isNew }, i) => [`float reading${i} = 0;`, isNew && `uint8_t count${i} = 0;`]),
      'HostLink& link() { return hostLink; }',
    ),
    connect: `Serial.begin(${binding.baud});`,
    methods: paragraphs(
      method(
        'void sample()',
        stage(wiring, 'read'),
        ...numbers.map(({ value, isNew, isDead = 'false' }, i) =>
          lines(
            isNew && `count${i} = board::counted(count${i}, ${isNew}, ${isDead});`,
            `reading${i} = ${value};`,
          ),
        ),
      ),
      method(
        'void idle(int32_t)',
        'hostLink.poll();',
        stage(wiring, 'poll'),
        'const uint32_t now = micros();',
        `if (now - sampledAt >= ${interval(binding)}) {`,
        `sampledAt = now - sampledAt < 2 * ${interval(binding)} ? sampledAt + ${interval(binding)} : now;`,
        'sample();',
        'due = true;',
        '}',
        ...levelBytes.map((bits, i) =>
          lines(
            `const uint8_t now${i} = ${bits};`,
            `if (now${i} != levels${i}) levels${i} = now${i}, due = true;`,
          ),
        ),
        'if (!hostLink.openStatus(due)) return;',
        'due = false;',
        ...levelBytes.map((_, i) => `hostLink.out.add(levels${i});`),
        ...numbers.map(({ isNew }, i) =>
          lines(isNew && `hostLink.out.add(count${i});`, `hostLink.out.add(reading${i});`),
        ),
        'hostLink.closeStatus();',
      ),
      method(
        'charon::Fault fault() const',
        'charon::Fault fault;',
        'if (!hostLink.commanded()) fault.kind = charon::Fault::kInput;',
        'return fault;',
      ),
      method(
        'void aim()',
        ...outputs.map(({ release }, i) =>
          lines(
            `outputs.aim(${i}, hostLink.steps[${i}]);`,
            release && `outputs.relax(${i}, hostLink.steps[${i}] == board::kLimp);`,
          ),
        ),
      ),
    ),
  });
  return { files: new Map([...files, [`src/model/${RUNTIME_FILE}`, RUNTIME]]), board };
}

function interval(binding: ResolvedBinding): string {
  return `${Math.round(1e6 * statusInterval(binding))}UL`;
}

/** The host does the scaling, so a tether's levels are steps. A servo's park is the host's to tune. */
function inSteps(output: Output): Output {
  const outlet = output.outlet.through?.outlet ?? output.outlet;
  const { step } = outlet;
  const [min, max] = [Math.ceil(output.min / step), Math.floor(output.max / step)];
  const park = output.role === 'power' ? wholeSteps(output, output.park, step) : (min + max) / 2;
  const rates = { slew: output.slew / step, ramp: output.ramp / step };
  return {
    ...output,
    ...rates,
    gain: 1,
    offset: 0,
    min,
    max,
    park,
    outlet: { ...outlet, step: 1 },
  };
}
