import type { Elaboration } from '../../elaborate/elaborate.ts';
import type { Engine } from '../../engine/engine.ts';
import { CharonError } from '../../errors.ts';
import type { Body } from '../../viewer/feed.ts';
import type { Model } from '../load/model.ts';
import { openPuppet, type Physics } from '../physics.ts';

/** A run that is to be shown, live or in a report. */
export interface Subject {
  /** The model's path, as the user gave it. */
  readonly title: string;
  /** How it runs, such as `simulation`. */
  readonly how: string;
  readonly model: Model;
  readonly elaboration: Elaboration;
  readonly engine: Engine;
  readonly physics?: Physics | undefined;
  /** The paths of the inputs that `--set` and `--inputs` supply. */
  readonly given: readonly string[];
  /** The files that it reads. */
  readonly sources: readonly string[];
  /** Gets notices for the user. */
  readonly log: (message: string) => void;
}

export interface ViewOptions {
  readonly view?: boolean | undefined;
  readonly viewPort?: number | undefined;
}

/** How a run ended. */
export interface Outcome {
  readonly state: string;
  /** What stopped it. */
  readonly failure?: unknown;
  readonly note?: string | undefined;
}

export function subtitleOf({ how, model, physics }: Subject): string {
  return `${how}${physics ? ' with physics' : ''}, period ${model.period} s`;
}

/** The body as the physics moves it, or else as the variables pose it, if the model has one. */
export async function openBody(
  subject: Subject,
): Promise<(Body & { dispose(): void }) | undefined> {
  const { model, elaboration, physics } = subject;
  if (physics) {
    const poses: Body['poses'] = (_, into) => physics.poses(into);
    return { shapes: physics.shapes(), puppet: false, poses, dispose() {} };
  }
  try {
    const puppet = await openPuppet(model, elaboration);
    if (puppet === undefined) return undefined;
    const poses: Body['poses'] = (values, into) => puppet.poses(values, into);
    const { shapes, paths } = puppet;
    return { shapes, puppet: true, paths, poses, dispose: () => puppet.dispose() };
  } catch (error) {
    // The run itself has no need of the body.
    if (!(error instanceof CharonError)) throw error;
    subject.log(`The body is not shown: ${error.message}`);
    return undefined;
  }
}
