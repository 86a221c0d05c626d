import { elaborate } from '../../elaborate/elaborate.ts';
import type { System } from '../../elaborate/system.ts';
import { checkIsInput, Directory } from '../../engine/inputs.ts';
import { messageOf, UsageError } from '../../errors.ts';
import { AXES, type Steering } from '../../viewer/shared/scene.ts';
import type { Model } from './model.ts';

type Declaring = Pick<Model, 'root' | 'file' | 'exports'>;

const EXAMPLE = "Write: export const steering = { forward: 'speed', left: 'turn' };";

/** The model's `steering`, checked against the model without its world. Empty if it has none. */
export function steeringOf({ root, file, exports }: Declaring, known?: System): Steering {
  const declared = exports['steering'];
  if (declared === undefined) return {};
  const entries = Object.entries(typeof declared === 'object' ? (declared ?? {}) : {});
  if (entries.length === 0 || Array.isArray(declared)) {
    throw new UsageError(`${file}: its steering is not an object that names inputs.\n${EXAMPLE}`);
  }
  const system = known ?? elaborate(root).system;
  const directory = new Directory(system);
  const slots = new Set<number>();
  const nameOf = (axis: string, path: unknown): string => {
    if (!AXES.some((it) => it === axis)) {
      throw new UsageError(`the only directions are forward and left.\n${EXAMPLE}`);
    }
    if (typeof path !== 'string') {
      throw new UsageError(`it must be the path of an input, as a string.\n${EXAMPLE}`);
    }
    const slot = directory.slot(path);
    checkIsInput(system, slot, path);
    if (slot.type === 'boolean') {
      throw new UsageError(`${path} is a boolean.\nName a numeric input with a range.`);
    }
    if (!slot.range?.every(Number.isFinite)) {
      throw new UsageError(
        `${path} has no finite range, so a key has no value to give it.\nDeclare it with { range: [min, max] }.`,
      );
    }
    if (slots.has(slot.id)) {
      throw new UsageError(`${path} is steered twice.\nGive each direction an input of its own.`);
    }
    slots.add(slot.id);
    return slot.name;
  };
  return Object.fromEntries(
    entries.map(([axis, path]) => {
      try {
        return [axis, nameOf(axis, path)];
      } catch (error) {
        throw new UsageError(`${file}: steering.${axis}: ${messageOf(error)}`);
      }
    }),
  );
}

/** The inputs that need no channel. Without a page, an export that only shares the name is let be. */
export function steeredInputs(model: Declaring, system: System): string[] {
  const isMeant = AXES.some((axis) => axis in Object(model.exports['steering']));
  return isMeant ? Object.values(steeringOf(model, system)) : [];
}
