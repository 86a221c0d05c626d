import { Dog } from './dog.ts';
import { Floor } from './floor.ts';

export default Dog;
export { Dog, Floor };
export { physics } from './physics.ts';
export const period = 0.02;
export const environment = (dog: Dog): Floor => new Floor(dog);
