// Shapes the exports of a stand-in for each way in which a module is read: `import`, `require`, and links made earlier.

import { defineData, get, getOrMake, isObject, shielded } from '../../runtime/builtins/index.js';
import { DEFAULT_MEMBER, memberKeyOf, REQUIRED } from '../../runtime/contract/linkage.js';
import type { PathLayer, Undo } from '../../runtime/layers/index.js';
import { allOrNothing, createForwarder } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { exportsOf, hasRun, pushStandIn } from '../../runtime/modules/index.js';
import type { StandInUsage } from '../diagnosis/stand-ins.js';
import type { ExportLayer } from '../sites/aliases/export-aliases.js';
import { aliasLayers, memberLayer, patchExports } from '../sites/aliases/export-aliases.js';
import { standInSpellings } from '../sites/export-site.js';
import { outlineOf, textOf } from '../support/module-text.js';

interface Circumstances {
  /** The user has given the exports. */
  isGiven: boolean;
  /** The package has one file for each module system. */
  isDual: boolean;
}

/** Whether the module's default export is the object of all its exports. Not so where it is compiled from an ES module. */
export function isOneObject(module: Module): boolean {
  if (module.isMissing || !module.hasExportsObject) return module.url.endsWith('.json');
  const table = exportsOf(module);
  return module.facts ? !table.hasEsModuleMark : !!module.skip || !table.has('__esModule');
}

export function createStandIn(
  module: Module,
  exports: object,
  { isGiven, isDual }: Circumstances,
): { apply(): Undo; usage: StandInUsage } {
  const givenNames = Object.keys(exports);
  const usage: StandInUsage = {
    module,
    names: new Map(givenNames.map((name) => [name, { wasRead: false }])),
    others: { wasRead: false },
    wasLinked: !module.isMissing && module.hasLoaded,
    hadRun: !module.isMissing && hasRun(module),
  };
  const isWhole = isOneObject(module);
  const hasExport = (name: string): boolean => !module.isMissing && exportsOf(module).has(name);
  const layerOf = (name: string, holder: object, as = name): PathLayer =>
    memberLayer({ scope: undefined, usage: usage.names.get(name) ?? usage.others }, holder, name, as);

  // What the real module exports under a second name is faked under that one too, unless the stand-in has it.
  const isCovered = ([at, { path }]: ExportLayer): boolean =>
    at === module &&
    (givenNames.includes(memberKeyOf(path[0] as string)) || path[0] === DEFAULT_MEMBER || (isWhole && path.length > 1));
  const aliases = (isGiven && usage.hadRun && !module.facts ? givenNames : [])
    .flatMap((name) => aliasLayers(module, [name], layerOf(name, exports)))
    .filter((alias) => !isCovered(alias));
  const isOwnName = ([at, { path }]: ExportLayer): boolean => at === module && path.length === 1;
  const added = new Map(aliases.filter(isOwnName).map(([, { path, value }]) => [path[0] as string, value]));

  // As for the real thing, `import fs from 'node:fs'` gives all of its exports.
  const isInDefault = ([at, { path }]: ExportLayer): boolean => at === module && path[0] === 'default';
  const wrapsCommonJs = usage.hadRun ? aliases.some(isInDefault) : isDual && hasExport('default');
  const isDefaultImplied = (isWhole || wrapsCommonJs) && !('default' in exports) && !added.has('default');
  if (isDefaultImplied) added.set('default', usage.hadRun ? exports : impliedDefault(module, exports));
  const values: object = added.size === 0 ? exports : Object.create(exports);
  for (const [name, value] of added) defineData(values, name, value, false);
  const names = [...givenNames, ...added.keys()];

  const forms = new Map<boolean, unknown>();
  const required = (isCompiled: boolean): unknown => {
    const isNamespace = isWhole ? hasExport('__esModule') && 'default' in exports : !module.isMissing || isCompiled;
    return getOrMake(forms, isNamespace, () => requiredForm(exports, values, isNamespace));
  };

  const apply = (): Undo => {
    // For the modules that are linked already, to the real one or to an earlier stand-in.
    const layers = names.flatMap((name) => {
      // The aliases fake the members of an ES module's own default export.
      if (name === 'default' && isDefaultImplied && usage.hadRun && !isWhole) return [];
      // Importers of a project's CommonJS keep the names that the stand-in lacks.
      const spellings =
        name === 'default' && isDefaultImplied && module.facts ? [DEFAULT_MEMBER] : standInSpellings(module, name);
      return spellings.map((as): ExportLayer => [module, layerOf(name, added.has(name) ? values : exports, as)]);
    });
    // Otherwise `require` follows the real module once that has loaded, with only the stand-in's names laid over it.
    const whole = required(false);
    if (typeof whole === 'function' || (isWhole && 'default' in exports))
      layers.push([module, layerOf(REQUIRED, { [REQUIRED]: whole })]);
    return allOrNothing([
      () => pushStandIn(module, { names, values, required: ({ parent }) => required(!!parent.facts?.isCompiled) }),
      () => patchExports([...layers, ...aliases.filter((each) => !isOwnName(each))]),
    ]);
  };
  return { apply, usage };
}

/** A module such as ioredis is itself the class that it also exports by name. Before it has run, only its text can tell. */
function impliedDefault(module: Module, exports: object): unknown {
  const classes = Object.entries(exports).filter(([name, value]) => typeof value === 'function' && /^[A-Z]/.test(name));
  return classes.length === 1 && module.hasExportsObject && outlineOf(textOf(module))?.exportsClass
    ? requiredForm(exports, { default: classes[0]?.[1] }, false)
    : exports;
}

/** The default export is `module.exports`, unless that stands for a namespace. */
function requiredForm(exports: object, values: object, isNamespace: boolean): unknown {
  if (!('default' in values)) return exports;
  if (isNamespace) return Object.defineProperty({ ...exports }, '__esModule', { value: true });
  const whole = values.default;
  const others = Object.keys(exports).filter(
    (name) => name !== 'default' && isObject(whole) && get(whole, name) !== get(exports, name),
  );
  if (!isObject(whole) || others.length === 0) return whole;
  return createForwarder(whole, {
    current: () => whole,
    addedKeys: () => others,
    member: (name, own) => (shielded(() => others.includes(name as string)) ? get(exports, name) : own()),
  });
}
