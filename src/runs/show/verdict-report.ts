import type { System } from '../../elaborate/system.ts';
import type { Verification } from '../../verify/result.ts';
import { journalsOfChecks } from '../../viewer/findings.ts';
import { reportHtml } from '../../viewer/report.ts';
import { writeOutput } from '../output-file.ts';

/** `verify --report`: each check marked on the diagram, and each counterexample plotted. */
export async function writeVerdictReport(
  file: string,
  title: string,
  system: System,
  result: Verification,
): Promise<void> {
  const { verdict, period, horizon, checks, uncovered, assumptions, notes } = result;
  const proved = checks.filter((check) => check.verdict === 'proved').length;
  const certified = checks.filter((check) => check.certified).length;
  const span = horizon === null ? '' : ` for the first ${horizon} s`;
  const note = [
    `${proved} of ${checks.length} checks proved${span}, ${certified} of them certified.`,
    ...(uncovered.length > 0 ? [`Not covered: ${uncovered.join(' ')}`] : []),
    ...(assumptions.length > 0 ? [`Assumed: ${assumptions.join(' ')}`] : []),
    ...notes,
  ].join('\n');
  const html = await reportHtml({
    title,
    subtitle: `verification, period ${period} s`,
    period,
    status: { state: verdict, note },
    shapes: [],
    journals: journalsOfChecks(system, period, checks),
  });
  writeOutput(file, html);
}
