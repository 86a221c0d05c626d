export { firingTimesOf, type AgentTimes } from './agents.ts';
export { Automaton } from './automaton.ts';
export { factor, type FactoredTimes } from './factored.ts';
export { FiringTimes, type StoredFiringTimes } from './firing-times.ts';
export { factorRate, ggcd } from './pairs.ts';
