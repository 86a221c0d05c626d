import type { MqttClient } from 'mqtt';
import type { Bound } from '../../binding/contract/bound.ts';
import type { Host, HostDriver } from '../../binding/contract/host.ts';
import { messageOf } from '../../errors.ts';
import { parseBoolean } from '../../formats/cells.ts';
import { atMost, HardwareError, until, WALL_TIME } from '../../hardware/link/medium.ts';

export interface Topic extends Bound {
  readonly topic: string;
  readonly isBoolean: boolean;
}

export interface Published extends Topic {
  readonly repeat: number;
  readonly park: number | undefined;
}

const CONNECT_SECONDS = 10;
const CLOSE_SECONDS = 1;
const RETRY_MS = 500;
const LONGEST_PAYLOAD = 64;
/** Past this many unsent bytes the broker is not keeping up, and values are left out. */
const MOST_UNSENT = 16_384;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The variables that pass through one broker. Nothing is queued or retained: only news counts. */
export class Broker implements HostDriver {
  readonly #url: string;
  /** Without the password. */
  readonly #name: string;
  readonly #inputs: readonly Topic[];
  readonly #outputs: { readonly output: Published; value: number; age: number }[];
  readonly #around: Host;
  readonly #warned = new Set<string>();
  #client: MqttClient | undefined;

  constructor(url: string, inputs: readonly Topic[], outputs: readonly Published[], around: Host) {
    const { protocol, host } = new URL(url);
    this.#url = url;
    this.#name = `${protocol}//${host}`;
    this.#inputs = inputs;
    this.#outputs = outputs.map((output) => ({ output, value: NaN, age: 0 }));
    this.#around = around;
  }

  async connect(): Promise<void> {
    const { connect } = await import('mqtt');
    const { signal, log } = this.#around;
    const client = connect(this.#url, { queueQoSZero: false, reconnectPeriod: RETRY_MS });
    this.#client = client;
    let ready = false;
    let problem: string | undefined;
    const refused = (error: unknown): void => {
      problem ??= messageOf(error) || (error as NodeJS.ErrnoException).code || 'no connection';
    };
    client.on('error', refused);
    client.on('message', (topic, payload, { retain }) => retain || this.#receive(topic, payload));
    client.on('offline', () => ready && log(`${this.#name}: the broker is gone. Reconnecting.`));
    client.on('connect', () => {
      (client.stream as { setNoDelay?(on: boolean): void }).setNoDelay?.(true);
      if (ready) return log(`${this.#name}: reconnected.`);
      const topics = [...new Set(this.#inputs.map(({ topic }) => topic))];
      if (topics.length === 0) ready = true;
      else client.subscribeAsync(topics).then(() => (ready = true), refused);
    });
    await until(WALL_TIME, CONNECT_SECONDS, () => ready || !!problem || signal.aborted);
    signal.throwIfAborted();
    if (ready) return;
    throw new HardwareError(
      `${this.#name}: cannot use this MQTT broker: ${problem ?? 'no answer'}.\nStart the broker, or correct its address and password in the binding.`,
    );
  }

  write(values: Float64Array, period: number): void {
    for (const sent of this.#outputs) {
      const value = values[sent.output.slot]!;
      sent.age += period;
      if (value === sent.value && sent.age < sent.output.repeat - 1e-9) continue;
      if (this.#publish(sent.output, value)) [sent.value, sent.age] = [value, 0];
    }
  }

  async close(): Promise<void> {
    const client = this.#client;
    if (client === undefined) return;
    for (const { output, value } of this.#outputs) {
      if (output.park !== undefined && !Number.isNaN(value)) this.#publish(output, output.park);
    }
    await atMost(CLOSE_SECONDS, client.endAsync(!client.connected));
    client.stream.destroy();
  }

  #publish({ isBoolean, topic }: Published, value: number): boolean {
    const client = this.#client!;
    if (!client.connected || client.stream.writableLength > MOST_UNSENT) return false;
    client.publish(topic, String(isBoolean ? value !== 0 : value));
    return true;
  }

  #receive(topic: string, payload: Buffer): void {
    const text = payload.subarray(0, LONGEST_PAYLOAD).toString().trim();
    for (const input of this.#inputs) {
      if (input.topic !== topic) continue;
      const { isBoolean } = input;
      const value = Number(isBoolean ? parseBoolean(text) : NUMBER.exec(text)?.[0]);
      if (Number.isFinite(value) && payload.length <= LONGEST_PAYLOAD) {
        this.#around.sensors.of(input).take(value);
      } else if (!this.#warned.has(topic)) {
        this.#warned.add(topic);
        this.#around.log(
          `${this.#name}: ignoring ${JSON.stringify(text)} on ${topic}, and others like it: ${input.name} takes ${isBoolean ? 'true or false' : 'a number'}.`,
        );
      }
    }
  }
}
