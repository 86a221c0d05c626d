// How much of the corpus the prover decides, and how soon, against verifying the quadruped.
import { verify } from 'charon-ts/verify';
import Quadruped, { period } from '../../robots/quadruped/index.ts';
import { CORPUS } from '../verify/corpus.ts';
import { report } from './measure.ts';

const processorSeconds = (since) => process.cpuUsage(since).user / 1e6;

/** With default options. The time is to the verdict, and to the end of the search for a period. */
async function timed({ model, ...options }) {
  const started = process.cpuUsage();
  let [seconds, stage] = [];
  const onStage = (name) =>
    seconds === undefined && name !== 'checking the proof' && (stage = name);
  const onVerdict = () => (seconds = processorSeconds(started));
  const { verdict } = await verify(model, { ...options, onStage, onVerdict });
  return { verdict, seconds, stage, whole: processorSeconds(started) };
}

const dogs = [];
for (let round = 0; round < 4; round++) dogs.push(await timed({ model: new Quadruped(), period }));
const dog = dogs.reduce((a, b) => (b.whole < a.whole ? b : a));

const results = [];
for (const { name, answer, build } of CORPUS) {
  const result = await timed({ ...build(), searchPeriod: 'never' });
  if (result.verdict !== answer && result.verdict !== 'unknown')
    throw new Error(`${name} is ${result.verdict}, and should be ${answer}.`);
  console.log(
    `  ${name.padEnd(52)}${result.verdict.padEnd(9)}${result.seconds.toFixed(2)} s  ${result.stage}`,
  );
  results.push(result);
}

const decided = results.filter(({ verdict }) => verdict !== 'unknown');
const times = decided.map(({ seconds }) => seconds).sort((a, b) => a - b);
const undecided = results.filter((result) => !decided.includes(result));
report('the quadruped, to its verdict', dog.seconds, ' s');
report('the quadruped, in all', dog.whole, ' s');
report(`decided, of ${results.length}`, (100 * decided.length) / results.length, '%', {
  atLeast: 90,
});
report(
  'the median verdict, against all of the quadruped',
  times[times.length >> 1] / dog.whole,
  '×',
  { atMost: 2 },
);
report('the slowest one', times.at(-1) / dog.whole, '×', { atMost: 10 });
report('the slowest unknown', Math.max(0, ...undecided.map(({ seconds }) => seconds)), ' s');
