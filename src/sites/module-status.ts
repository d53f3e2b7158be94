import type { ModuleFacts, Skip } from '../../runtime/contract/protocol.js';
import { loadedModule, surveyOf } from '../../runtime/modules/graph.js';
import { isRunningAsCommonJs, peekEsModule } from '../../runtime/modules/node-caches.js';

/** With neither member, the module will be rewritten, and has not loaded yet. */
export interface ModuleStatus {
  facts?: ModuleFacts | undefined;
  skip?: Skip | undefined;
}

const escaped = new Map<string, Skip>();

export function statusOf(url: string): ModuleStatus {
  const loaded = loadedModule(url);
  if (loaded) return loaded;
  const skip = escaped.get(url) ?? surveyOf(url).skip;
  if (skip) return { skip };
  if (isRunningAsCommonJs(url)) escaped.set(url, { reason: 'commonjs' });
  else if (peekEsModule(url).loaded) escaped.set(url, { reason: 'escaped' });
  return { skip: escaped.get(url) };
}
