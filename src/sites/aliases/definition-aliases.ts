import { getOrMake, isObject, isPlain } from '../../../runtime/builtins/index.js';
import { DEFAULT_MEMBER } from '../../../runtime/contract/linkage.js';
import type { ModuleFacts } from '../../../runtime/contract/protocol.js';
import type { Path } from '../../../runtime/layers/index.js';
import { exportedValue } from '../../../runtime/layers/index.js';
import type { Module } from '../../../runtime/modules/index.js';
import { exportsOf, realOfName } from '../../../runtime/modules/index.js';

const groupsByFacts = new WeakMap<ModuleFacts, Map<string, Path[]>>();

/**
 * The other exports of a rewritten module that are copies of the one at `path`, or that it is a copy of:
 * `export const pay = charge`, and `export default { charge }`. Each is a path from a name in that module.
 */
export function definitionAliases(module: Module, path: Path): Path[] {
  const { facts } = module;
  if (!facts) return [];
  const own = path.join('.');
  const group = getOrMake(groupsByFacts, facts, () => groupsOf(module, facts)).get(own) ?? [];
  return [...group, ...(facts.isCompiled ? aliasesInCompiledDefault(module, path) : [])].filter(
    (each) => each.join('.') !== own,
  );
}

/** Each compiler spells `export default { charge }` in its own way, so here the values tell. */
function aliasesInCompiledDefault(module: Module, [name = '', ...members]: Path): Path[] {
  const table = exportsOf(module);
  const holder = table.localOf(DEFAULT_MEMBER);
  const [object] = holder && module.instance?.hasFinished ? realOfName(module, holder) : [];
  if (!holder || !isPlain(object) || members.length !== (name === holder ? 1 : 0)) return [];
  return (name === holder ? members : table.namesOf(name)).flatMap((key) => {
    const [local, value] = [table.localOf(key), exportedValue(object as object, key)];
    return local && isObject(value) && realOfName(module, local)[0] === value ? [[local], [holder, key]] : [];
  });
}

function groupsOf(module: Module, { names, exports }: ModuleFacts): Map<string, Path[]> {
  const table = exportsOf(module);
  const groups = new Map<string, Path[]>();
  const exported = new Set(exports.locals.map(([, local]) => local));
  const isFixed = (name: string): boolean => {
    const facts = module.named(name);
    return facts?.kind === 'own' && !facts.assigned && !facts.fixed;
  };
  // For `export default charge`, swc and esbuild export a variable of their own, which nothing reads.
  const isBareDefault = (name: string): boolean =>
    name === table.localOf(module.hasExportsObject ? DEFAULT_MEMBER : 'default') && !module.named(name)?.reads;
  for (const { name, reads = [] } of names) {
    for (const { into, derived, path } of reads) {
      const [copy = ''] = into ?? [];
      if (!into || derived || path || !isFixed(name) || !isFixed(copy) || !exported.has(copy)) continue;
      if (!exported.has(name) && !isBareDefault(copy)) continue;
      const isInDefault =
        into.length === 2 && table.localOf('default') === copy && table.localOf(into[1] as string) === name;
      if (into.length > 1 && !isInDefault) continue;
      const group = groups.get(name) ?? [[name]];
      group.push(into);
      groups.set(name, group).set(into.join('.'), group);
    }
  }
  return groups;
}
