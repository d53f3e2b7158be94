import { builtin } from '../runtime/primordials.js';
import { join, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from './files.js';
import type { Rewritten } from './rewrite/index.js';

export interface CacheLimits {
  entries: number;
  bytes: number;
  /** The folder is measured about once in this many writes. */
  writesPerCheck: number;
}

const LIMITS: CacheLimits = { entries: 30_000, bytes: 512e6, writesPerCheck: 2000 };
const ENTRY_NAME = /^[0-9a-f]{16}\.mockhook$/;

// Loading node:crypto would cost more than the rest of our start-up. Nothing relies on this sum being unique:
// an entry holds its whole key, and the sum only names the file and detects damage.
const { crc32 } = builtin('node:zlib');
const hex = (sum: number): string => sum.toString(16).padStart(8, '0');

/**
 * One file for each module and set of options, so an edit replaces its entry. A file is a checksum of the rest,
 * a line with the length of each part, and the parts. Any fault is a miss.
 */
export class Cache {
  #state: 'unknown' | 'missing' | 'usable' | 'unusable' = 'unknown';

  constructor(
    private readonly folder: string,
    private readonly report: (message: string) => void,
    private readonly limits = LIMITS,
  ) {}

  /** `place` picks the file. The entry counts only if it was stored under the very same `key`. */
  read(place: string, key: readonly string[]): Rewritten | undefined {
    if (this.#state === 'unknown') this.#inspect();
    if (this.#state !== 'usable') return undefined;
    let text: string;
    try {
      text = readFileSync(this.#pathOf(place), 'utf8');
    } catch {
      return undefined;
    }
    if (text.slice(0, 8) !== hex(crc32(text.slice(8)))) return undefined;

    let position = text.indexOf('\n') + 1;
    const parts = text
      .slice(8, position - 1)
      .split(' ')
      .map((length) => {
        const start = position;
        position += Number(length);
        return text.slice(start, position);
      });
    if (parts.length !== key.length + 4 || key.some((part, index) => part !== parts[index + 4])) return undefined;
    const [beforeUrl = '', afterUrl = '', facts = '', displacement = ''] = parts;
    return { beforeUrl, afterUrl, facts, displacement };
  }

  write(place: string, key: readonly string[], { beforeUrl, afterUrl, facts, displacement }: Rewritten): void {
    try {
      if (this.#state === 'missing') {
        mkdirSync(this.folder, { recursive: true, mode: 0o755 });
        this.#inspect();
      }
      if (this.#state !== 'usable') return;
      const parts = [beforeUrl, afterUrl, facts, displacement, ...key];
      const text = `${parts.map((part) => part.length).join(' ')}\n${parts.join('')}`;
      // No temporary file, so a killed process leaves no litter. A reader rejects a half-written entry by its sum.
      writeFileSync(this.#pathOf(place), hex(crc32(text)) + text, { mode: 0o644 });
      const { writesPerCheck, bytes } = this.limits;
      if (Math.random() < 1 / writesPerCheck + (10 * text.length) / bytes) this.#prune();
    } catch (error) {
      this.report(`could not write to the cache in ${this.folder}: ${(error as Error).message}`);
    }
  }

  #pathOf(place: string): string {
    return `${this.folder}/${hex(crc32(place))}${hex(crc32(place.slice(place.length >> 1)))}.mockhook`;
  }

  // An entry is code that we run, so nobody else may be able to write one.
  #inspect(): void {
    try {
      const { uid, gid, mode } = statSync(this.folder);
      const me = process.geteuid?.();
      const othersMayWrite = (uid !== me && uid !== 0) || mode & 0o002 || (mode & 0o020 && gid !== me);
      this.#state = me !== undefined && othersMayWrite ? 'unusable' : 'usable';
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
