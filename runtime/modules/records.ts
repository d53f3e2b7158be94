// What the loader noted of each module, as the runtime asks for it.
import type { LoaderClient, ModuleFacts, ModuleRecord, NameFacts } from '../contract/protocol.js';
import { registry } from '../link/registry.js';

/** Copies of the hook thread's records. Hooks on this thread hand out their own, which are always up to date. */
const fetched = new Map<string, ModuleRecord>();
const parsed = new WeakMap<ModuleRecord, { facts: ModuleFacts; slots: Map<string, number> }>();
let fetchedEvaluations = 0;

/** Only for code that runs once a module target has been accepted, or a module has linked. */
export const loader = (): LoaderClient => (registry.loaderClient ?? registry.copiesLoader) as LoaderClient;

/** Undefined until the module has been through the load hook. `refresh` brings the edges that `import()` has added. */
export function recordOf(url: string, refresh = false): ModuleRecord | undefined {
  const local = loader().localRecord(url);
  if (local || !loader().isOffThread) return local ?? undefined;
  if (refresh || !fetched.has(url)) fetchRecords(url);
  return fetched.get(url);
}

// A question to the hook thread costs as much as dozens of records, so it brings those of all newly linked modules along.
function fetchRecords(wanted: string): void {
  const urls = [...registry.evaluations.slice(fetchedEvaluations).map(({ url }) => url), wanted];
  fetchedEvaluations = registry.evaluations.length;
  for (const [index, record] of loader().ask('records', urls).entries()) {
    const url = urls[index] as string;
    if (record?.edges) Object.setPrototypeOf(record.edges, null);
    if (record) fetched.set(url, Object.assign(fetched.get(url) ?? {}, record));
  }
}

/** Until a module links, its URL may have been answered with the record of a fresh copy. */
export function forgetRecord(url: string): void {
  fetched.delete(url);
}

function parsedFactsOf(url: string): ReturnType<typeof parsed.get> {
  const record = recordOf(url);
  if (!record?.facts) return undefined;
  if (!parsed.has(record)) {
    const facts: ModuleFacts = JSON.parse(record.facts);
    parsed.set(record, { facts, slots: new Map(facts.names.map(({ name }, slot) => [name, slot])) });
  }
  return parsed.get(record);
}

/** Undefined unless the module has been rewritten. */
export function factsOf(url: string): ModuleFacts | undefined {
  return parsedFactsOf(url)?.facts;
}

/** Ask with an evaluation's own URL, since a fresh copy's file may have changed since the first. */
export function slotOf(url: string, name: string): number | undefined {
  return parsedFactsOf(url)?.slots.get(name);
}

export function nameFactsOf(url: string, name: string): NameFacts | undefined {
  return factsOf(url)?.names[slotOf(url, name) ?? -1];
}
