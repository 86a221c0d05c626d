import { Course } from './course.ts';
import { Rover } from './rover.ts';

export default Rover;
export { Course, Rover };
export const period = 0.02;
export const environment = (rover: Rover): Course => new Course(rover);
