// Patches a name that rewritten CommonJS defines. The variable and the exports that are tied to it are patched as one.

import { builtin, getOrMake, isObject } from '../../runtime/builtins/index.js';
import { exportNameOf, exportOfLocal, localWithoutVariable, memberKeyOf } from '../../runtime/contract/linkage.js';
import type { Layer, Undo } from '../../runtime/layers/index.js';
import {
  addPropertyLayer,
  exportedValue,
  layerOver,
  propertyCellOf,
  realProperty,
} from '../../runtime/layers/index.js';
import type { Instance, Module } from '../../runtime/modules/index.js';
import { exportsOf } from '../../runtime/modules/index.js';
import { currentOfName, onlyForCopies, patchVariable } from './variables.js';

const { isProxy } = builtin('node:util').types;

/** The variables and the exports that are one thing. */
interface Ties {
  variables: string[];
  exports: string[];
}

/** The other local names that a patch of this one covers. */
export function tiedNames(module: Module, local: string): string[] {
  const { variables, exports } = tiesOf(module, local, module.instance);
  const locals = exports.map((name) => exportsOf(module).localOf(name) ?? localWithoutVariable(name));
  return [...new Set([...variables, ...locals])].filter((each) => each !== local);
}

/** The facts tie a variable to its exports. Once the module has run, names that hold the same object, or `fake`, are tied too. */
function tiesOf(module: Module, local: string, instance: Instance | undefined, fake?: unknown): Ties {
  const table = exportsOf(module);
  const exported = exportOfLocal(local);
  const variables = new Set(exported === undefined ? [local] : []);
  const exports = new Set(exported === undefined ? [] : [exported]);
  if (instance?.hasFinished && instance.commonJs) {
    const real = realIn(instance, local);
    const isSame = (value: unknown): boolean =>
      isObject(real) && (value === real || (value === fake && isObject(fake)));
    const whole = realProperty(instance.commonJs, 'exports');
    if (isSame(whole)) exports.add('default');
    for (const key of isObject(whole) && !isProxy(whole) ? Object.keys(whole) : []) {
      // A getter shows an earlier patch of its variable.
      const [behindGetter] = instance.realVariable(table.localOf(exportNameOf(key)) ?? '');
      if (isSame(exportedValue(whole as object, key)) || isSame(behindGetter)) exports.add(exportNameOf(key));
    }
    // A variable that the module assigns to may only have started as this value.
    for (const each of exported === undefined ? [] : instance.facts.names) {
      if (each.kind === 'own' && !each.assigned && !each.fixed && isSame(realIn(instance, each.name)))
        variables.add(each.name);
    }
    const facts = module.named(local);
    if (facts?.kind === 'own' && facts.assigned)
      for (const name of exports) if (exportOfLocal(table.localOf(name) ?? '') === undefined) exports.delete(name);
  }
  for (const variable of variables) for (const name of table.namesOf(variable)) exports.add(name);
  return { variables: [...variables], exports: [...exports] };
}

function realIn(instance: Instance, local: string): unknown {
  const exported = exportOfLocal(local);
  if (exported === undefined) return instance.realVariable(local)[0];
  const property = propertyOf(instance, exported);
  return property && realProperty(...property);
}

function propertyOf({ commonJs }: Instance, name: string): [holder: object, key: string] | undefined {
  if (!commonJs || name === 'default') return commonJs && [commonJs, 'exports'];
  const exports = realProperty(commonJs, 'exports');
  return isObject(exports) ? [exports, memberKeyOf(name)] : undefined;
}

export function patchTies(module: Module, local: string, layer: Layer): Undo {
  const undos: Undo[] = [];
  const patched = new Set<string>();
  const once = (what: string, step: () => Undo): void => {
    if (!patched.has(what)) undos.push(step());
    patched.add(what);
  };
  const patchNames = ({ variables, exports }: Ties): void => {
    for (const name of variables) once(`variable ${name}`, () => patchVariable(module, name, layer));
    for (const name of exports) once(`export ${name}`, () => patchCopiesOfExport(module, name, variables, layer));
  };
  const holders = new Map<Instance, Map<string, object>>();
  const attach = (instance: Instance): void => {
    const ties = tiesOf(module, local, instance, layer.value);
    patchNames(ties);
    const known = getOrMake(holders, instance, () => new Map());
    for (const name of ties.exports) {
      const [holder, key] = propertyOf(instance, name) ?? [];
      if (!holder || key === undefined) continue;
      if (known.get(name) === holder) propertyCellOf(holder, key)?.reapply();
      else if (canTakePatch(holder, key, ties) && currentOfName(instance, localWithoutVariable(name)).length > 0) {
        known.set(name, holder);
        undos.push(patchExportProperty(instance, holder, key, ties.variables[0], layer));
      }
    }
  };
  // The variable goes first, so that it is patched at each checkpoint before its exports are.
  patchNames(tiesOf(module, local, undefined));
  return module.state.onEachInstance(attach, () => {
    for (const undo of undos.splice(0).reverse()) undo();
  });
}

/** For the importers that have destructured an export. `variables` are those that are patched with it. */
export function patchCopiesOfExport(module: Module, name: string, variables: string[], layer: Layer): Undo {
  const patchedIn = (instance: Instance): unknown[] => {
    const property = propertyOf(instance, name);
    const own = property && propertyCellOf(...property) && Reflect.getOwnPropertyDescriptor(...property);
    return [...(own && 'value' in own ? [own.value] : []), ...variables.flatMap((each) => instance.variable(each))];
  };
  // A read says nothing here: an exports object is compared with its patches whenever it is handed out.
  return module.state.patchCopiedExport(name, onlyForCopies(module, { ...layer, usage: undefined }, patchedIn));
}

/** A getter follows its variable. What cannot be redefined is left to the importers' own reads. */
function canTakePatch(holder: object, key: string, { variables }: Ties): boolean {
  const own = Reflect.getOwnPropertyDescriptor(holder, key);
  const followsVariable = own?.get && variables.length > 0 && !propertyCellOf(holder, key);
  return own ? !!own.configurable && !followsVariable : Object.isExtensible(holder);
}

function patchExportProperty(
  instance: Instance,
  holder: object,
  key: string,
  variable: string | undefined,
  layer: Layer,
): Undo {
  // The module may have exported its variable while that held the fake.
  const [current] = variable === undefined ? [] : currentOfName(instance, variable);
  if (variable !== undefined && !propertyCellOf(holder, key) && Object.is(Reflect.get(holder, key), current)) {
    Reflect.set(holder, key, realIn(instance, variable));
  }
  const real = realProperty(holder, key);
  if (layer.onlyIf && !layer.onlyIf(real)) return () => {};
  return addPropertyLayer(holder, key, { ...layerOver(real, layer), kind: 'value' });
}
