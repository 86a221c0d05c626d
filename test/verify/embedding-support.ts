import { elaborate } from '../../src/elaborate/elaborate.ts';
import { checkEmbeddings } from '../../src/verify/embedding/embeddings.ts';
import { PRECISIONS } from '../../src/verify/arithmetic/precision.ts';
import { Subject } from '../../src/verify/reach/subject.ts';

/** What was not proved, each with the name of its condition, and with no places in its message. */
export function findingsOf(model, { precision = 'double', ...options } = {}) {
  const { system } = elaborate(model);
  const subject = new Subject(system, PRECISIONS[precision], new Map());
  const findings = checkEmbeddings(subject, { period: 0.1, budget: 100, ...options });
  return [...findings].map(([id, finding]) => ({
    ...finding,
    name: system.conditions[id].name,
    message: finding.message.replaceAll(/ \(\S+:\d+\)/g, ''),
  }));
}
