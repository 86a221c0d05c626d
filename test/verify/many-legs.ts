import { Agent, expr } from 'charon-ts';
import { Brain } from '../../robots/quadruped/brain.ts';
import { Leg } from '../../robots/quadruped/leg.ts';

/** The quadruped's brain and any number of its legs, which pass one token round. */
export function manyLegs(count) {
  const root = new Agent();
  const token = root.local('token', 0, { integer: true });
  const brain = root.agent('brain', new Brain());
  const legs = Array.from({ length: count }, (_, turn) =>
    root.agent(`leg${turn}`, new Leg(turn, count)),
  );
  for (const leg of legs) {
    for (const name of ['v', 'shift', 'go']) root.connect(brain[name], leg[name]);
    root.connect(token, leg.token);
  }
  const inTheAir = legs
    .map((leg) => expr`${leg.airborne} ? 1 : 0`)
    .reduce((a, b) => expr`${a} + ${b}`);
  root.connect(
    legs.map((leg) => expr`${leg.standing}`).reduce((a, b) => expr`${a} && ${b}`),
    brain.standing,
  );
  root.connect(expr`${inTheAir} > 0`, brain.stepping);
  root.always('at most one leg in the air', expr`${inTheAir} <= 1`);
  return root;
}
