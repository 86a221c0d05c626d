import { resolve } from 'node:path';
import { UsageError } from '../../errors.ts';
import type { Divergence } from '../../formats/playback.ts';
import type { Device } from '../../runtime/scheduler.ts';
import { Journal } from '../../viewer/journal.ts';
import { Observer } from '../../viewer/observer.ts';
import { addPoses, reportHtml } from '../../viewer/report.ts';
import { modeKey, type Notice } from '../../viewer/shared/scene.ts';
import { checkNotAnInput, checkWritable, writeOutput } from '../output-file.ts';
import { openBody, subtitleOf, type Outcome, type Subject } from './subject.ts';

export interface RunReport {
  readonly device: Device;
  /** `notice` is put at the last tick. */
  write(outcome: Outcome, notice?: Notice): Promise<void>;
}

/** Refuses a report that would replace one of `others`, the files that the command reads or writes. */
export function checkReportFile(file: string, others: readonly (string | undefined)[]): void {
  checkNotAnInput(file, others);
  if (others.some((other) => other !== undefined && resolve(other) === resolve(file))) {
    throw new UsageError(
      `${file}: this run already writes that file. Give the report another name.`,
    );
  }
  checkWritable(file);
}

/** What `--report` attaches to a run. */
export async function openReport(
  file: string,
  subject: Subject,
  written: readonly (string | undefined)[] = [],
): Promise<RunReport> {
  const { title, sources, engine } = subject;
  checkReportFile(file, [...sources, ...written]);
  const { system, period } = engine;
  const body = await openBody(subject);
  const journal = new Journal();
  const observer = new Observer(engine, journal, {
    body: body?.puppet ? undefined : body,
  });
  return {
    device: observer,
    async write({ state, failure, note }, notice) {
      if (failure !== undefined) observer.fail(failure);
      if (notice !== undefined) journal.notice(notice, engine.tick);
      if (body?.puppet) addPoses(journal, system, body);
      body?.dispose();
      const [status, shapes] = [{ state, note }, body?.shapes ?? []];
      const subtitle = subtitleOf(subject);
      writeOutput(
        file,
        await reportHtml({ title, subtitle, period, status, shapes, journals: [journal] }),
      );
    },
  };
}

/** For the report of a replay. */
export function divergenceNotice({ at, differences }: Divergence): Notice {
  const lines = differences.map(
    (it) => `${it.name}: recorded ${it.recorded}, replayed ${it.replayed}`,
  );
  // Modes come first, and a variable's path starts with its agent's.
  const agent = differences[0]!.name.split('.').slice(0, -1).join('.');
  return { kind: 'diverged', target: modeKey(agent, ''), title: at, detail: lines.join('\n') };
}
