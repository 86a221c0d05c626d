// Wired as in bindings/quadruped-uno.ts.
import { bind, mqttInput, mqttOutput } from 'charon-ts/binding';
import { legs } from '../../bindings/quadruped-joints.ts';
import { wiring } from '../../bindings/quadruped-uno.ts';
import type Legs from './legs.ts';
import { broker, staleAfter } from './network.ts';

export default bind((dog: Legs) => [
  legs(dog, wiring),
  mqttInput(dog.v, { broker, topic: 'dog/v', staleAfter, fallback: 0 }),
  mqttInput(dog.go, { broker, topic: 'dog/go', staleAfter, fallback: false }),
  mqttOutput(dog.standing, { broker, topic: 'dog/standing', park: false }),
  mqttOutput(dog.stepping, { broker, topic: 'dog/stepping' }),
]);
