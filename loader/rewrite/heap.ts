// Tells whether a rewrite fits into the memory that is left.

import { builtin } from '../../runtime/builtins/shield.js';
import type { Skip } from '../../runtime/contract/protocol.js';

// Upper bounds on the heap that a rewrite takes, from files that repeat one token: `k;`, `Date();`, `[],`.
const BYTES_PER_WORD = 800;
const BYTES_PER_SIGN = 200;
const BYTES_PER_CHARACTER = 10;
const SOURCE_MAP_FACTOR = 1.5;

const ALWAYS_FITTING_LENGTH = 20_000;

const MAX_SOURCE_LENGTH = 16_000_000;

export function skipForSize(source: string, withSourceMap: boolean): Skip | undefined {
  if (source.length > MAX_SOURCE_LENGTH)
    return { reason: 'limit', detail: `it is longer than ${MAX_SOURCE_LENGTH / 1e6} million characters` };
  if (fitsInHeap(source, withSourceMap)) return undefined;
  return { reason: 'limit', detail: 'it is too large for the memory that --max-old-space-size leaves' };
}

/** Running out of heap cannot be caught, and would end a process that runs well without us. */
function fitsInHeap(source: string, withSourceMap: boolean): boolean {
  if (source.length < ALWAYS_FITTING_LENGTH) return true;
  let left = freeHeap() / (withSourceMap ? SOURCE_MAP_FACTOR : 1) - source.length * BYTES_PER_CHARACTER;
  if (left > source.length * BYTES_PER_WORD) return true;
  const token = /(\w+)|\S/g;
  for (let found = token.exec(source); found && left > 0; found = token.exec(source)) {
    left -= found[1] ? BYTES_PER_WORD : BYTES_PER_SIGN;
  }
  return left > 0;
}

function freeHeap(): number {
  const { getHeapStatistics } = builtin('node:v8');
  const { heap_size_limit: limit, used_heap_size: used } = getHeapStatistics();
  // The limit counts the young generation, where a syntax tree cannot stay.
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const oldSpace = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  return Math.min(limit, oldSpace ? Number(oldSpace) * 2 ** 20 : limit) - used;
}
