import type { MqttClient } from 'mqtt';
import type { Bound } from '../../binding/contract/bound.ts';
import type { Host, HostDriver } from '../../binding/contract/host.ts';
import { clamp } from '../../binding/levels.ts';
import { messageOf } from '../../errors.ts';
import { parseBoolean } from '../../formats/cells.ts';
import { atMost, HardwareError, until, WALL_TIME } from '../../hardware/link/medium.ts';
import { Downlink, Stamper, Stamps, stampTopic } from './lateness.ts';

export interface Topic extends Bound {
  readonly topic: string;
  readonly isBoolean: boolean;
  readonly stamp: boolean;
}

export interface Subscribed extends Topic {
  readonly staleAfter: number;
}

export interface Published extends Topic {
  readonly repeat: number;
  readonly park: number | undefined;
}

const CONNECT_SECONDS = 10;
const CLOSE_SECONDS = 1;
const RETRY_MS = 500;
const LONGEST_PAYLOAD = 64;
const LONGEST_STAMP = 128;
/** Seconds without an answer to a ping after which a new connection is tried. */
const DEAD_SECONDS = 5;
/** Past this many unsent bytes the broker is not keeping up, and values are left out. */
const MOST_UNSENT = 16_384;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The variables that pass through one broker. Nothing is queued or retained: only news counts. */
export class Broker implements HostDriver {
  readonly #url: string;
  /** Without the password. */
  readonly #name: string;
  readonly #inputs: readonly Subscribed[];
  readonly #outputs: { readonly output: Published; value: number; age: number }[];
  readonly #around: Host;
  readonly #warned = new Set<string>();
  /** By the topic that they come on. */
  readonly #stamps: ReadonlyMap<string, Stamps>;
  /** What has come since the last tick. */
  readonly #news = new Map<Subscribed, { value: number; sentAt: number }>();
  readonly #stamper = new Stamper();
  #period = 0;
  #client: MqttClient | undefined;
  #downlink: Downlink | undefined;
  #pinger: NodeJS.Timeout | undefined;

