import { Agent, Mode, expr, type Change, type Structure } from 'charon-ts';
import { CRUISE, Freight, Link, Passenger, Pilot, Shuttle, Tanker } from './shuttle.ts';

/** The convoy itself at the start, and a rule's shadow copy later. */
type Wiring = Pick<Change, 'connect'>;

function couple(wiring: Wiring, ahead: Link, behind: Shuttle): void {
  wiring.connect(ahead.nextMark, behind.mark);
  wiring.connect(ahead.nextPace, behind.pace);
  wiring.connect(ahead.rear, behind.obstacle);
}

function followerOf(ahead: Link, now: Structure): Shuttle | undefined {
  return [...now.children.values()].find(
    (child): child is Shuttle =>
      child instanceof Shuttle && now.connected(ahead.nextMark, child.mark),
  );
}

/** A chain of shuttles, each of which tells the next where to be. Rules add and remove them. */
export class Convoy extends Agent {
  readonly speed = this.input('speed', CRUISE, { range: [0, 20], unit: 'm/s' });
  readonly drag = this.input('drag', 0, { range: [0, 2], unit: 'kN' });
  /** A new id here asks for a shuttle of type `kind` to join behind the one with id `behind`. */
  readonly joining = this.input('joining', 0, { integer: true });
  readonly kind = this.input('kind', 0, { integer: true });
  /** 0 is the front. */
  readonly behind = this.input('behind', 0, { integer: true });
  readonly leaving = this.input('leaving', 0, { integer: true });
  /** What came of the last request: 1 if it joined, -1 if rolled back, 0 for no such place. */
  readonly joined = this.output('joined', 0, { integer: true });
  readonly gone = this.signal('gone');
  readonly pilot = this.agent('pilot', new Pilot());
  /** The types of shuttle, by `kind`. More may be added during the run. */
  readonly kinds: (new (id: number) => Shuttle)[] = [Passenger, Freight, Tanker];

  /** It starts with the shuttles `s1` to `s${size}`, of which every third carries freight. */
  constructor(size = 3) {
    super();
    this.connect(this.speed, this.pilot.speed);
    let last: Link = this.pilot;
    for (let id = 1; id <= size; id++) {
      const shuttle = this.agent(`s${id}`, new (id % 3 === 0 ? Freight : Passenger)(id, true));
      this.#enlist(this, last, shuttle);
      last = shuttle;
    }

    const join = this.signal('join');
    const served = this.local('served', 0);
    const top = this.behavior(new Mode());
    const open = top.submode('open', new Mode());
    top.transition(top.entry, open);
    top.transition(open, open, {
      when: expr`${this.joining} > 0 && ${this.joining} != ${served}`,
      set: [[served, this.joining]],
      raise: join,
    });

    this.rule('join', {
      on: join,
      match: { ahead: Link },
      where: ({ ahead }, now) => ahead.id === now.get(this.behind),
      change: ({ ahead }, change) => {
        const [id, kind] = [change.get(this.joining), change.get(this.kind)];
        const Kind = this.kinds[kind];
        if (Kind === undefined) throw new Error(`There is no shuttle of kind ${kind}.`);
        const joiner = change.add(`s${id}`, new Kind(id));
        const follower = followerOf(ahead, change);
        this.#enlist(change, ahead, joiner);
        if (follower !== undefined) couple(change, joiner, follower);
      },
      outcome: this.joined,
    });

    this.rule('leave', {
      on: this.gone,
      match: { leaver: Shuttle, ahead: Link },
      where: ({ leaver, ahead }, now) =>
        now.connected(ahead.nextMark, leaver.mark) && now.get(leaver.left),
      change: ({ leaver, ahead }, change) => {
        const follower = followerOf(leaver, change);
        change.remove(leaver);
        if (follower !== undefined) couple(change, ahead, follower);
        if (leaver.convoySpeed !== undefined) change.connect(this.speed, this.pilot.speed);
      },
    });
  }

  #enlist(wiring: Wiring, ahead: Link, shuttle: Shuttle): void {
    couple(wiring, ahead, shuttle);
    wiring.connect(this.drag, shuttle.drag);
    wiring.connect(this.leaving, shuttle.leaving);
    wiring.connect(shuttle.gone, this.gone);
    if (shuttle.convoySpeed !== undefined) wiring.connect(shuttle.convoySpeed, this.pilot.speed);
  }
}
