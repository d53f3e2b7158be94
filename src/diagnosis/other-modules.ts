// For a module that has not loaded: whether a duplicate has in its place, and whether it still may.

import { addTo, addToSet } from '../../runtime/builtins/index.js';
import { withoutQuery } from '../../runtime/contract/urls.js';
import type { Module } from '../../runtime/modules/index.js';
import { allInstances, allLinks, exportsOf, following, moduleOf } from '../../runtime/modules/index.js';
import { sourcesByText } from '../support/module-text.js';

const stemOf = ({ url }: Module): string => withoutQuery(url).replace(/.*\/|\.\w+$/g, '');

/** What the project has loaded, by file, by the name of its package, and by the stem of its file's name. */
const byTrait = new Map<string, Module[]>();
const indexed = new Set<Module>();

function addToIndex({ original }: Module): void {
  if (indexed.has(original)) return;
  indexed.add(original);
  for (const trait of [withoutQuery(original.url), `package ${original.package?.name}`, `stem ${stemOf(original)}`])
    addTo(byTrait, trait, original);
}

const indexInstances = following(
  () => allInstances,
  (instance) => addToIndex(moduleOf(instance)),
);
const indexImports = following(allLinks, ([importer, imported]) => importer.facts && addToIndex(imported));

/** The same file under a query, another install of the package, or a build of the source that also has `name`. */
export function duplicatesOf({ original }: Module, name: string): Module[] {
  indexInstances();
  indexImports();
  const having = (trait: string): Module[] => byTrait.get(trait) ?? [];
  const home = original.package;
  const installs = home ? having(`package ${home.name}`).filter((each) => each.package?.root !== home.root) : [];
  const builds =
    home || original.instances.length > 0 ? [] : having(`stem ${stemOf(original)}`).filter((each) => each.named(name));
  return [...new Set([...having(withoutQuery(original.url)), ...installs, ...builds])].filter(
    (each) => each !== original,
  );
}

/** For each module that an `import()` or an inline `require()` may yet load, those who would ask. Undefined is any module. */
const lazyImporters = new Map<Module | undefined, Set<Module>>();
const indexedImporters = new Set<Module>();

const indexLazyImports = following(
  () => allInstances,
  (instance) => {
    const importer = moduleOf(instance).original;
    if (indexedImporters.has(importer)) return;
    indexedImporters.add(importer);
    for (const { specifier } of instance.facts.dynamicImports ?? []) {
      for (const module of specifier === undefined ? [undefined] : loadedWith(importer.resolve(specifier)))
        addToSet(lazyImporters, module?.original, importer);
    }
  },
);

/** The module, and by their texts those that would load with it. */
function loadedWith(root: Module): Set<Module> {
  const modules = new Set([root]);
  for (const module of modules) {
    if (!module.isFile || module.isMissing || module.hasLoaded) continue;
    // Inside a package, a patch can name only what that exports.
    const isWhole = !module.package || module === root;
    const sources = isWhole ? sourcesByText(module) : [];
    for (const source of [...sources, ...exportsOf(module).sources()]) modules.add(source.original);
  }
  return modules;
}

/** The modules that may yet load this one, or without one those that may load anything. */
export function lazyImportersOf(module: Module | undefined): Module[] {
  indexLazyImports();
  return [...(lazyImporters.get(module?.original) ?? [])];
}
