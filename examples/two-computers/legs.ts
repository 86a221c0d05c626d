// The quadruped's legs, taking their orders over MQTT. Start a broker such as mosquitto, then:
//
//   cd examples/two-computers
//   charon run legs.ts --binding legs-binding.ts --emulate
//   charon run brain.ts --binding brain-binding.ts
//
// Kill the brain, and the legs finish their step and stand. Start it again, and they walk on.
import { Agent, expr, type Expression } from 'charon-ts';
import * as G from '../../robots/quadruped/geometry.ts';
import { Leg } from '../../robots/quadruped/leg.ts';

/** What keeps the dog on its feet stays on this side of the network. */
export default class Legs extends Agent {
  readonly v = this.input('v', 0, { range: [0, G.MAX_SPEED], unit: 'm/s' });
  readonly go = this.input('go', false);
  readonly standing = this.output('standing', false);
  readonly stepping = this.output('stepping', false);
  readonly token = this.local('token', 0, { integer: true });

  readonly rf = this.agent('rf', new Leg(0));
  readonly lh = this.agent('lh', new Leg(1));
  readonly lf = this.agent('lf', new Leg(2));
  readonly rh = this.agent('rh', new Leg(3));

  constructor() {
    super();
    const { rf, lh, lf, rh, v, go, stepping } = this;
    const across = (a: Leg, b: Leg): Expression => expr`${a.x} + ${b.x} <= ${2 * G.X_BALANCED}`;
    const mayStep = new Map<Leg, Expression | boolean>([
      [rf, true],
      [lh, across(lf, rh)],
      [lf, true],
      [rh, across(rf, lh)],
    ]);
    for (const [leg, balanced] of mayStep) {
      // A paw in the air comes down, whatever the brain says or fails to say.
      this.connect(expr`${v} > 0 ? ${v} : ${G.SPEED}`, leg.v);
      this.connect(expr`${go} && !${stepping} ? ${v} : 0`, leg.shift);
      this.connect(expr`${go} && ${balanced}`, leg.go);
      this.connect(this.token, leg.token);
    }
    this.define(
      stepping,
      expr`${rf.airborne} || ${lh.airborne} || ${lf.airborne} || ${rh.airborne}`,
    );
    this.define(
      this.standing,
      expr`${rf.standing} && ${lh.standing} && ${lf.standing} && ${rh.standing}`,
    );
  }
}
