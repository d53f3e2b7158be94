// The way to the rewrite. It is a bundle of its own, since a run on a warm cache needs none of it.

import { Bundle } from '../../runtime/bundles/bundle.js';
import { ownPath } from '../../runtime/bundles/script.js';
import type { Skip } from '../../runtime/contract/protocol.js';
import { lazy } from '../platform/lazy.js';
import { skipForSize } from './heap.js';
import type { RewriteOptions, Rewritten } from './index.js';

type Rewriter = typeof import('./index.js');

let opened: Rewriter | undefined;
/** Until its compiled code has been saved. */
let unsaved: Bundle<Rewriter> | undefined;

export function rewriter(cacheFolder?: string): Rewriter {
  if (opened) return opened;
  unsaved = new Bundle(ownPath('./rewrite.cjs'), cacheFolder);
  opened = unsaved.run();
  return opened;
}

export function rewriteOnDemand(
  source: string,
  options: RewriteOptions,
  cacheFolder: string | undefined,
): Rewritten | Skip {
  const skip = skipForSize(source, options.sourceMaps || options.debugging);
  if (skip) return skip;
  const result = rewriter(cacheFolder).rewrite(source, options, lazy);
  unsaved?.save();
  unsaved = undefined;
  return result;
}
