import { existsSync } from '../platform/files.js';
import type { Rewritten } from '../rewrite/index.js';
import type { CacheFolder } from './cache-folder.js';
import { Pack } from './pack.js';

/** Anything longer would slow down the runs that need only its neighbours. */
const LONGEST_SHARED_SOURCE = 100_000;

/**
 * One pack for each source folder and set of options. An entry is a line with its URL and the length of each part, and
 * the parts. It holds its whole key, the source included, so no digest is trusted.
 */
export class ModuleCache {
  readonly #packs = new Map<string, Pack>();

  constructor(private readonly folder: CacheFolder) {}

  /** `url` and `options` pick the entry. It counts only if it was stored with the very same `stamp` and `source`. */
  read(url: string, options: string, stamp: string, source: string): Rewritten | undefined {
    const text = this.#packOf(url, options, source).read(url);
    if (!text) return undefined;
    let position = text.indexOf('\n') + 1;
    const parts = text.slice(0, position).split(' ');
    for (let index = 1; index < parts.length; index++) {
      const start = position;
      position += +(parts[index] as string);
      parts[index] = text.slice(start, position);
    }
    if (parts[0] !== url || parts[1] !== options || parts[2] !== stamp || parts[3] !== source) return undefined;
    return {
      beforeUrl: parts[4] as string,
      afterUrl: parts[5] as string,
      facts: detached(parts[6] as string),
      displacement: parts[7] as string,
      format: parts[8] as Rewritten['format'],
    };
  }

  write(url: string, options: string, stamp: string, source: string, rewritten: Rewritten): void {
    const { beforeUrl, afterUrl, facts, displacement, format } = rewritten;
    const parts = [options, stamp, source, beforeUrl, afterUrl, facts, displacement, format];
    const text = `${url} ${parts.map((part) => part.length).join(' ')}\n${parts.join('')}`;
    this.#packOf(url, options, source).write(url, text);
  }

  #packOf(url: string, options: string, source: string): Pack {
    // A query may never come again, and only whole files are removed for their age.
    const isAlone = source.length > LONGEST_SHARED_SOURCE || url.includes('?');
    const place = `${options} ${isAlone ? url : url.slice(0, url.lastIndexOf('/'))}`;
    let pack = this.#packs.get(place);
    if (!pack) {
      pack = new Pack(this.folder, this.folder.pathOf(place, 'module'), hasSourceFile);
      if (!isAlone) this.#packs.set(place, pack);
    }
    return pack;
  }
}

const hasSourceFile = (entry: string): boolean => existsSync(new URL(entry.slice(0, entry.indexOf(' '))));

// The facts are kept for the life of the process. As a mere slice, they would keep the whole entry too.
function detached(slice: string): string {
  return ` ${slice}`.slice(1);
}
