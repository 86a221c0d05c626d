import type { Choices } from './choices.ts';
import type { InitialSet } from './initial.ts';
import type { Roles } from './roles.ts';

/** What each stage of one translation of a network shares. */
export interface Lowering {
  readonly roles: Roles;
  readonly choices: Choices;
  readonly initial: InitialSet;
  readonly remarks: Set<string>;
  /**
   * A controller takes transitions as soon as they are enabled, and at ticks only. The model for a
   * proof must have all of SpaceEx's runs, and the one for a search no others.
   */
  readonly purpose: 'controller' | 'proof' | 'search';
}
