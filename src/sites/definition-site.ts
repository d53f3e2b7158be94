// The site of a name that a rewritten module defines.

import { get, isObject } from '../../runtime/builtins/index.js';
import { notPatchable } from '../../runtime/contract/errors.js';
import { exportOfLocal, memberKeyOf } from '../../runtime/contract/linkage.js';
import type { Found, Layer, Path, Undo } from '../../runtime/layers/index.js';
import {
  allOrNothing,
  exportedValue,
  layerOver,
  propertyCellOf,
  realProperty,
  unwrap,
} from '../../runtime/layers/index.js';
import type { Instance, Module } from '../../runtime/modules/index.js';
import { exportsOf, onceCommonJsRuns, realBelow, realOfName } from '../../runtime/modules/index.js';
import { notIsolated, showLocal, showModule } from '../support/wording.js';
import { definitionAliases } from './aliases/definition-aliases.js';
import { holderOf } from './paths.js';
import { patchValue } from './property-site.js';
import type { Site, SiteRequest } from './site.js';

const WHY_FIXED = {
  meta: "it cannot be replaced as a whole. Patch one of its members, such as 'import.meta.url'",
  using: 'it is declared with `using`, which cannot be assigned to. Patch what it is initialised from',
  eval: 'it is a const in a module whose direct eval() may assign to it. Declare it with let, or call (0, eval)()',
};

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
    aliases: () => definitionAliases(module, path).map((each) => ({ kind: 'definition', module, path: each })),
    apply: (layer) =>
      allOrNothing([
        () => patchAt(module, path, layer, request),
        () => patchAliases(module, path, layer, request),
        () => (members.length === 0 ? patchCopiesOfEsExport(module, name, layer) : () => {}),
      ]),
  };
}

function patchAt(module: Module, path: Path, layer: Layer, request: SiteRequest): Undo {
  return path.length > 1 ? patchMember(module, path, layer, request) : patchVariable(module, path[0] as string, layer);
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
    return allOrNothing(names.map((name) => () => module.state.forCopies.patchCopiedExport(name, layer)));
  };
  return module.record?.isWrapped ? patchCopies() : onceCommonJsRuns(patchCopies);
}

/** Empty until it has its value. An export without a variable is declared with `void 0` by compilers. */
export function currentOfName(instance: Instance, name: string): Found {
  const exported = exportOfLocal(name);
  if (exported === undefined) return instance.isReady(name) ? instance.variable(name) : [];
  const { commonJs, hasFinished } = instance;
  if (exported === 'default') return commonJs && hasFinished ? [commonJs.exports] : [];
  const exports = commonJs && realProperty(commonJs, 'exports');
  const value = isObject(exports) ? (hasFinished ? get : exportedValue)(exports, memberKeyOf(exported)) : undefined;
  return value !== undefined || hasFinished ? [value] : [];
}

export function patchVariable(module: Module, name: string, layer: Layer): Undo {
  const subject = (): string => `'${name}' in ${showModule(module)}`;
  const facts = module.named(name);
  if (facts?.kind === 'own' && facts.fixed) throw notPatchable(`Cannot patch ${subject()}: ${WHY_FIXED[facts.fixed]}.`);
  const undos = new Map<Instance, Undo>();
  const attach = (instance: Instance): void => {
    const cell = instance.openCell(name);
    if (undos.has(instance)) cell?.reapply();
    if (!cell || undos.has(instance) || (layer.onlyIf && !layer.onlyIf(cell.real))) return;
    if (!cell.accepts(layer)) {
      throw notIsolated(
        subject(),
        'a variable holds one value for all tests, and only a function or an object can answer each in its own way',
        'Patch it outside isolate(), in a test that runs alone. An export can also be patched in its importer.',
      );
    }
    undos.set(instance, cell.add(layerOver(cell.real, layer)));
  };
  return module.state.onEachInstance(attach, () => {
    for (const undo of undos.values()) undo();
  });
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
