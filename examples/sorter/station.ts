import { Agent, Mode, expr } from 'charon-ts';

/** Takes its turn: holds the token until it has pushed one workpiece into its bin. */
class Sorting extends Mode {
  constructor(station: Station) {
    super();
    const { tokenIn, tokenOut, holding, push, extended, retracted } = station;
    const waiting = this.submode('waiting', new Mode());
    const pushing = this.submode('pushing', new Mode());
    const pulling = this.submode('pulling', new Mode());
    this.define(push, pushing.active);
    this.define(tokenOut, expr`${holding} && ${pulling.active}`);
    this.next(holding, expr`${tokenIn} || (${holding} && !${tokenOut})`);
    this.transition(this.entry, waiting);
    this.transition(waiting, pushing, { when: expr`${holding} && ${station.workpiece}` });
    // Both end switches at once is a fault, which must not send it round this cycle without end.
    this.transition(pushing, pulling, { when: expr`${extended} && !${retracted}` });
    this.transition(pulling, waiting, { when: retracted });
    this.transition(waiting, this.exitPoint('full'), { when: station.full });
  }
}

/** Passes the token on at once. With every station in this mode, the ring is an algebraic loop. */
class Bypass extends Mode {
  constructor({ tokenIn, tokenOut, holding }: Station) {
    super();
    this.define(tokenOut, expr`${tokenIn} || ${holding}`);
    this.next(holding, false);
  }
}

/** Passes the token on a tick later, which can close no loop. */
class Relay extends Mode {
  constructor({ tokenIn, tokenOut, holding }: Station) {
    super();
    this.define(tokenOut, holding);
    this.next(holding, tokenIn);
  }
}

class Control extends Mode {
  constructor(station: Station) {
    super();
    const sorting = this.submode('sorting', new Sorting(station));
    const bypass = this.submode('bypass', new Bypass(station));
    const relay = this.submode('relay', new Relay(station));
    const emptied = expr`!${station.full}`;
    this.define(station.armed, expr`${sorting.active} && ${station.holding}`);
    this.transition(this.entry, sorting);
    this.transition(sorting.exitPoint('full'), bypass, { safe: relay });
    this.transition(bypass, sorting, { when: emptied });
    this.transition(relay, sorting, { when: emptied });
  }
}

/** The controller of one ejector. */
export class Station extends Agent {
  readonly tokenIn = this.input('tokenIn', false);
  readonly workpiece = this.input('workpiece', false);
  readonly extended = this.input('extended', false);
  readonly retracted = this.input('retracted', true);
  readonly full = this.input('full', false);
  readonly tokenOut = this.output('tokenOut', false);
  readonly push = this.output('push', false);
  /** Whether the next workpiece is for this station. */
  readonly armed = this.output('armed', false);
  readonly holding;

  constructor(startsWithToken: boolean) {
    super();
    this.holding = this.local('holding', startsWithToken);
    this.behavior(new Control(this));
  }
}
