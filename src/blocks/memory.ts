import type { Agent } from '../model/agent.ts';
import { expr, type Value } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';

/** True at a block's first firing, and while `reset` holds. */
export function isFresh(block: Agent, reset: Value): Value {
  const first = block.local('first', true);
  block.next(first, false);
  return reset === false ? first : expr`${first} || ${reset}`;
}

/** A local that holds what `value` was at the block's last firing. */
export function previous(block: Agent, name: string, value: Value): Variable<number> {
  const last = block.local(name, 0);
  block.next(last, value);
  return last;
}

/** `a - b`; for angles of which `turn` makes a circle, the shorter way round. */
export function difference(a: Value, b: Value, turn: number | undefined): Value {
  const plain = expr`${a} - ${b}`;
  return turn === undefined ? plain : expr`wrap(${plain}, ${-turn / 2}, ${turn / 2})`;
}
