import type { Skip } from '../../runtime/contract/protocol.js';
import { scanOf } from '../../runtime/modules/graph.js';
import { commonJsExports, peekEsModule } from '../../runtime/modules/node-caches.js';
import { recordOf } from '../../runtime/modules/records.js';

const escaped = new Map<string, Skip>();

/** Why the module is not rewritten, or will not be once it loads. */
export function skipOf(url: string): Skip | undefined {
  const record = recordOf(url);
  if (record) return record.skip;
  const skip = escaped.get(url) ?? scanOf(url).skip;
  if (skip) return skip;
  if (commonJsExports(url).length > 0 || (scanOf(url).format !== 'commonjs' && peekEsModule(url).loaded))
    escaped.set(url, { reason: 'escaped' });
  return escaped.get(url);
}
