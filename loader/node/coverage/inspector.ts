import { type AnyFunction, builtin, shielded } from '../../../runtime/builtins/shield.js';
import type { LoaderClient } from '../../../runtime/contract/protocol.js';
import type { LazyLoad } from '../../platform/lazy.js';
import { mendScripts, type Report, restoreSourceMaps } from './reports.js';

/** For tap and vitest, which ask V8 for coverage themselves. */
export function mendInspectorCoverage(loader: LoaderClient, lazy: LazyLoad): void {
  const session = builtin('node:inspector').Session.prototype as unknown as { post: AnyFunction };
  const { post } = session;

  const mend = (report: Report): Report => {
    const displacements = new Map(loader.ask('displacements'));
    report.result = mendScripts(report.result, displacements, lazy);
    // tap adds the source maps that Node holds, which are ours, and then saves the report.
    return Object.defineProperty(report, 'toJSON', {
      value() {
        restoreSourceMaps(report['source-map-cache'] ?? {}, displacements);
        return { ...report };
      },
    });
  };

  session.post = function (...args) {
    const callback = args.at(-1);
    if (args[0] !== 'Profiler.takePreciseCoverage' || typeof callback !== 'function') return post.apply(this, args);
    return post.call(this, ...args.slice(0, -1), (error: unknown, report: Report) =>
      callback(error, error ? report : shielded(() => mend(report))),
    );
  };
}
