import { createHash } from 'node:crypto';
import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { McapWriter } from '@mcap/core';
import { modalAgents, modeColumn, variablesOf } from '../elaborate/describe.ts';
import type { System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { CharonError, UsageError } from '../errors.ts';
import { fileProblem } from './files.ts';

export const MCAP_TOPIC = '/charon/state';
export const MCAP_FORMAT = 'charon-trace';
export const MCAP_VERSION = '1';

/** A message's record, less its data. */
const MESSAGE_OVERHEAD = 31;
const MOST_CHANNELS = 2 ** 16 - 1;
const encoder = new TextEncoder();

interface Field {
  readonly name: string;
  readonly type: 'number' | 'boolean' | 'string';
  json(): string;
}

/** Writes a JSON message for each instant, with a CSV trace's columns as its fields. */
export class McapTrace {
  readonly #file: string;
  readonly #descriptor: number;
  readonly #engine: Engine;
  #system: System | undefined;
  #fields: readonly Field[] = [];
  #keys: readonly string[] = [];
  readonly #writer: McapWriter;
  #origin: bigint | undefined;
  readonly #channels = new Map<string, number>();
  #channel = 0;
  #queue: Promise<void> = Promise.resolve();
  #failure: CharonError | undefined;

  /** A chunk reaches the file at least every `ticks` instants, so a killed run stays readable. */
  static async open(file: string, engine: Engine, ticks: number): Promise<McapTrace> {
    const trace = new McapTrace(file, engine, ticks);
    await trace.#start().catch((error: unknown) => {
      throw new UsageError(fileProblem(file, 'cannot write', error));
    });
    return trace;
  }

  private constructor(file: string, engine: Engine, ticks: number) {
    this.#file = file;
    this.#engine = engine;
    this.#adopt();
    try {
      mkdirSync(dirname(file), { recursive: true });
      this.#descriptor = openSync(file, 'w');
    } catch (error) {
      throw new UsageError(fileProblem(file, 'cannot write', error));
    }
    let position = 0n;
    const shortest = MESSAGE_OVERHEAD + this.#keys.reduce((sum, key) => sum + key.length + 2, 0);
    this.#writer = new McapWriter({
      chunkSize: ticks * shortest,
      writable: {
        position: () => position,
        write: async (bytes) => {
          writeFileSync(this.#descriptor, bytes);
          position += BigInt(bytes.length);
        },
      },
    });
  }

  write(): void {
    if (this.#failure) throw this.#failure;
    const { tick, period, system } = this.#engine;
    if (system !== this.#system && this.#adopt()) {
      const fields = this.#fields;
      this.#enqueue(() => this.#openChannel(fields));
    }
    this.#origin ??= BigInt(Date.now()) * 1_000_000n;
    const logTime = this.#origin + BigInt(Math.round(tick * period * 1e9));
    const text = this.#fields.map((field, i) => this.#keys[i] + field.json()).join(',');
    const data = encoder.encode(`{${text}}`);
    const sequence = tick % 2 ** 32;
    const message = { sequence, logTime, publishTime: logTime, data };
    this.#enqueue(() => this.#writer.addMessage({ ...message, channelId: this.#channel }));
  }

  async close(): Promise<void> {
    this.#enqueue(() => this.#writer.end());
    await this.#queue;
    closeSync(this.#descriptor);
    if (this.#failure) throw this.#failure;
  }

  /** Returns whether the fields are other than they were. */
  #adopt(): boolean {
    const before = this.#fields;
    this.#system = this.#engine.system;
    this.#fields = fieldsOf(this.#engine);
    this.#keys = this.#fields.map(({ name }) => `${JSON.stringify(name)}:`);
    return (
      this.#fields.length !== before.length ||
      this.#fields.some(({ name, type }, i) => name !== before[i]!.name || type !== before[i]!.type)
    );
  }

  async #start(): Promise<void> {
    await this.#writer.start({ profile: '', library: 'charon-ts' });
    await this.#openChannel(this.#fields);
  }

  /** Each set of fields has a schema and a channel of its own, on the one topic. */
  async #openChannel(fields: readonly Field[]): Promise<void> {
    const properties = Object.fromEntries(fields.map(({ name, type }) => [name, { type }]));
    const schema = JSON.stringify({ type: 'object', properties });
    const digest = createHash('sha256').update(schema).digest('base64');
    this.#channel = this.#channels.get(digest) ?? (await this.#register(schema));
    this.#channels.set(digest, this.#channel);
  }

  async #register(schema: string): Promise<number> {
    if (this.#channels.size === MOST_CHANNELS) {
      throw new Error(`MCAP holds at most ${MOST_CHANNELS} structures of a model. Record to CSV`);
    }
    const schemaId = await this.#writer.registerSchema({
      name: 'charon.State',
      encoding: 'jsonschema',
      data: encoder.encode(schema),
    });
    return this.#writer.registerChannel({
      schemaId,
      topic: MCAP_TOPIC,
      messageEncoding: 'json',
      metadata: new Map([
        ['format', MCAP_FORMAT],
        ['version', MCAP_VERSION],
      ]),
    });
  }

  /** The writer is asynchronous, and takes one call at a time. */
  #enqueue(work: () => Promise<void>): void {
    this.#queue = this.#queue
      .then(() => (this.#failure ? undefined : work()))
      .catch((error: unknown) => {
        this.#failure = new CharonError(fileProblem(this.#file, 'cannot write', error));
      });
  }
}

function fieldsOf(engine: Engine): Field[] {
  const { system, state } = engine;
  return [
    { name: 'time', type: 'number', json: () => String(engine.tick * engine.period) },
    ...variablesOf(system).map(({ path, slot }): Field => ({
      name: path,
      type: system.slots[slot]!.type === 'boolean' ? 'boolean' : 'number',
      json: () => (Object.is(state.read(slot), -0) ? '-0.0' : String(state.read(slot))),
    })),
    ...modalAgents(system).map((agent): Field => ({
      name: modeColumn(agent),
      type: 'string',
      json: () => JSON.stringify(state.innermost(agent.id).path),
    })),
  ];
}
