import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { modalAgents, modeColumn } from '../elaborate/describe.ts';
import type { AgentNode } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { CharonError, UsageError } from '../errors.ts';
import { fileProblem } from './files.ts';

const FLUSH_AT_CHARACTERS = 2 ** 16;

/** Writes a row for each instant. Only whole rows reach the file, so a killed run stays readable. */
export class CsvTrace {
  readonly #file: string;
  readonly #descriptor: number;
  readonly #engine: Engine;
  readonly #agents: readonly AgentNode[];
  readonly #modeCells: readonly string[];
  /** By slot: the last value printed and its text, as printing is most of a row's cost. */
  readonly #printed: Float64Array;
  readonly #texts: string[];
  #pending: string;

  constructor(file: string, engine: Engine) {
    const { system } = engine;
    this.#file = file;
    this.#engine = engine;
    this.#agents = modalAgents(system);
    this.#modeCells = system.modes.map(({ path }) => textCell(path));
    this.#printed = new Float64Array(system.slots.length).fill(NaN);
    this.#texts = system.slots.map(() => '');
    const columns = [...system.variables.map(({ path }) => path), ...this.#agents.map(modeColumn)];
    this.#pending = `${['time', ...columns.map(textCell)].join(',')}\n`;
    try {
      mkdirSync(dirname(file), { recursive: true });
      this.#descriptor = openSync(file, 'w');
    } catch (error) {
      throw new UsageError(fileProblem(file, 'cannot write', error));
    }
  }

  write(): void {
    const { system, state, tick, period } = this.#engine;
    let row = String(tick * period);
    for (const { slot } of system.variables) {
      const value = state.values[slot]!;
      if (!Object.is(value, this.#printed[slot])) {
        this.#printed[slot] = value;
        this.#texts[slot] = Object.is(value, -0) ? ',-0' : `,${state.read(slot)}`;
      }
      row += this.#texts[slot];
    }
    for (const { id } of this.#agents) row += `,${this.#modeCells[state.innermost(id).id]}`;
    this.#pending += `${row}\n`;
    if (this.#pending.length >= FLUSH_AT_CHARACTERS) this.flush();
  }

  flush(): void {
    const rows = this.#pending;
    this.#pending = '';
    try {
      writeFileSync(this.#descriptor, rows);
    } catch (error) {
      throw new CharonError(fileProblem(this.#file, 'cannot write', error));
    }
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.#descriptor);
    }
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
