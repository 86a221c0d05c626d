import {
  declareChannel,
  type Channel,
  type Device,
  type Line,
  type Target,
} from '../../binding/channels.ts';
import { is, required, rule } from '../../binding/shapes.ts';
import type { Part } from '../../binding/parts.ts';
import { needsHost } from '../needs-host.ts';
import { Broker, type Published, type Subscribed } from './host.ts';

/** The options of {@link mqttInput}. */
export interface MqttInputOptions<T> {
  /** Such as `'mqtt://127.0.0.1:1883'`. */
  readonly broker: string;
  readonly topic: string;
  /** Seconds without a message after which the input takes `fallback`. */
  readonly staleAfter: number;
  /** The safe value, which the input also has until the first message. */
  readonly fallback: T;
  /** Whether it also listens to `TOPIC/charon-sent`, for the time of sending. Default true. */
  readonly stamp?: boolean;
}

/** The options of {@link mqttOutput}. */
export interface MqttOutputOptions<T> {
  readonly broker: string;
  readonly topic: string;
  /** Seconds after which an unchanged value is sent again, as a sign of life. Default 0.1. */
  readonly repeat?: number;
  /** A last value to publish when the run ends. */
  readonly park?: T;
  /** Whether its time of sending goes to `TOPIC/charon-sent` before each message. Default true. */
  readonly stamp?: boolean;
}

const ADDRESS = {
  broker: required(
    rule(
      "an address such as 'mqtt://127.0.0.1:1883'",
      (it) => typeof it === 'string' && /^(mqtts?|wss?):\/\/./.test(it) && URL.canParse(it),
    ),
  ),
  topic: required(
    rule(
      'a topic with no + or #',
      (it) => typeof it === 'string' && /^[^+#\p{Cc}]{1,1000}$/u.test(it),
    ),
  ),
};

interface BrokerPart extends Part {
  readonly subscribed: Subscribed[];
  readonly published: Published[];
}

/** All the topics of one broker share a connection. */
function brokerAt(line: Line, url: string): BrokerPart {
  return line.share(`mqtt ${url}`, (): BrokerPart => {
    const [subscribed, published]: [Subscribed[], Published[]] = [[], []];
    return {
      subscribed,
      published,
      onHost: (host) => new Broker(url, subscribed, published, host),
    };
  });
}

const MQTT_INPUT: Device<MqttInputOptions<unknown>> = {
  call: 'mqttInput',
  shape: {
    ...ADDRESS,
    staleAfter: required(is.positive),
    fallback: required(is.value),
    stamp: is.flag,
  },
  resolve(line, target, { broker, topic, staleAfter, stamp = true, ...options }) {
    const bound = line.claim(target);
    if (bound === undefined) return undefined;
    const fallback = line.value(bound, options.fallback, 'fallback');
    brokerAt(line, broker).subscribed.push({
      ...bound,
      topic,
      staleAfter,
      stamp,
      isBoolean: line.isBoolean(bound),
    });
    return {
      sensors: [{ ...bound, onBoard: false, staleAfter, fallback, lag: 0 }],
      needsHost: needsHost(bound, 'an MQTT input'),
    };
  },
};

const MQTT_OUTPUT: Device<MqttOutputOptions<unknown>> = {
  call: 'mqttOutput',
  shape: { ...ADDRESS, repeat: is.positive, park: is.value, stamp: is.flag },
  resolve(line, target, { broker, topic, repeat = 0.1, stamp = true, ...options }) {
    const bound = line.find(target);
    if (bound === undefined) return undefined;
    const { published } = brokerAt(line, broker);
    const earlier = published.findLast((it) => it.topic === topic);
    if (earlier !== undefined) {
      const message = `the topic ${topic} carries both ${earlier.name} and ${bound.name}`;
      line.problems.report(line.site, message, 'Give each variable a topic of its own.');
    }
    const park = line.value(bound, options.park, 'park');
    published.push({ ...bound, topic, isBoolean: line.isBoolean(bound), repeat, park, stamp });
    return { needsHost: needsHost(bound, 'an MQTT output') };
  },
};

/**
 * An input from an MQTT topic, whose messages are a JSON number or boolean.
 *
 * @example
 * mqttInput(legs.go, { broker, topic: 'dog/go', staleAfter: 0.5, fallback: false })
 */
export function mqttInput<T extends number | boolean>(
  input: Target<T>,
  options: MqttInputOptions<NoInfer<T>>,
): Channel {
  return declareChannel(MQTT_INPUT, input, options);
}

/**
 * Publishes a variable to an MQTT topic.
 *
 * @example
 * mqttOutput(brain.go, { broker, topic: 'dog/go', park: false })
 */
export function mqttOutput<T extends number | boolean>(
  variable: Target<T>,
  options: MqttOutputOptions<NoInfer<T>>,
): Channel {
  return declareChannel(MQTT_OUTPUT, variable, options);
}
