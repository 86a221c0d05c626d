// charon sim examples/sorter --duration 60
//
// A station whose bin is full passes the token straight on. Were all twelve to do so, the ring
// would be an algebraic loop, so the last to fill is refused and goes to its safe mode, relay.
import type { Agent } from 'charon-ts';
import { Plant } from './plant.ts';
import { Sorter } from './sorter.ts';

export default Sorter;

export const environment = (sorter: Sorter): Agent =>
  new Plant(sorter, [1, 2, 1, 1, 3, 1, 1, 2, 1, 1, 1, 1]);

export const period = 0.01;
