import { emitKeypressEvents, type Key } from 'node:readline';
import { CharonError } from '../../errors.ts';
import { writeCalibration } from '../../formats/calibration.ts';
import type { Jog } from '../../hardware/rig/jog.ts';
import { Exit } from '../failure.ts';
import { CHOICE_KEYS, JOINT_KEYS, jointText, KEY_HELP } from './calibration-keys.ts';

const INTERRUPTED = 130;

/** The keyboard and the screen. Keys may also come from a pipe. */
export class CalibrationScreen {
  status: number = Exit.done;
  readonly #jog: Jog;
  readonly #file: string;
  #saved: string;
  #chosen = 0;
  #begun = false;

  constructor(jog: Jog, file: string) {
    this.#jog = jog;
    this.#file = file;
    this.#saved = this.#asText();
  }

  begin(): void {
    if (this.#begun) return;
    this.#begun = true;
    const { stdin } = process;
    console.log(`The servos are at the park pose.\n${KEY_HELP}\n`);
    this.#show();
    emitKeypressEvents(stdin);
    if (stdin.isTTY) stdin.setRawMode(true);
    stdin.on('keypress', this.#onKey).on('end', this.#jog.supervisor.stop);
  }

  end(): void {
    if (!this.#begun) return;
    const { stdin } = process;
    if (stdin.isTTY) stdin.setRawMode(false);
    stdin.off('keypress', this.#onKey).pause();
    // A brown-out is likely while trying limits, and must not cost the work.
    if (this.#asText() !== this.#saved) this.#say(`Not saved to ${this.#file}: ${this.#asText()}`);
    else if (process.stdout.isTTY) console.log('');
  }

  readonly #onKey = (text: string | undefined, { name, ctrl }: Key): void => {
    const { joints, supervisor } = this.#jog;
    const key = name ?? text ?? '';
    if (supervisor.signal.aborted) return;
    if (ctrl) {
      if (key !== 'c') return;
      this.status = INTERRUPTED;
      return supervisor.stop();
    }
    if (key === 's' || key === 'q') {
      if (this.#save() && key === 'q') return supervisor.stop();
    } else if (CHOICE_KEYS.has(key)) {
      this.#chosen = (this.#chosen + CHOICE_KEYS.get(key)! + joints.length) % joints.length;
    } else if (!JOINT_KEYS.has(key)) {
      return;
    } else {
      const refusal = JOINT_KEYS.get(key)!(joints[this.#chosen]!);
      if (refusal) this.#say(`Refused: ${refusal}.`);
    }
    this.#show();
  };

  #save(): boolean {
    try {
      writeCalibration({ file: this.#file, ...this.#jog.measured() });
    } catch (error) {
      if (!(error instanceof CharonError)) throw error;
      this.#say(error.message);
      this.status = Exit.failed;
      return false;
    }
    this.#saved = this.#asText();
    this.status = Exit.done;
    this.#say(`Saved ${this.#file}`);
    return true;
  }

  #asText(): string {
    const { joints, clocks } = this.#jog.measured();
    return JSON.stringify(Object.fromEntries([...joints, ...clocks]));
  }

  #show(): void {
    const line = jointText(this.#jog.joints[this.#chosen]!);
    process.stdout.write(process.stdout.isTTY ? `\r\x1b[K${line}` : `${line}\n`);
  }

  #say(message: string): void {
    console.log(`${process.stdout.isTTY ? '\r\x1b[K' : ''}${message}`);
  }
}
