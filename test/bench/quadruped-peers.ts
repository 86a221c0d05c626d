// The quadruped and its floor, written twice more: by hand, and as XState machines. Both give the
// model's joint angles bit for bit, which the benchmark checks before it times them.
import { assign, createActor, setup } from 'xstate';
import * as G from '../../robots/quadruped/geometry.ts';

const DT = 0.02;
const { THIGH, SHANK, SPEED, GET_UP_SPEED, Y_CROUCH, Y_STAND, Y_TOP, Y_LIFT, Y_HIGHEST_GROUND } = G;
const { X_MIDDLE, X_FRONT, X_STOP, X_BALANCED } = G;
const { push: PUSH, up: UP_PACE, forward: FORWARD_PACE, down: DOWN_PACE } = G.PACE;
const [SUM, DIFFERENCE] = [THIGH * THIGH + SHANK * SHANK, THIGH * THIGH - SHANK * SHANK];
const [GET_UP, ON_GROUND, UP, FORWARD, DOWN, WAITING] = [0, 1, 2, 3, 4, 5];
const [STILL, WALKING, HALTING] = [0, 1, 2];

const STARTS = [X_MIDDLE, X_FRONT, X_MIDDLE, X_FRONT].map((x) => x + G.X_OFFSET);

const knee = (x, y) => Math.acos((x * x + y * y - SUM) / (2 * THIGH * SHANK));
function hip(x, y) {
  const squared = x * x + y * y;
  return Math.atan2(x, -y) - Math.acos((squared + DIFFERENCE) / (2 * THIGH * Math.sqrt(squared)));
}

/** No invariants, properties or NaN checks: only what it takes to walk. */
export function handWritten() {
  const x = Float64Array.from(STARTS);
  const y = new Float64Array(4).fill(Y_CROUCH);
  const joints = new Float64Array(8);
  const modes = new Int32Array(4);
  const command = Float64Array.of(SPEED, 0);
  let brain = STILL;
  let token = 0;
  let standing = 0;
  let stepping = false;

  function switchLeg(i) {
    const across = i % 2 === 0 || x[(i + 1) % 4] + x[(i + 2) % 4] <= 2 * X_BALANCED;
    const myTurn = brain === WALKING && token === i && across;
    switch (modes[i]) {
      case GET_UP:
        if (y[i] > Y_STAND) return false;
        standing++;
        modes[i] = ON_GROUND;
        return true;
      case ON_GROUND:
        if (!myTurn) return x[i] <= X_STOP && (modes[i] = WAITING) > 0;
      // falls through
      case WAITING:
        if (!myTurn) return false;
        stepping = true;
        modes[i] = UP;
        return true;
      case UP:
        return y[i] >= Y_TOP && (modes[i] = FORWARD) > 0;
      case FORWARD:
        return x[i] >= X_FRONT && (modes[i] = DOWN) > 0;
      default:
        if (!((y[i] <= Y_STAND && y[i] <= Y_HIGHEST_GROUND) || y[i] <= Y_LIFT)) return false;
        stepping = false;
        token = (i + 1) % 4;
        modes[i] = ON_GROUND;
        return true;
    }
  }

  function step() {
    const v = brain === STILL ? 0 : brain === WALKING ? command[0] : SPEED;
    const shift = stepping ? 0 : v;
    command[1] += DT * (PUSH * shift);
    for (let i = 0; i < 4; i++) {
      const mode = modes[i];
      if (mode === ON_GROUND) x[i] += DT * (-PUSH * shift);
      else if (mode === UP) y[i] += DT * (UP_PACE * v);
      else if (mode === FORWARD) x[i] += DT * (FORWARD_PACE * v);
      else if (mode === DOWN) y[i] += DT * (-DOWN_PACE * v);
      else if (mode === GET_UP) y[i] += DT * -GET_UP_SPEED;
    }
    for (let moved = true; moved;) {
      const before = brain;
      const wanted = command[0] > 0;
      if (brain === STILL && standing === 4 && wanted) brain = WALKING;
      else if (brain === WALKING && !wanted) brain = HALTING;
      else if (brain === HALTING && !stepping) brain = STILL;
      moved = brain !== before;
      for (let i = 0; i < 4; i++) if (switchLeg(i)) moved = true;
    }
    for (let i = 0; i < 4; i++) {
      joints[2 * i] = hip(x[i], y[i]);
      joints[2 * i + 1] = knee(x[i], y[i]);
    }
  }
  return { step, outputs: () => [...joints] };
}

