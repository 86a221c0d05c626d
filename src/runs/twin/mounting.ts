// The parts as they are really fitted. The firmware follows the binding; the pins meet these.
import { Binding } from '../../binding/binding.ts';
import { BOARDS, pinName, type BoardName } from '../../binding/boards.ts';
import type { Output, Part } from '../../binding/parts.ts';
import { resolveBinding } from '../../binding/resolve.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { Elaboration } from '../../elaborate/elaborate.ts';
import { UsageError } from '../../errors.ts';
import type { Model } from '../load/model.ts';

export interface Mounting {
  readonly parts: readonly Part[];
  readonly outputs: readonly Output[];
  /** The variables whose parts the model's `mounting` does not list. */
  readonly assumed: readonly string[];
  /** Sentences, on where the binding plainly differs from it. */
  readonly disagreements: readonly string[];
}

/** The model's export `mounting`, with the binding's own line for each variable that it leaves out. */
export function mountingOf(
  { root, period, file, exports }: Model,
  elaboration: Elaboration,
  binding: ResolvedBinding,
  board: BoardName,
): Mounting {
  const declared = exports['mounting'] ?? new Binding(() => [], {});
  if (!(declared instanceof Binding)) {
    throw new UsageError(
      `${file}: its mounting is not a binding.\nWrite: export const mounting = bind((robot: Robot) => [...]), with the parts as they are really wired.`,
    );
  }
  const stated = resolveBinding({ ...declared, options: { board } }, root, elaboration, {
    period,
    inputsOptional: true,
  });
  const statedSlots = new Set(stated.parts.flatMap(boundBy).map(({ slot }) => slot));
  const isAssumed = ({ slot }: { slot: number }): boolean => !statedSlots.has(slot);
  const kept = binding.parts.filter((part) => boundBy(part).every(isAssumed));
  const assumed = kept.filter((it) => it.outputs ?? it.emulate).flatMap(boundBy);
  return {
    // A chip that both have is the mounting's.
    parts: [...kept, ...stated.parts],
    outputs: [...binding.outputs.filter(isAssumed), ...stated.outputs],
    assumed: [...new Set(assumed.map(({ name }) => name))],
    disagreements: disagreements(binding, stated, board),
  };
}

/** The variables that a part carries. */
export function boundBy({
  outputs = [],
  sensors = [],
  follows,
}: Part): { slot: number; name: string }[] {
  return [...outputs, ...sensors, ...(follows ? [follows] : [])];
}

function disagreements(
  binding: ResolvedBinding,
  stated: ResolvedBinding,
  board: BoardName,
): string[] {
  const lines = new Map<number, string>();
  for (const { slot, name } of stated.parts.flatMap(boundBy)) {
    const [bound, real] = [binding, stated].map(({ parts, outputs }) => ({
      pins: parts
        .filter((part) => boundBy(part).some((it) => it.slot === slot))
        .flatMap(({ pins = [] }) => pins.map(({ pin }) => pinName(BOARDS[board], Number(pin))))
        .join(', '),
      senses: outputs.filter((it) => it.slot === slot).map(({ gain }) => Math.sign(gain)),
    }));
    if (bound!.pins !== real!.pins) {
      const on = ({ pins }: { pins: string }): string =>
        pins === '' ? 'no pin' : `pin${pins.includes(',') ? 's' : ''} ${pins}`;
      lines.set(
        slot,
        `${name} is on ${on(bound!)} in the binding, and on ${on(real!)} in the mounting`,
      );
    } else if (bound!.senses.some((sense, i) => sense === -real!.senses[i]!)) {
      lines.set(slot, `${name} goes one way in the binding, and the other way in the mounting`);
    }
  }
  return [...lines.values()];
}
