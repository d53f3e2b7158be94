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

  read(path: string, from = 0): Buffer | undefined {
    if (!this.#isUsable()) return undefined;
    let file: number | undefined;
    try {
      file = openSync(path, 'r');
      const stats = fstatSync(file);
      if (!isPrivate(stats)) return undefined;
      // Not from the pool that the program shares, since parts are decoded long after they were checked.
      const bytes = Buffer.allocUnsafeSlow(Math.max(stats.size - from, 0));
      return bytes.subarray(0, readSync(file, bytes, 0, bytes.length, from));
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
