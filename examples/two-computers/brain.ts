// The quadruped's brain as a model of its own. See legs.ts for how to run the two.
export { Brain as default } from '../../robots/quadruped/brain.ts';
