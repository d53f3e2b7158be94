import type { LoaderClient, LoadRecord } from '../contract/protocol.js';
import { registry } from '../link/registry.js';

const fetchedAhead = new Map<string, LoadRecord | null>();
let coveredEvaluations = 0;

/**
 * For the first look at a module. A question to the hook thread costs as much as dozens of records, so it brings
 * those of all newly linked modules along. Their edges lack what `import()` adds later.
 */
export function firstRecordOf(loader: LoaderClient, url: string): LoadRecord | null {
  const ahead = fetchedAhead.get(url);
  if (ahead) return ahead;
  if (!loader.isOffThread) return loader.ask('record', url);
  const linked = registry.evaluations.slice(coveredEvaluations).map((evaluation) => evaluation.url);
  coveredEvaluations += linked.length;
  const records = loader.ask('records', [...linked, url]);
  for (const [index, each] of linked.entries()) fetchedAhead.set(each, records[index] ?? null);
  return records.at(-1) ?? null;
}

export function dropRecordFetchedAhead(url: string): void {
  fetchedAhead.delete(url);
}
