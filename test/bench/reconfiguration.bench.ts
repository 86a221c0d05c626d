// What configurations cost while they are inactive, and what a rule costs when it fires.
import { Agent, Mode, compile, expr } from 'charon-ts';
import { LowPass, PIDT1 } from 'charon-ts/blocks';
import { race, report } from './measure.ts';

/** Each configuration is a chain of five filtered controllers. The first stays active. */
function withConfigurations(count) {
  const root = new Agent();
  const [choice, x, drive] = [root.input('choice', 0), root.local('x', 1), root.output('drive', 0)];
  const top = root.behavior(new Mode());
  const modes = Array.from({ length: count }, (_, i) => top.submode(`m${i}`, new Mode()));
  root.diff(x, expr`sin(${drive}) - ${x} + 2`);
  top.transition(top.entry, modes[0]);
  modes.forEach((mode, i) => {
    let signal = x;
    for (let stage = 0; stage < 5; stage++) {
      const pid = mode.agent(
        `pid${i}_${stage}`,
        new PIDT1({ kp: 0.5 + i + stage / 10, ki: 0.1, min: -1, max: 1 }),
      );
      const filter = mode.agent(
        `filter${i}_${stage}`,
        new LowPass({ timeConstant: 1 + i + stage }),
      );
      mode.connect(0.5, pid.setpoint);
      mode.connect(signal, pid.measured);
      mode.connect(pid.out, filter.in);
      signal = filter.out;
    }
    mode.connect(signal, drive);
    top.transition(mode, modes[(i + 1) % count], { when: expr`${choice} == ${i + 1}` });
  });
  return compile(root, { period: 0.02 });
}

const TICKS = 20_000;
const ticking = (machine) => () => {
  for (let i = 0; i < TICKS; i++) machine.step();
};
const counts = [1, 3, 10, 100];
const times = race(Object.fromEntries(counts.map((n) => [n, ticking(withConfigurations(n))])), {
  rounds: 40,
  units: TICKS,
});
report('a tick with one configuration of 10 agents', times[1], ' ns');
for (const count of counts.slice(1)) {
  report(`added by ${count - 1} inactive ones`, 100 * (times[count] / times[1] - 1), '%', {
    atMost: 10,
  });
}
