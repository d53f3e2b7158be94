import type { Rewritten } from '../rewrite/index.js';
import { type CacheFolder, crc32 } from './cache-folder.js';

/**
 * One file for each module and set of options, so an edit replaces its entry. A file is a checksum of the rest, a line
 * with the length of each part, and the parts. It holds its whole key, the source included, so no digest is trusted.
 */
export class ModuleCache {
  constructor(private readonly folder: CacheFolder) {}

  /** `place` picks the file. The entry counts only if it was stored with the very same `stamp` and `source`. */
  read(place: string, stamp: string, source: string): Rewritten | undefined {
    const text = this.folder.read(this.folder.pathOf(place, 'module'), 'utf8');
    if (!text) return undefined;
    const sumEnd = text.indexOf(' ');
    if (text.slice(0, sumEnd) !== String(crc32(text.slice(sumEnd)))) return undefined;

    let position = text.indexOf('\n') + 1;
    const lengths = text.slice(sumEnd + 1, position - 1).split(' ');
    let index = 0;
    const next = (): string => {
      const start = position;
      position += Number(lengths[index++]);
      return text.slice(start, position);
    };
    if (next() !== stamp || next() !== source) return undefined;
    return {
      beforeUrl: next(),
      afterUrl: next(),
      facts: detached(next()),
      displacement: next(),
      format: next() as Rewritten['format'],
    };
  }

  write(
    place: string,
    stamp: string,
    source: string,
    { beforeUrl, afterUrl, facts, displacement, format }: Rewritten,
  ): void {
    const parts = [stamp, source, beforeUrl, afterUrl, facts, displacement, format];
    const text = ` ${parts.map((part) => part.length).join(' ')}\n${parts.join('')}`;
    this.folder.write(this.folder.pathOf(place, 'module'), crc32(text) + text);
  }
}

// The facts are kept for the life of the process. As a mere slice, they would keep the whole entry too.
function detached(slice: string): string {
  return ` ${slice}`.slice(1);
}
