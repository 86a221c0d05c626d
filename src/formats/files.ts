import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { messageOf, UsageError } from '../errors.ts';

const CAUSES: Record<string, string> = {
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

/** UTF-8 or UTF-16, with or without a byte-order mark; failing those, Windows-1252. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const [first, second] = bytes;
  let text: string;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) {
    text = new TextDecoder('utf-16le').decode(bytes);
  } else if ((first === 0xfe && second === 0xff) || first === 0) {
    text = new TextDecoder('utf-16be').decode(bytes);
  } else {
    try {
      text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    } catch {
      text = new TextDecoder('windows-1252').decode(bytes);
    }
  }
  if (text.includes('\0')) {
    throw new UsageError(
      `${file}: not a text file. Save it as plain text (CSV, from a spreadsheet).`,
    );
  }
  return text.replace(/^\uFEFF+/, '');
}