/** One machine, with the brain and the four legs as parallel regions. */
export function withXState() {
  const withLeg = (legs, i, change) => legs.with(i, { ...legs[i], ...change });
  const leg = (i) => {
    const move = (axis, rate) => ({
      on: {
        tick: {
          actions: assign({
            legs: ({ context: c }) =>
              withLeg(c.legs, i, { [axis]: c.legs[i][axis] + DT * rate(c) }),
          }),
        },
      },
    });
    const when =
      (test) =>
      ({ context }) =>
        test(context.legs[i], context);
    const myTurn = when(
      (_, { go, token, legs }) =>
        go &&
        token === i &&
        (i % 2 === 0 || legs[(i + 1) % 4].x + legs[(i + 2) % 4].x <= 2 * X_BALANCED),
    );
    const lift = { guard: myTurn, target: 'up', actions: assign({ stepping: true }) };
    const land = {
      guard: when(({ y }) => (y <= Y_STAND && y <= Y_HIGHEST_GROUND) || y <= Y_LIFT),
      target: 'onGround',
      actions: assign({ stepping: false, token: (i + 1) % 4 }),
    };
    const stand = {
      guard: when(({ y }) => y <= Y_STAND),
      target: 'walk',
      actions: assign({ standing: ({ context }) => context.standing + 1 }),
    };
    const walk = {
      onGround: {
        ...move('x', (c) => -PUSH * (c.stepping ? 0 : c.v)),
        always: [lift, { guard: when(({ x }) => x <= X_STOP), target: 'waiting' }],
      },
      up: {
        ...move('y', (c) => UP_PACE * c.v),
        always: { guard: when(({ y }) => y >= Y_TOP), target: 'forward' },
      },
      forward: {
        ...move('x', (c) => FORWARD_PACE * c.v),
        always: { guard: when(({ x }) => x >= X_FRONT), target: 'down' },
      },
      down: { ...move('y', (c) => -DOWN_PACE * c.v), always: land },
      waiting: { always: lift },
    };
    return {
      initial: 'getUp',
      states: {
        getUp: { ...move('y', () => -GET_UP_SPEED), always: stand },
        walk: { initial: 'onGround', states: walk },
      },
    };
  };
  const brain = {
    initial: 'still',
    states: {
      still: {
        entry: assign({ v: 0, go: false }),
        always: {
          guard: ({ context }) => context.standing === 4 && context.speed > 0,
          target: 'walking',
        },
      },
      walking: {
        entry: assign({ v: ({ context }) => context.speed, go: true }),
        always: { guard: ({ context }) => context.speed <= 0, target: 'halting' },
      },
      halting: {
        entry: assign({ v: SPEED, go: false }),
        always: { guard: ({ context }) => !context.stepping, target: 'still' },
      },
    },
  };
  const legs = STARTS.map((x) => ({ x, y: Y_CROUCH }));
  const machine = setup({}).createMachine({
    type: 'parallel',
    context: { speed: SPEED, v: 0, go: false, token: 0, standing: 0, stepping: false, legs },
    states: { brain, rf: leg(0), lh: leg(1), lf: leg(2), rh: leg(3) },
  });
  const actor = createActor(machine).start();
  const tick = { type: 'tick' };
  const joints = new Float64Array(8);
  function step() {
    actor.send(tick);
    actor.getSnapshot().context.legs.forEach(({ x, y }, i) => {
      joints[2 * i] = hip(x, y);
      joints[2 * i + 1] = knee(x, y);
    });
  }
  return { step, outputs: () => [...joints] };
}
