// The way to the rewrite. It is a bundle of its own, since a run on a warm cache needs none of it.

import { Bundle } from '../../runtime/bundles/bundle.js';
import { ownPath } from '../../runtime/bundles/script.js';
import type { Skip } from '../../runtime/contract/protocol.js';
import { lazy } from '../platform/lazy.js';
import { skipForSize } from './heap.js';
import type { RewriteOptions, Rewritten } from './index.js';

type Rewriter = typeof import('./index.js');

let rewriter: Rewriter | undefined;

export function rewriteOnDemand(
  source: string,
  options: RewriteOptions,
  cacheFolder: string | undefined,
): Rewritten | Skip {
  const skip = skipForSize(source, options.sourceMaps || options.debugging);
  if (skip) return skip;
  const bundle = rewriter ? undefined : new Bundle<Rewriter>(ownPath('./rewrite.cjs'), cacheFolder);
  rewriter ??= bundle?.run() as Rewriter;
  const result = rewriter.rewrite(source, options, lazy);
  bundle?.save();
  return result;
}
