import { closeSync, fstatSync, mkdirSync, openSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { modalAgents, modeColumn, variablesOf } from '../elaborate/describe.ts';
import type { System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { CharonError, UsageError } from '../errors.ts';
import { fileProblem } from './files.ts';
import { removeDraft, Widening } from './widen-csv.ts';

const FLUSH_AT_CHARACTERS = 2 ** 16;
/** A flush rewrites this many times what it has written, so that it catches up and yet stalls no tick. */
const REWRITE_PACE = 4;

/** Where a column's values come from. It has neither while a rule has removed its agent. */
interface Column {
  slot: number | undefined;
  agent: number | undefined;
}

/**
 * Writes a row for each instant. Only whole rows reach the file, so a killed run stays readable.
 * The columns of an agent that a rule adds go on the right, under a new header line. A file is then
 * rewritten, over the next flushes, to have that header alone.
 */
export class CsvTrace {
  readonly #file: string;
  #descriptor: number;
  readonly #engine: Engine;
  readonly #names = new Map<string, Column>();
  /** Of the headers that the file has. */
  #widths: number[] = [];
  #widening: Widening | undefined;
  /** Whether a rewrite has failed, and is left until the run is over. */
  #postponed = false;
  #system: System | undefined;
  #columns: Column[] = [];
  #modeCells: readonly string[] = [];
  /** By slot: the last value printed and its text, as printing is most of a row's cost. */
  #printed = new Float64Array();
  #texts: string[] = [];
  #pending: string;

  constructor(file: string, engine: Engine) {
    this.#file = file;
    this.#engine = engine;
    this.#adopt(engine.system);
    this.#pending = this.#header();
    try {
      mkdirSync(dirname(file), { recursive: true });
      this.#descriptor = openSync(file, 'w');
    } catch (error) {
      throw new UsageError(fileProblem(file, 'cannot write', error));
    }
    removeDraft(file);
  }

  write(): void {
    const { system, state, tick, period } = this.#engine;
    if (system !== this.#system && this.#adopt(system)) {
      this.#pending += this.#header();
      this.#abandonWidening();
    }
    let row = String(tick * period);
    for (const { slot, agent } of this.#columns) {
      if (slot === undefined) {
        row += agent === undefined ? ',' : `,${this.#modeCells[state.innermost(agent).id]}`;
        continue;
      }
      const value = state.values[slot]!;
      if (!Object.is(value, this.#printed[slot])) {
        this.#printed[slot] = value;
        this.#texts[slot] = Object.is(value, -0) ? ',-0' : `,${state.read(slot)}`;
      }
      row += this.#texts[slot];
    }
    this.#pending += `${row}\n`;
    if (this.#pending.length >= FLUSH_AT_CHARACTERS) this.flush();
  }

  flush(): void {
    const bytes = REWRITE_PACE * (this.#pending.length + FLUSH_AT_CHARACTERS);
    this.#writing(() => this.#writePending());
    try {
      if (!this.#postponed) this.#widen(bytes);
    } catch {
      // The trace is whole as it is, so this is no reason to stop a robot.
      this.#postponed = true;
      this.#abandonWidening();
    }
  }

  close(): void {
    try {
      this.#writing(() => {
        this.#writePending();
        this.#widen(Infinity);
      });
    } finally {
      this.#abandonWidening();
      if (this.#descriptor >= 0) closeSync(this.#descriptor);
    }
  }

  #writing(work: () => void): void {
    try {
      work();
    } catch (error) {
      throw new CharonError(fileProblem(this.#file, 'cannot write', error));
    }
  }

  #writePending(): void {
    const rows = this.#pending;
    this.#pending = '';
    writeFileSync(this.#descriptor, rows);
  }

  #abandonWidening(): void {
    this.#widening?.close(false);
    this.#widening = undefined;
  }

  #widen(bytes: number): void {
    if (this.#widths.length === 1 || !fstatSync(this.#descriptor).isFile()) return;
    const file = realpathSync(this.#file);
    const widening = (this.#widening ??= new Widening(file, this.#header(), this.#widths));
    if (!widening.advance(bytes)) return;
    this.#widening = undefined;
    closeSync(this.#descriptor);
    // Should it not open again, no row may go to whatever gets its number next.
    this.#descriptor = -1;
    try {
      widening.close(true);
      this.#widths = this.#widths.slice(-1);
    } finally {
      this.#descriptor = openSync(file, 'a');
    }
  }

  /** Returns whether the system has new columns. */
  #adopt(system: System): boolean {
    const names = this.#names;
    for (const name of names.keys()) names.set(name, { slot: undefined, agent: undefined });
    for (const { path, slot } of variablesOf(system)) names.set(path, { slot, agent: undefined });
    for (const agent of modalAgents(system))
      names.set(modeColumn(agent), { slot: undefined, agent: agent.id });
    this.#system = system;
    this.#columns = [...names.values()];
    this.#modeCells = system.modes.map(({ path }) => textCell(path));
    this.#printed = new Float64Array(system.slots.length).fill(NaN);
    this.#texts = system.slots.map(() => '');
    const grew = names.size !== this.#widths.at(-1);
    if (grew) this.#widths.push(names.size);
    return grew;
  }

  #header(): string {
    return `${['time', ...[...this.#names.keys()].map(textCell)].join(',')}\n`;
  }
}

/** Quotes where CSV needs it, and keeps a spreadsheet from running a name as a formula. */
function textCell(text: string): string {
  const inert = /^[=+\-@']/.test(text) ? `'${text}` : text;
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The name that a trace's cell stands for. */
export function nameInCell(cell: string): string {
  return cell.replace(/^'(?=[=+\-@'])/, '');
}
