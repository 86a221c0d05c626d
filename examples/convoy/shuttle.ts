import { Agent, Mode, expr, type Variable } from 'charon-ts';
import { RateLimit } from 'charon-ts/blocks';

/** How fast a gap in the convoy opens or closes, in m/s. */
const GAP_SPEED = 3;
/** The convoy's speed at the start, in m/s. */
export const CRUISE = 10;

/** Whatever a shuttle can follow. Its outputs are for the one behind. */
export abstract class Link extends Agent {
  /** Where the room of the next shuttle begins, and how fast that point moves. */
  readonly nextMark = this.output('nextMark', 0, { unit: 'm' });
  readonly nextPace = this.output('nextPace', 0, { unit: 'm/s' });
  /** The rear of the last shuttle that is on the line, up to here. */
  readonly rear = this.output('rear', 0, { unit: 'm' });
  readonly id: number;

  constructor(id: number) {
    super();
    this.id = id;
  }
}

/** The moving point that the first shuttle follows. Its id is 0. */
export class Pilot extends Link {
  readonly speed = this.input('speed', 0, { unit: 'm/s' });

  constructor() {
    super(0);
    // No shuttle could follow a jump in speed.
    const ramp = this.agent('ramp', new RateLimit({ rate: 2, initial: CRUISE }));
    this.connect(this.speed, ramp.in);
    this.connect(ramp.out, this.nextPace);
    this.diff(this.nextMark, ramp.out);
    this.define(this.rear, this.nextMark);
  }
}

export interface Build {
  /** Metres. */
  readonly length: number;
  /** Metres to keep clear ahead. */
  readonly gap: number;
  /** Tonnes. */
  readonly mass: number;
}

/**
 * A vehicle with its controller. It joins from a parallel track, and comes onto the line once those
 * behind have made room. A `founder` is on the line from the start.
 */
export abstract class Shuttle extends Link {
  readonly mark = this.input('mark', 0, { unit: 'm' });
  readonly pace = this.input('pace', 0, { unit: 'm/s' });
  readonly obstacle = this.input('obstacle', 0, { unit: 'm' });
  readonly drag = this.input('drag', 0, { unit: 'kN' });
  /** The id of the shuttle that is to leave. */
  readonly leaving = this.input('leaving', 0);
  /** Of its nose. */
  readonly position = this.output('position', 0, { unit: 'm' });
  readonly speed = this.output('speed', 0, { unit: 'm/s' });
  /** Whether it is off the line and the gap has closed. It then raises `gone`. */
  readonly left = this.output('left', false);
  readonly gone = this.signal('gone');
  /** A type may ask to set the speed of the whole convoy. */
  readonly convoySpeed: Variable<number> | undefined;

  constructor(id: number, founder: boolean, { length, gap, mass }: Build) {
    super(id);
    const { mark, pace, obstacle, position, speed } = this;
    // How much of the convoy's length is its own.
    const room = this.local('room', founder ? gap + length : 0, { unit: 'm' });
    const top = this.behavior(new Mode());
    const joining = top.submode('joining', new Mode());
    const running = top.submode('running', new Mode());
    const leaving = top.submode('leaving', new Mode());

    const goal = expr`${mark} - ${gap}`;
    const demand = expr`9 * (${goal} - ${position}) + 6 * (${pace} - ${speed})`;
    this.diff(position, speed);
    this.diff(speed, expr`${demand} - ${this.drag} / ${mass}`);

    const closing = expr`${leaving.active} && ${room} > 0`;
    const growth = expr`${joining.active} ? ${GAP_SPEED} : ${closing} ? ${-GAP_SPEED} : 0`;
    this.diff(room, growth);
    this.define(this.nextMark, expr`${mark} - ${room}`);
    this.define(this.nextPace, expr`${pace} - ${growth}`);
    this.define(this.rear, expr`${running.active} ? ${position} - ${length} : ${obstacle}`);
    running.always('no collision', expr`${position} < ${obstacle}`);

    top.transition(top.entry, joining, {
      set: [
        [position, goal],
        [speed, pace],
      ],
    });
    top.transition(joining, running, { when: expr`${room} >= ${gap + length}` });
    top.transition(running, leaving, { when: expr`${this.leaving} == ${id}` });
    // A rule removes one shuttle for each raise, so this repeats until its turn has come.
    top.transition(leaving, leaving, {
      when: expr`${room} <= 0`,
      after: 0.1,
      set: [[this.left, true]],
      raise: this.gone,
    });
  }
}

export class Passenger extends Shuttle {
  constructor(id: number, founder = false) {
    super(id, founder, { length: 3.5, gap: 1.5, mass: 1.2 });
  }
}

export class Freight extends Shuttle {
  constructor(id: number, founder = false) {
    super(id, founder, { length: 6, gap: 3, mass: 8 });
  }
}

/** Caps the convoy's speed. It works that out from its pace, which comes from that speed: a loop. */
export class Tanker extends Shuttle {
  override readonly convoySpeed = this.output('convoySpeed', 0, { unit: 'm/s' });

  constructor(id: number) {
    super(id, false, { length: 8, gap: 4, mass: 12 });
    this.define(this.convoySpeed, expr`min(${this.pace}, 8)`);
  }
}
