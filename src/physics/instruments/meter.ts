/** An instrument in one run. */
export interface Meter {
  /** Gives each of its inputs the value for this very instant. It does not disturb the run. */
  read(give: (slot: number, value: number) => void, instant: number): void;
  /** Called after each step of MuJoCo. */
  sample?(): void;
  /** Called after instant 0, when the servos have been put at their first commands. */
  start?(): void;
}
