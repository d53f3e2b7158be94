// Tells which builtins have loaded. Only the private `process.moduleLoadList` does that without loading one.
import { mainRealm } from '../realm.js';

const { moduleLoadList } = mainRealm.process as { moduleLoadList?: string[] };
const PREFIX = 'NativeModule ';

/** Node itself loads `fs` at start-up, so a list without it is not the one that we know. */
const list = Array.isArray(moduleLoadList) && moduleLoadList.includes(`${PREFIX}fs`) ? moduleLoadList : undefined;

const loaded = new Set<string>();
let readCount = 0;

/** Their names without `node:`, in a set that only grows. Undefined on a Node that does not tell. */
export function loadedBuiltins(): ReadonlySet<string> | undefined {
  for (; list && readCount < list.length; readCount++) {
    const entry = list[readCount] as string;
    if (entry.startsWith(PREFIX) && !entry.includes(' internal/')) loaded.add(entry.slice(PREFIX.length));
  }
  return list && loaded;
}
