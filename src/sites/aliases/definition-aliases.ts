import type { ModuleFacts } from '../../../runtime/contract/protocol.js';
import type { Path } from '../../../runtime/layers/overlay.js';
import { localOfExport } from '../../../runtime/modules/graph.js';
import { factsOf, nameFactsOf } from '../../../runtime/modules/records.js';

const groupsByFacts = new WeakMap<ModuleFacts, Map<string, Path[]>>();

/**
 * The other exports of a rewritten module that are copies of the one at `path`, or that it is a copy of:
 * `export const pay = charge`, and `export default { charge }`. Each is a path from a name in that module.
 */
export function definitionAliases(url: string, path: Path): Path[] {
  const facts = factsOf(url);
  if (!facts) return [];
  if (!groupsByFacts.has(facts)) groupsByFacts.set(facts, groupsOf(url, facts));
  const own = path.join('.');
  return (
    groupsByFacts
      .get(facts)
      ?.get(own)
      ?.filter((each) => each.join('.') !== own) ?? []
  );
}

function groupsOf(url: string, { names, exports }: ModuleFacts): Map<string, Path[]> {
  const groups = new Map<string, Path[]>();
  const exported = new Set(exports.locals.map(([, local]) => local));
  const isFixedExport = (name: string): boolean => {
    const facts = nameFactsOf(url, name);
    return facts?.kind === 'own' && exported.has(name) && !facts.assigned && !facts.fixed;
  };
  for (const { name, reads = [] } of names) {
    for (const { into, derived, path } of reads) {
      if (!into || derived || path || !isFixedExport(name) || !isFixedExport(into[0] as string)) continue;
      const isInDefault =
        into.length === 2 &&
        localOfExport(url, 'default') === into[0] &&
        localOfExport(url, into[1] as string) === name;
      if (into.length > 1 && !isInDefault) continue;
      const group = groups.get(name) ?? [[name]];
      group.push(into);
      groups.set(name, group).set(into.join('.'), group);
    }
  }
  return groups;
}
