import type { Stats } from 'node:fs';

const { closeSync, fstatSync, mkdirSync, openSync, readdirSync, readSync, rmSync, statSync, writeFileSync } =
  process.getBuiltinModule('node:fs');

export interface CacheLimits {
  entries: number;
  bytes: number;
  /** The folder is measured about once in this many writes. */
  writesPerCheck: number;
}

const LIMITS: CacheLimits = { entries: 30_000, bytes: 512e6, writesPerCheck: 2000 };
const ENTRY_NAME = /^mockhook-\d+-\d+\.(?:module|v8)$/;

/** FNV-1a. To load node:crypto or node:zlib for a sum would cost a fifth of our start-up. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}

// An entry is code that we run, so nobody else may be able to write one.
function othersMayWrite({ uid, gid, mode }: Pick<Stats, 'uid' | 'gid' | 'mode'>): boolean {
  const me = process.geteuid?.();
  return me !== undefined && ((uid !== me && uid !== 0) || !!(mode & 0o002) || (!!(mode & 0o020) && gid !== me));
}

/** We write an entry for its owner alone, so one that its group can write has been changed. */
const isPrivate = ({ uid, mode }: Stats): boolean => !othersMayWrite({ uid, mode, gid: -1 });

export interface OpenFile {
  length: number;
  /** Reads into `bytes`, and gives the part of them that it could fill. */
  fill(bytes: Buffer, from: number): Buffer;
}

let piece: Buffer | undefined;

/** Whether the file has these bytes at that place. It reads them piece by piece, and so needs no memory to speak of. */
export function holds(file: OpenFile, from: number, bytes: Buffer): boolean {
  piece ??= Buffer.allocUnsafeSlow(65_536);
  for (let at = 0; at < bytes.length; at += piece.length) {
    const expected = bytes.subarray(at, at + piece.length);
    if (!expected.equals(file.fill(piece.subarray(0, expected.length), from + at))) return false;
  }
  return true;
}

/**
 * What may be damaged is stored twice in a row, since to compare bytes is far quicker than any sum that we have at
 * start-up. This gives the bytes, if both agree.
 */
export function readTwice(file: OpenFile, from: number, length: number): Buffer | undefined {
  if (length <= 0 || from + 2 * length > file.length) return undefined;
  // Not from the pool that the program shares, since parts are decoded long after they were checked.
  const bytes = file.fill(Buffer.allocUnsafeSlow(length), from);
  return bytes.length === length && holds(file, from + length, bytes) ? bytes : undefined;
}

/** The files of the cache. Any fault is a miss, and no fault is thrown. */
export class CacheFolder {
  #state: 'unknown' | 'missing' | 'usable' | 'unusable' = 'unknown';
  /** False once a write has failed, as on a full disk. */
  isWritable = true;

  constructor(
    private readonly folder: string,
    private readonly report: (message: string) => void = () => {},
    private readonly limits = LIMITS,
  ) {}

  /** The file for `place`. Two places may share one, so an entry must prove what it is for. */
  pathOf(place: string, kind: 'module' | 'v8'): string {
    return `${this.folder}/mockhook-${hashOf(place)}-${place.length}.${kind}`;
  }

  /** Zero for a file that is missing. */
  lengthOf(path: string): number {
    try {
      return (this.#isUsable() && statSync(path, { throwIfNoEntry: false })?.size) || 0;
    } catch {
      return 0;
    }
  }

  /** Lets `use` read the file, unless that is missing or not to be trusted. */
  open<Result>(path: string, use: (file: OpenFile) => Result): Result | undefined {
    if (!this.#isUsable()) return undefined;
    let file: number | undefined;
    try {
      const opened = openSync(path, 'r');
      file = opened;
      const stats = fstatSync(opened);
      const fill = (bytes: Buffer, from: number): Buffer =>
        bytes.subarray(0, readSync(opened, bytes, 0, bytes.length, from));
      return isPrivate(stats) ? use({ length: stats.size, fill }) : undefined;
    } catch {
      return undefined;
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  /** No temporary file, so a killed process leaves no litter. A reader can tell a half-written entry. */
  write(path: string, content: Buffer): void {
    this.#put(path, content, () => true);
  }

  append(path: string, content: Buffer): void {
    // An entry holds source text, so it goes only into a file that is for its owner alone.
    this.#put(
      path,
      content,
      ({ uid, mode }) => process.geteuid !== undefined && (uid !== process.geteuid() || !!(mode & 0o077)),
    );
  }

  #put(path: string, content: Buffer, isToReplace: (existing: Stats) => boolean): void {
    try {
      if (!this.isWritable) return;
      if (this.#state === 'unknown' || this.#state === 'missing') {
        mkdirSync(this.folder, { recursive: true, mode: 0o755 });
        this.#inspect();
      }
      this.isWritable = this.#state === 'usable';
      if (!this.isWritable) return;
      const existing = statSync(path, { throwIfNoEntry: false });
      // Writing over a file would keep that file's mode.
      if (existing && isToReplace(existing)) rmSync(path, { force: true });
      writeFileSync(path, content, { mode: 0o600, flag: 'a' });
      const { writesPerCheck, bytes } = this.limits;
      if (Math.random() < 1 / writesPerCheck + (10 * content.length) / bytes) this.#prune();
    } catch (error) {
      this.isWritable = false;
      this.report(`could not write to the cache in ${this.folder}: ${(error as Error).message}`);
    }
  }

  #isUsable(): boolean {
    if (this.#state === 'unknown') this.#inspect();
    return this.#state === 'usable';
  }

  #inspect(): void {
    try {
      this.#state = othersMayWrite(statSync(this.folder)) ? 'unusable' : 'usable';
      if (this.#state === 'unusable') this.report(`no cache: other users can write to ${this.folder}`);
    } catch {
      this.#state = 'missing';
    }
  }

  /** Past a limit, removes the oldest entries until half of that limit is free. */
  #prune(): void {
    const entries = readdirSync(this.folder)
      .filter((name) => ENTRY_NAME.test(name))
      .flatMap((name) => {
        const path = `${this.folder}/${name}`;
        const stats = statSync(path, { throwIfNoEntry: false });
        return stats ? [{ path, size: stats.size, written: stats.mtimeMs }] : [];
      })
      .sort((a, b) => a.written - b.written);
    let count = entries.length;
    let bytes = entries.reduce((sum, entry) => sum + entry.size, 0);
    if (count <= this.limits.entries && bytes <= this.limits.bytes) return;
    for (const { path, size } of entries) {
      if (count <= this.limits.entries / 2 && bytes <= this.limits.bytes / 2) return;
      rmSync(path, { force: true });
      count--;
      bytes -= size;
    }
  }
}
