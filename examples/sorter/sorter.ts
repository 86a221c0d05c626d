import { Agent, expr, type Value } from 'charon-ts';
import { Conveyor } from './conveyor.ts';
import { Station } from './station.ts';

/** Metres from the start of the belt to the ejector with this index. */
export const placeOf = (index: number): number => 1 + 0.25 * index;

/** Twelve stations along a belt. A token goes round them, so that the bins fill evenly. */
export class Sorter extends Agent {
  readonly conveyor = this.agent('conveyor', new Conveyor());
  readonly stations = Array.from({ length: 12 }, (_, i) =>
    this.agent(`station${i + 1}`, new Station(i === 0)),
  );

  constructor() {
    super();
    let goal: Value = 0;
    this.stations.forEach((station, i) => {
      this.connect(this.stations.at(i - 1)!.tokenOut, station.tokenIn);
      goal = expr`${station.armed} ? ${placeOf(i)} : ${goal}`;
    });
    this.connect(goal, this.conveyor.goal);
  }
}
