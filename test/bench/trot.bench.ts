// The Bittle in MuJoCo. With BITTLE_URDF set, on the public description too.
import { TOP_SPEEDS, TURNS } from '../../robots/bittle/gait.ts';
import { jumping, steadyTrot, trot } from '../robots/trots.ts';
import { report } from './measure.ts';

async function each(cases, run) {
  const results = [];
  for (const one of cases) results.push({ ...(await run(one)), asked: one });
  return results;
}

const worst = (results, figure) => Math.max(...results.map(figure));
const missOf = (name) => (run) => 100 * Math.abs(run[name] / run.asked[name] - 1);

function reportTilt(results, target) {
  report(
    '  largest tilt',
    worst(results, (run) => run.maxTiltDegrees),
    '°',
    target,
  );
  report('  falls', results.filter((run) => run.hasFallen).length, '', { atMost: 0 });
}

const SPEEDS = [-0.15, -0.1, -0.05, 0.05, 0.1, 0.2, 0.3, 0.4].map((speed) => ({ speed }));
const straight = await each(SPEEDS, steadyTrot);
report(
  `straight, ${straight.length} speeds: largest error`,
  worst(straight, missOf('speed')),
  '%',
  { atMost: 10 },
);
report(
  '  heading after 7 s',
  worst(straight, (run) => Math.abs(run.turnedDegrees)),
  '°',
);
reportTilt(straight, { atMost: 10 });

const ORDERS = [-0.15, 0, 0.1, 0.2, 0.3, 0.4].flatMap((speed) =>
  [-1, -0.3, 0.6, 1].map((turn) => ({ speed, turn })),
);
const turning = await each(ORDERS, (commands) => steadyTrot(commands, { duration: 6 }));
report(
  `turning, ${turning.length} orders: largest error in turn`,
  worst(turning, missOf('turn')),
  '%',
  { atMost: 10 },
);
const isFeasible = ({ speed, turn }) => speed <= TOP_SPEEDS[TURNS.indexOf(Math.abs(turn))];
const feasible = turning.filter(({ asked }) => isFeasible(asked));
report(
  '  in speed, up to its top speed in that turn',
  worst(feasible, (run) => Math.abs(run.speed - run.asked.speed)),
  ' m/s',
);
reportTilt(turning, { atMost: 10 });

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8];
console.log(`  jumping orders, ${SEEDS.length} runs`);
reportTilt(await each(SEEDS, (seed) => trot(jumping(seed))), { atMost: 10 });

const HARD = [0.7, 1.3].flatMap((friction) =>
  [0.7, 1.3].flatMap((mass) =>
    [{ speed: 0.4 }, { speed: 0.15 }, jumping(3)].map((commands) => ({ friction, mass, commands })),
  ),
);
console.log(`  friction and mass off by 30%, a step, delay and noise, ${HARD.length} runs`);
reportTilt(
  await each(HARD, ({ commands, ...body }) =>
    trot(commands, { ...body, step: 0.3, isHandicapped: true }),
  ),
);

if (process.env.BITTLE_URDF) {
  const { default: binding } = await import('../../robots/bittle/urdf.ts');
  const runs = await each(SPEEDS, (commands) => steadyTrot(commands, { binding }));
  for (const run of runs)
    report(`the public URDF at ${run.asked.speed} m/s: error`, missOf('speed')(run), '%', {
      atMost: 20,
    });
  reportTilt(runs);
}