  constructor(
    url: string,
    inputs: readonly Subscribed[],
    outputs: readonly Published[],
    around: Host,
  ) {
    const { protocol, host } = new URL(url);
    this.#url = url;
    this.#name = `${protocol}//${host}`;
    this.#inputs = inputs;
    this.#outputs = outputs.map((output) => ({ output, value: NaN, age: 0 }));
    this.#around = around;
    this.#stamps = new Map(
      inputs.filter(({ stamp }) => stamp).map(({ topic }) => [stampTopic(topic), new Stamps()]),
    );
  }

  async connect(): Promise<void> {
    const { connect } = await import('mqtt');
    const { signal, log } = this.#around;
    const client = connect(this.#url, {
      queueQoSZero: false,
      reconnectPeriod: RETRY_MS,
      reconnectOnConnackError: true,
      connectTimeout: 1000 * CONNECT_SECONDS,
    });
    this.#client = client;
    let ready = false;
    let problem: string | undefined;
    const refused = (error: unknown): void => {
      problem ??= messageOf(error) || (error as NodeJS.ErrnoException).code || 'no connection';
    };
    client.on('error', refused);
    client.on('message', (topic, payload, { retain }) => retain || this.#receive(topic, payload));
    client.on(
      'packetsend',
      ({ cmd }) => cmd === 'pingreq' && this.#downlink?.pinged(WALL_TIME.now()),
    );
    client.on(
      'packetreceive',
      ({ cmd }) => cmd === 'pingresp' && this.#downlink?.answered(WALL_TIME.now()),
    );
    client.on('offline', () => ready && log(`${this.#name}: the broker is gone. Reconnecting.`));
    client.on('connect', () => {
      (client.stream as { setNoDelay?(on: boolean): void }).setNoDelay?.(true);
      this.#startPings(client);
      if (ready) return log(`${this.#name}: reconnected.`);
      const topics = [...new Set(this.#inputs.map(({ topic }) => topic))];
      if (topics.length === 0) return void (ready = true);
      // A broker that allows only the topics themselves will do.
      if (this.#stamps.size > 0) client.subscribeAsync([...this.#stamps.keys()]).catch(() => {});
      client.subscribeAsync(topics).then(() => (ready = true), refused);
    });
    await until(WALL_TIME, CONNECT_SECONDS, () => ready || !!problem || signal.aborted);
    signal.throwIfAborted();
    if (ready) return;
    throw new HardwareError(
      `${this.#name}: cannot use this MQTT broker: ${problem ?? 'no answer'}.\nStart the broker, or correct its address and password in the binding.`,
    );
  }

  read(): void {
    for (const [input, { value, sentAt }] of this.#news) {
      // The wait for this tick is no lateness, unless the host has stalled.
      const age = Math.max(0, WALL_TIME.now() - sentAt - this.#period);
      this.#around.sensors.of(input).take(value, age);
    }
    this.#news.clear();
  }

  write(values: Float64Array, period: number): void {
    this.#period = period;
    for (const sent of this.#outputs) {
      const value = values[sent.output.slot]!;
      sent.age += period;
      if (value === sent.value && sent.age < sent.output.repeat - 1e-9) continue;
      if (this.#publish(sent.output, value)) [sent.value, sent.age] = [value, 0];
    }
  }

  async close(): Promise<void> {
    const client = this.#client;
    clearInterval(this.#pinger);
    if (client === undefined) return;
    for (const { output, value } of this.#outputs) {
      if (output.park !== undefined && !Number.isNaN(value)) this.#publish(output, output.park);
    }
    await atMost(CLOSE_SECONDS, client.endAsync(!client.connected));
    client.stream.destroy();
  }

  #startPings(client: MqttClient): void {
    const shortest = Math.min(...this.#inputs.map(({ staleAfter }) => staleAfter));
    const interval = clamp(shortest / 5, 0.01, 1);
    const downlink = (this.#downlink = new Downlink(interval, WALL_TIME.now()));
    clearInterval(this.#pinger);
    this.#pinger = setInterval(() => {
      if (!client.connected) return;
      if (downlink.waiting < DEAD_SECONDS) client.sendPing();
      else client.stream.destroy();
    }, 1000 * interval).unref();
    client.sendPing();
  }

  #publish({ isBoolean, topic, stamp }: Published, value: number): boolean {
    const client = this.#client!;
    if (!client.connected || client.stream.writableLength > MOST_UNSENT) return false;
    if (stamp) client.publish(stampTopic(topic), this.#stamper.stamp(WALL_TIME.now()));
    client.publish(topic, String(isBoolean ? value !== 0 : value));
    return true;
  }

  #receive(topic: string, payload: Buffer): void {
    const now = WALL_TIME.now();
    this.#stamps.get(topic)?.read(payload.toString('utf8', 0, LONGEST_STAMP), now);
    const text = payload.toString('utf8', 0, LONGEST_PAYLOAD).trim();
    const stamped = this.#stamps.get(stampTopic(topic))?.takeLateness() ?? 0;
    const age = Math.max(stamped, this.#downlink?.lateness(now) ?? 0);
    for (const input of this.#inputs) {
      if (input.topic !== topic) continue;
      const { isBoolean, name, staleAfter } = input;
      const value = Number(isBoolean ? parseBoolean(text) : NUMBER.exec(text)?.[0]);
      if (!Number.isFinite(value) || payload.length > LONGEST_PAYLOAD) {
        const wanted = isBoolean ? 'true or false' : 'a number';
        this.#ignore(
          `junk ${topic}`,
          `${JSON.stringify(text)} on ${topic}, and others like it: ${name} takes ${wanted}`,
        );
      } else if (age > staleAfter) {
        this.#ignore(
          `late ${topic}`,
          `a message on ${topic} that came ${age.toFixed(1)} s late, and others like it`,
        );
      } else {
        this.#news.set(input, { value, sentAt: now - age });
      }
    }
  }

  #ignore(kind: string, what: string): void {
    if (!this.#warned.has(kind)) this.#around.log(`${this.#name}: ignoring ${what}.`);
    this.#warned.add(kind);
  }
}
