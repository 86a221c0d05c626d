// How a sketch turns readings into inputs: the rules of src/hardware/rig/sensors.ts.
import type { Reading, Wiring } from '../../binding/contract/sketch.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { Slot } from '../../elaborate/system.ts';
import { lines, realText } from '../text.ts';
import { boardHeader } from './header.ts';

const FRESHNESS = boardHeader(
  'freshness',
  [],
  `
// Whether a sensor's last reading still counts. Times are in milliseconds.
class Freshness {
public:
  // Returns whether there is a reading to take.
  bool update(bool isNew, bool isDead, uint32_t staleAfter, uint32_t firstWithin) {
    const uint32_t now = milliseconds();
    if (state_ == kUnasked) state_ = kWarming, heardAt_ = now;
    if (isDead) state_ = kStale;
    else if (isNew) state_ = kFresh, heardAt_ = now;
    else if (now - heardAt_ > (state_ == kWarming ? firstWithin : staleAfter)) state_ = kStale;
    return isNew && !isDead;
  }

  bool warming() const { return state_ == kWarming; }
  bool fresh() const { return state_ == kFresh; }
  bool stale() const { return state_ == kStale; }

private:
  enum : uint8_t { kUnasked, kWarming, kFresh, kStale } state_;
  uint32_t heardAt_;
};
`,
);

/** No difference of two millisecond counts is greater. */
const NEVER_MS = 2 ** 32 - 1;

export interface InputCode extends Pick<Wiring, 'headers' | 'globals' | 'read'> {
  /** Expressions: whether a first reading is still awaited, and the slot of a stale input. */
  readonly warming: string;
  readonly staleInput: string;
}

/** `member` is where a slot's value goes. */
export function inputCode(
  readings: readonly Reading[],
  { sensors, health }: ResolvedBinding,
  slots: readonly Slot[],
  member: (slot: number) => string,
): InputCode {
  const milliseconds = (seconds: number): string =>
    `${Math.min(Math.ceil(1000 * seconds), NEVER_MS)}UL`;
  const watched = readings
    .filter(({ isNew }) => isNew !== undefined)
    .map(({ input }) => input.slot);
  const specOf = (slot: number): (typeof sensors)[number] =>
    sensors.find((it) => it.slot === slot)!;
  const take = ({ input: { slot }, value, isNew, isDead = 'false' }: Reading): string => {
    const store = `${member(slot)} = ${fitted(slots[slot]!, value)};`;
    if (isNew === undefined) return store;
    const { staleAfter, fallback, warmUp = 0 } = specOf(slot);
    const times = [staleAfter, staleAfter + warmUp].map(milliseconds).join(', ');
    return lines(
      `if (age${slot}.update(${isNew}, ${isDead}, ${times})) ${store}`,
      fallback !== undefined &&
        `if (!age${slot}.fresh()) ${member(slot)} = ${valueText(slots[slot]!, fallback)};`,
    );
  };
  const fatal = watched.filter(
    (slot) => specOf(slot).fallback === undefined && !health.some(({ sensor }) => sensor === slot),
  );
  return {
    headers: watched.length > 0 ? { Freshness: FRESHNESS } : {},
    globals: lines(watched.map((slot) => `board::Freshness age${slot};`)),
    read: lines(
      readings.map(take),
      // A plain pin cannot go stale, and there is no link to lose.
      health.map(
        ({ slot, sensor = -1 }) =>
          `${member(slot)} = ${watched.includes(sensor) ? `age${sensor}.fresh()` : 'true'};`,
      ),
    ),
    warming: watched.map((slot) => `age${slot}.warming()`).join(' || ') || 'false',
    staleInput: `${fatal.map((slot) => `age${slot}.stale() ? ${slot} : `).join('')}kNoInput`,
  };
}

export function valueText({ type }: Slot, value: number): string {
  return type === 'boolean' ? String(value !== 0) : realText(value);
}

/** A reading as a value that its slot may hold, as `fitToSlot` makes it. */
function fitted({ type, range }: Slot, reading: string): string {
  if (type === 'boolean') return / /.test(reading) ? `${reading} != 0` : reading;
  const value = type === 'integer' ? `charon::nearest(${reading})` : reading;
  if (range === undefined) return value;
  const [min, max] = type === 'integer' ? [Math.ceil(range[0]), Math.floor(range[1])] : range;
  return `charon::minimum(charon::maximum(${value}, ${realText(min)}), ${realText(max)})`;
}
