// No board: the brain needs only the broker.
import { bind, constant, mqttInput, mqttOutput } from 'charon-ts/binding';
import type Brain from './brain.ts';
import { broker, staleAfter } from './network.ts';

export default bind((brain: Brain) => [
  constant(brain.speed),
  constant(brain.stop),
  mqttInput(brain.standing, { broker, topic: 'dog/standing', staleAfter, fallback: false }),
  mqttInput(brain.stepping, { broker, topic: 'dog/stepping', staleAfter, fallback: false }),
  mqttOutput(brain.v, { broker, topic: 'dog/v', park: 0 }),
  mqttOutput(brain.go, { broker, topic: 'dog/go', park: false }),
]);
