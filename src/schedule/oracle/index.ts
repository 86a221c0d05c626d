export { CycleOracle } from './oracle.ts';
export type { Answer, Decider, Edge, Request } from './request.ts';
