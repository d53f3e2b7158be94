import type { ExportScan } from '../../runtime/contract/protocol.js';
import { withoutQuery } from '../../runtime/contract/urls.js';
import { lazy, requireLazily } from '../platform/lazy.js';
import { nearestPackage } from '../settings/packages.js';
import type { Selection } from '../settings/selection.js';
import { hasIgnoreComment } from '../settings/selection.js';
import { rewriter } from './on-demand.js';

/** The lexers are a bundle of their own, since most runs need none. */
export const scanner = (): typeof import('./export-scan.js') => requireLazily('./export-scan.cjs');

/** The exports of a file that has not been through the rewrite, and whether it would be rewritten. */
export function scanFile(url: string, selection: Selection): ExportScan {
  return scanner().scanExports(url, {
    lazy,
    parse: (source) => rewriter().exportsOfCommonJs(source),
    packageType: nearestPackage(withoutQuery(url))?.manifest.type,
    skipOf: (source) => selection.skipOf(url) ?? (hasIgnoreComment(source) ? { reason: 'ignored' } : undefined),
  });
}
