import type { LoaderClient } from '../../../runtime/contract/protocol.js';
import type { LazyLoad } from '../../platform/lazy.js';
import type { ProcessOptions } from '../process/options.js';
import { mendAtExit } from './at-exit.js';
import { mendInspectorCoverage } from './inspector.js';

/** V8 coverage counts characters, so our edits shift it, and no source map repairs that. We move the offsets back. */
export function mendCoverage({ coverage }: ProcessOptions, loader: LoaderClient, lazy: LazyLoad): void {
  if (coverage.reports) mendAtExit(loader, lazy);
  if (coverage.inspector) mendInspectorCoverage(loader, lazy);
}
