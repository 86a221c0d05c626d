// Writes the statements of a tick as straight-line code, with values kept in locals. The optimiser
// never assumes that a typed array still holds what was stored in it. With locals it can keep a
// value in a register, and work out a common subexpression once.

export interface Statement {
  /** Its addresses are numbers. It may return, with anything but -1. */
  readonly text: string;
  /** Whether it may change values otherwise than by `V[12]=`. */
  readonly opaque?: boolean;
  /** Which way it may move, past statements that neither use what it writes nor write what it uses. */
  readonly moves?: 'later' | 'earlier' | undefined;
}

/** Past this, the code no longer fits the processor's caches, and shared functions are as fast. */
export const MOST_FUSED_CHARACTERS = 120_000;
/** V8 optimises no function of over 60 kB of bytecode. */
const MOST_CHARACTERS_A_FUNCTION = 28_000;

const VALUE = /\bV\[(\d+)\](=(?!=))?/g;

/** The source of a function of `from`, which runs the statements and then returns -1. */
export function fuse(name: string, statements: readonly Statement[]): string {
  const parts: Statement[][] = [[]];
  let size = 0;
  for (const statement of statements) {
    size += statement.text.length;
    if (size > MOST_CHARACTERS_A_FUNCTION) {
      parts.push([]);
      size = statement.text.length;
    }
    parts.at(-1)!.push(statement);
  }
  if (parts.length === 1) return `function ${name}(from){${withLocals(statements)}return -1;}`;
  const calls = parts.map((_, i) => `if((found=${name}${i}(from))!==-1)return found;`);
  return [
    ...parts.map((part, i) => `function ${name}${i}(from){${withLocals(part)}return -1;}`),
    `function ${name}(from){let found;${calls.join('')}return -1;}`,
  ].join('\n');
}

/** Brings statements next to those that share their values, so that few values are live at once. */
export function gathered(statements: readonly Statement[]): Statement[] {
  if (statements.every(({ moves }) => moves === undefined)) return [...statements];
  const accesses = new Map(statements.map((it) => [it, accessOf(it)]));
  const conflict = (a: Statement, b: Statement): boolean => {
    const [x, y] = [accesses.get(a)!, accesses.get(b)!];
    return x.writes.some((it) => y.uses.has(it)) || y.writes.some((it) => x.uses.has(it));
  };
  const order: Statement[] = [];
  let waiting: Statement[] = [];
  for (const statement of statements) {
    const { opaque, moves, text } = statement;
    const stops = opaque || text.includes('return');
    const due = waiting.filter((it) => stops || conflict(it, statement));
    order.push(...due);
    waiting = waiting.filter((it) => !due.includes(it));
    if (opaque || moves === undefined) order.push(statement);
    else if (moves === 'later') waiting.push(statement);
    else {
      const last = order.findLastIndex((it) => it.opaque || conflict(it, statement));
      order.splice(last + 1, 0, statement);
    }
  }
  return [...order, ...waiting];
}

function accessOf({ text }: Statement): { uses: Set<string>; writes: string[] } {
  const found = [...text.matchAll(/\b([VP]\[\d+\])(=(?!=))?/g)];
  return {
    uses: new Set(found.map((it) => it[1]!)),
    writes: found.filter((it) => it[2] !== undefined).map((it) => it[1]!),
  };
}

/** Each value is loaded before the first statement that has it. Stores go to the array as well. */
function withLocals(statements: readonly Statement[]): string {
  const loaded = new Set<string>();
  const texts = statements.map(({ text, opaque }) => {
    if (opaque) {
      loaded.clear();
      return `{${text}}\n`;
    }
    let loads = '';
    const body = text.replaceAll(VALUE, (_, slot: string, store: string | undefined) => {
      if (!loaded.has(slot)) loads += `var v${slot}=V[${slot}];`;
      loaded.add(slot);
      return store === undefined ? `v${slot}` : `V[${slot}]=v${slot}=`;
    });
    return `${loads}{${body}}\n`;
  });
  return texts.join('');
}
