import { shortestSingle } from '../frame.ts';
import { RUNTIME_FILE } from '../runtime.ts';
import { BANNER, realText } from '../text.ts';

/** A header of the board's support code, which only the sketch includes. */
export function boardHeader(name: string, includes: readonly string[], code: string): string {
  const guard = `CHARON_BOARD_${name.toUpperCase()}_HPP`;
  const base =
    name === 'platform' ? [`"../model/${RUNTIME_FILE}"`, '<Arduino.h>'] : ['"Platform.hpp"'];
  const all = [...base, ...includes];
  return `${BANNER}
#ifndef ${guard}
#define ${guard}

${all.map((it) => `#include ${it}`).join('\n')}

namespace board {
${code}
} // namespace board

#endif
`;
}

/** A number, with no more digits than the board keeps. */
export function singleText(value: number): string {
  return realText(shortestSingle(value));
}
