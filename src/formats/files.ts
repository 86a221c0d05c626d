import { isUtf8 } from 'node:buffer';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { messageOf, UsageError } from '../errors.ts';

/** Ends the message for a write to a pipe that nothing reads any more. */
export const CLOSED_PIPE = 'the program that was reading it has finished.';

const CAUSES: Record<string, string> = {
  EPIPE: CLOSED_PIPE,
  ENOENT: 'no such file or folder. Check the path.',
  ENOTDIR: 'part of that path is not a folder. Check the path.',
  EEXIST: 'part of that path is not a folder. Check the path.',
  EISDIR: 'it is a folder. Name a file.',
  EACCES: 'permission denied. Check who owns it.',
  EPERM: 'permission denied. Check who owns it.',
  EBUSY: 'another program has it open. Close it there.',
  EROFS: 'the disk is read-only. Choose another place.',
  ENOSPC: 'the disk is full. Free some space.',
};

/** Words a failed file operation, such as `cannot read`, for the user. */
export function fileProblem(file: string, action: string, error: unknown): string {
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return `${file}: ${action}: ${cause}`;
}

/** Reads a whole text file, however it was saved. */
export function readText(file: string, maxMegabytes: number): string {
  const limit = maxMegabytes * 2 ** 20;
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    const descriptor = openSync(file, 'r');
    try {
      // A pipe has no size to check beforehand, so the count goes on while reading.
      if (fstatSync(descriptor).size > limit) size = Infinity;
      for (let length = -1; length !== 0 && size <= limit; size += length) {
        const chunk = Buffer.allocUnsafe(2 ** 16);
        length = readSync(descriptor, chunk);
        chunks.push(chunk.subarray(0, length));
      }
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw new UsageError(fileProblem(file, 'cannot read', error));
  }
  if (size > limit) {
    throw new UsageError(`${file}: larger than the limit of ${maxMegabytes} MB. Shorten it.`);
  }
  return decodeText(Buffer.concat(chunks), file);
}

/** UTF-16 shows by the zero in each ASCII character. Noise from a serial port can pass for a mark. */
export function wideEncodingOf(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  const sample = bytes.subarray(0, 4096);
  const mark = sample[0]! * 256 + sample[1]!;
  const zeros = [0, 0];
  for (let i = 0; i + 1 < sample.length; i += 2)
    if ((sample[i] === 0) !== (sample[i + 1] === 0)) zeros[sample[i] === 0 ? 0 : 1]!++;
  const isWide = (count: number, isMarked: boolean): boolean =>
    count > sample.length / (isMarked ? 16 : 4) || (isMarked && sample.length === 2);
  if (isWide(zeros[1]!, mark === 0xfffe)) return 'utf-16le';
  return isWide(zeros[0]!, mark === 0xfeff) ? 'utf-16be' : undefined;
}

const UTF8 = new TextDecoder('utf-8');

/** UTF-8, or failing that Windows-1252. */
export function decodeBytes(bytes: Uint8Array): string {
  return (isUtf8(bytes) ? UTF8 : new TextDecoder('windows-1252')).decode(bytes);
}

/** UTF-8 or UTF-16, with or without a byte-order mark; failing those, Windows-1252. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const wide = wideEncodingOf(bytes);
  const text = wide ? new TextDecoder(wide).decode(bytes) : decodeBytes(bytes);
  if (text.includes('\0')) {
    throw new UsageError(
      `${file}: not a text file. Save it as plain text (CSV, from a spreadsheet).`,
    );
  }
  return text.replace(/^\uFEFF+/, '');
}
