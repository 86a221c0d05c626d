import { Shuttle } from '../../examples/convoy/shuttle.ts';

/** A type that the convoy has never heard of. */
export default class Railbus extends Shuttle {
  constructor(id) {
    super(id, false, { length: 12, gap: 2, mass: 5 });
  }
}
