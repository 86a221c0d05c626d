// A motor does not turn below some power. Its commands are moved out past that, in steps, so that
// the least of them turns it, the greatest is unchanged, and rest stays rest.
import type { LevelMap } from '../binding/contract/bound.ts';
import type { Wiring } from '../binding/contract/sketch.ts';
import { wholeSteps } from '../binding/levels.ts';
import type { Outlet } from '../binding/parts.ts';
import { boardHeader } from '../codegen/arduino/header.ts';
import type { Range } from '../expression/tree.ts';

type Limits = LevelMap & { readonly park: number };

export const DEAD_BAND: Wiring = {
  headers: {
    DeadBand: boardHeader(
      'dead_band',
      [],
      `
// Maps steps from rest to either end onto those from the edge of the band to that end.
inline int16_t skipDeadBand(int16_t steps, int16_t rest, int16_t band, int16_t low, int16_t high, int16_t fewest, int16_t most) {
  if (steps == rest) return rest;
  const int16_t span = steps > rest ? high - rest : rest - low;
  const int16_t away = span <= band ? span : band + (int32_t(steps > rest ? steps - rest : rest - steps) * (span - band) + span / 2) / span;
  return clamp<int16_t>(steps > rest ? rest + away : rest - away, fewest, most);
}
`,
    ),
  },
};

/** `band` is a distance from rest in levels. `ends` gives the levels of the greatest commands. */
export function withDeadBand(
  outlet: Outlet,
  band: number,
  ends: (limits: Limits) => Range,
): Outlet {
  const inSteps = (limits: Limits, step: number): number[] => [
    wholeSteps(limits, limits.park, step),
    ...[band, ...ends(limits)].map((level) => Math.round(level / step)),
    Math.ceil(limits.min / step),
    Math.floor(limits.max / step),
  ];
  return {
    ...outlet,
    get step() {
      return outlet.step;
    },
    through: {
      outlet,
      change: (steps, output) => skipDeadBand(steps, inSteps(output, outlet.step)),
    },
    terminal(...args) {
      const inner = outlet.terminal(...args);
      return {
        get step() {
          return inner.step;
        },
        write: (steps, limits) =>
          inner.write(skipDeadBand(steps, inSteps(limits, inner.step)), limits),
        release: () => inner.release?.(),
      };
    },
    meter(board, output) {
      const sent = outlet.meter(board, output);
      const [rest, [low, high]] = [output.park, ends(output)];
      return () => {
        const level = sent();
        if (level === undefined) return undefined;
        const span = level > rest ? high - rest : rest - low;
        const beyond = Math.max(0, Math.abs(level - rest) - band);
        return span <= band
          ? level
          : rest + (Math.sign(level - rest) * beyond * span) / (span - band);
      };
    },
    send(output) {
      const skipped = `board::skipDeadBand(steps, ${inSteps(output, outlet.step).join(', ')})`;
      // No steps is how pulses are stopped.
      const steps = output.role === 'power' ? skipped : `steps == 0 ? 0 : ${skipped}`;
      return `steps = ${steps}, ${outlet.send(output)}`;
    },
  };
}

function skipDeadBand(
  steps: number,
  [rest = 0, band = 0, low = 0, high = 0, fewest = 0, most = 0]: number[],
): number {
  if (steps === rest) return rest;
  const span = steps > rest ? high - rest : rest - low;
  const away =
    span <= band ? span : band + Math.round((Math.abs(steps - rest) * (span - band)) / span);
  return Math.min(Math.max(rest + Math.sign(steps - rest) * away, fewest), most);
}
