// What a host and a tether say to each other. docs/hardware.md has the table of frames.

export const TETHER_VERSION = 1;

/** A frame's first byte has the version in its high half, and one of these in its low half. */
export const KINDS = { hello: 0, status: 1, begin: 2, tune: 3, set: 4, stop: 5 } as const;

/** By their numbers in a status. */
export const STATES = ['waiting', 'starting', 'running', 'parking', 'stopped'] as const;
export const CAUSES = ['none', 'asked', 'silence', 'chip', 'watchdog'] as const;

/** In place of steps: no pulses. */
export const LIMP = -32_768;
/** Set in a reading's count while its sensor is known to be dead. */
export const DEAD = 0x80;

/** Run, state and cause, and a detail. */
export const STATUS_HEAD_BYTES = 3;
export const TUNE_BYTES = 11;
/** The first byte, the checksum, the first of the encoding, and the zero at the end. */
export const OVERHEAD_BYTES = 7;
/** So that its encoding never needs a second byte. */
export const LONGEST_PAYLOAD = 240;
