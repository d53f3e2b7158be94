// The site of a name that a rewritten module defines.

import { isObject } from '../../runtime/builtins/index.js';
import type { Layer, Path, Undo } from '../../runtime/layers/index.js';
import { allOrNothing, propertyCellOf, realProperty, unwrap } from '../../runtime/layers/index.js';
import type { Instance, Module } from '../../runtime/modules/index.js';
import { exportsOf, onceCommonJsRuns, realBelow, realOfName } from '../../runtime/modules/index.js';
import { showLocal } from '../support/wording.js';
import { definitionAliases } from './aliases/definition-aliases.js';
import { patchTies, tiedNames } from './commonjs-ties.js';
import { holderOf } from './paths.js';
import { patchValue } from './property-site.js';
import type { Site, SiteRequest } from './site.js';
import { currentOfName, onlyForCopies, patchVariable } from './variables.js';

/** A name that a rewritten module defines, or a path from one. */
export function definitionSite(module: Module, path: Path, request: SiteRequest): Site {
  const [name = '', ...members] = path;
  if (members.length > 0 && module.instance) findHolder(module.instance, path, request);
  return {
    place: () => ({ kind: 'definition', module, path }),
    real() {
      const { instance } = module;
      return instance && currentOfName(instance, name).length > 0 ? realBelow(realOfName(module, name), members) : [];
    },
    aliases() {
      const tied = members.length === 0 && module.hasExportsObject ? tiedNames(module, name).map((each) => [each]) : [];
      return [...tied, ...definitionAliases(module, path)].map((each) => ({ kind: 'definition', module, path: each }));
    },
    apply: (layer) =>
      allOrNothing([
        () => patchAt(module, path, layer, request),
        () => patchAliases(module, path, layer, request),
        () =>
          members.length === 0 && !module.hasExportsObject ? patchCopiesOfEsExport(module, name, layer) : () => {},
      ]),
  };
}

function patchAt(module: Module, path: Path, layer: Layer, request: SiteRequest): Undo {
  if (path.length > 1) return patchMember(module, path, layer, request);
  return (module.hasExportsObject ? patchTies : patchVariable)(module, path[0] as string, layer);
}

export function patchAliases(module: Module, path: Path, layer: Layer, request: SiteRequest): Undo {
  // A copy that is made under the patch holds the fake already.
  const onlyIf = (real: unknown): boolean =>
    isObject(real) && real !== layer.value && unwrap(real, true) === real && (layer.onlyIf?.(real) ?? true);
  return allOrNothing(
    definitionAliases(module, path).map((alias) => () => patchAt(module, alias, { ...layer, onlyIf }, request)),
  );
}

/** CommonJS that has destructured it, and import-in-the-middle's wrappers, do not follow the variable. */
function patchCopiesOfEsExport(module: Module, local: string, layer: Layer): Undo {
  const patchCopies = (): Undo => {
    const names = exportsOf(module).namesOf(local);
    const facts = module.named(local);
    const mayDiffer = layer.valueFor || (facts?.kind === 'own' && facts.assigned);
    const forCopies = mayDiffer ? onlyForCopies(module, layer, (instance) => instance.variable(local)) : layer;
    return allOrNothing(names.map((name) => () => module.state.forCopies.patchCopiedExport(name, forCopies)));
  };
  return module.record?.isWrapped ? patchCopies() : onceCommonJsRuns(patchCopies);
}

/** Undefined while the top level may still supply it. */
function findHolder(instance: Instance, [name = '', ...members]: Path, request: SiteRequest): object | undefined {
  const root = currentOfName(instance, name);
  try {
    return root.length > 0 ? holderOf(root[0], [showLocal(name), ...members], request) : undefined;
  } catch (error) {
    if (!instance.hasFinished || request.isOptional) return undefined;
    throw error;
  }
}

/** In each instance, except where the path leads to `spared`. */
export function patchMember(module: Module, path: Path, layer: Layer, request: SiteRequest, spared?: object): Undo {
  const key = path.at(-1) as string;
  const patched = new Map<Instance, { holder: object; undo: Undo }>();
  const attach = (instance: Instance): void => {
    const known = patched.get(instance);
    if (known) propertyCellOf(known.holder, key)?.reapply();
    const holder = known ? undefined : findHolder(instance, path, request);
    if (
      !holder ||
      holder === spared ||
      (layer.onlyIf && (Object.isFrozen(holder) || !layer.onlyIf(realProperty(holder, key))))
    )
      return;
    patched.set(instance, { holder, undo: patchValue(holder, key, layer) });
  };
  return module.state.onEachInstance(attach, () => {
    for (const { undo } of patched.values()) undo();
  });
}
