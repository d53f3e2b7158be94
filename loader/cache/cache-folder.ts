import type { Stats } from 'node:fs';
import { builtin } from '../../runtime/builtins/shield.js';
import {
  closeSync,
  existsSync,
  fstatSync,
  join,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from '../platform/files.js';

export interface CacheLimits {
  entries: number;
  bytes: number;
  /** The folder is measured about once in this many writes. */
  writesPerCheck: number;
}

const LIMITS: CacheLimits = { entries: 30_000, bytes: 512e6, writesPerCheck: 2000 };
const ENTRY_NAME = /^mockhook-\d+-\d+\.(?:module|v8)$/;

// Loading node:crypto would cost more than the rest of our start-up. This sum names files and detects damage.
export const { crc32 } = builtin('node:zlib');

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
  /** Misses come in runs, and a failed read costs several times as much as a look. */
  #missedLast = false;

  constructor(
    private readonly folder: string,
    private readonly report: (message: string) => void = () => {},
    private readonly limits = LIMITS,
  ) {}

  /** The file for `place`. Two places may share one, so an entry must prove what it is for. */
  pathOf(place: string, kind: 'module' | 'v8'): string {
    return `${this.folder}/mockhook-${crc32(place)}-${place.length}.${kind}`;
  }

  read(path: string): Buffer | undefined;
  read(path: string, encoding: 'utf8'): string | undefined;
  read(path: string, encoding?: 'utf8'): Buffer | string | undefined {
    if (this.#state === 'unknown') this.#inspect();
    if (this.#state !== 'usable' || (this.#missedLast && !existsSync(path))) return undefined;
    let file: number | undefined;
    try {
      this.#missedLast = false;
      file = openSync(path, 'r');
      return !isPrivate(fstatSync(file)) ? undefined : readFileSync(file, encoding);
    } catch {
      this.#missedLast = true;
      return undefined;
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  /** No temporary file, so a killed process leaves no litter. A reader rejects a half-written entry by its sum. */
  write(path: string, content: string | Buffer): void {
    try {
      if (this.#state === 'unknown' || this.#state === 'missing') {
        mkdirSync(this.folder, { recursive: true, mode: 0o755 });
        this.#inspect();
      }
      if (this.#state !== 'usable') return;
      // An entry holds source text, so it is for its owner alone. Writing over a file would keep that file's mode.
      if (existsSync(path)) rmSync(path, { force: true });
      writeFileSync(path, content, { mode: 0o600, flag: 'wx' });
      const { writesPerCheck, bytes } = this.limits;
      if (Math.random() < 1 / writesPerCheck + (10 * content.length) / bytes) this.#prune();
    } catch (error) {
      this.report(`could not write to the cache in ${this.folder}: ${(error as Error).message}`);
    }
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
        const path = join(this.folder, name);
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
