// A module's object that other tools can write to. Each write of an export is a patch, and writing back what was found ends it.

import {
  type AnyFunction,
  defineProperty,
  deleteProperty,
  getOrMake,
  getOwnPropertyDescriptor,
  isObject,
  ownValue,
  set,
  shielded,
  unshielded,
} from '../../runtime/builtins/index.js';
import type { StubUse } from '../../runtime/contract/linkage.js';
import { BoxUse, exportNameOf } from '../../runtime/contract/linkage.js';
import { isTestTool } from '../../runtime/contract/urls.js';
import { createForwarder, exportedValue, realDescriptor, unwrap, withoutTrace } from '../../runtime/layers/index.js';
import { isNamespace } from '../../runtime/link/registry.js';
import type { Module } from '../../runtime/modules/index.js';
import { exportsOf, moduleOfNamespace, readExport } from '../../runtime/modules/index.js';
import type { SitePatch } from '../diagnosis/early-lookups.js';
import { startPatchAt } from '../diagnosis/site-patches.js';
import { stateOf } from '../mocks/mock-state.js';
import { locateInTarget } from '../sites/locate.js';
import { unknownExport } from '../sites/name-errors.js';
import { objectSite } from '../sites/object-site.js';
import { exporterOf, moduleOfCompiledNamespace } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { callerOf } from '../support/caller.js';
import { ExportStubs } from './export-stubs.js';

/** By the real module, and then by key. */
const stubsByModule = new Map<Module, Map<string, ExportStubs>>();

export function stubbable(value: unknown, how: StubUse, entry: AnyFunction): unknown {
  return shielded(() => {
    const object = unwrap(value as object);
    // Modules export these too, but a test writes to them as globals.
    const isGlobal =
      object === process ||
      object === console ||
      (typeof object === 'function' && object === ownValue(globalThis, String(ownValue(object, 'name'))));
    // A function that only may write gets the real object, wherever that takes writes itself.
    if (isGlobal || (how === BoxUse.stubPerhaps && !hasOnlyFixedExports(object))) return value;
    let caller: Caller | undefined;
    const findCaller = (): Caller => {
      caller ??= callerOf(entry);
      return caller;
    };
    const module = moduleOfObject(object, findCaller);
    return module && !isTestTool(module.url)
      ? new StubbableObject(object, module, findCaller(), how === BoxUse.stubOfAll).proxy
      : value;
  });
}

const hasOnlyFixedExports = (object: object): boolean =>
  isNamespace(object) ||
  (ownValue(object, '__esModule') === true && Object.keys(object).some((key) => realDescriptor(object, key)?.[0].get));

function moduleOfObject(object: object, findCaller: () => Caller): Module | undefined {
  if (isNamespace(object)) return moduleOfNamespace(object, findCaller().module);
  const exporter = exporterOf(object);
  // What a compiler makes of `import * as` or `import()` has one of these two.
  if (exporter || !(Object.hasOwn(object, 'default') || Object.hasOwn(object, '__esModule'))) return exporter;
  const whole = ownValue(object, 'default');
  const wrapsExports = isObject(whole) && Object.keys(object).every((key) => key === 'default' || key in whole);
  return moduleOfCompiledNamespace(object, findCaller()) ?? (wrapsExports ? exporterOf(whole) : undefined);
}

class StubbableObject {
  readonly proxy: object;

  constructor(
    private readonly object: object,
    private readonly module: Module,
    private readonly caller: Caller,
    private readonly isForAll: boolean,
  ) {
    const isExport = (key: PropertyKey): key is string => shielded(() => this.#isExport(key));
    const write = (key: string, descriptor: PropertyDescriptor): true => {
      shielded(() => this.#stubsOf(key).write(descriptor, this.#read(key), (value) => this.#patch(key, value)));
      return true;
    };
    const endStubs = (key: PropertyKey): boolean => isExport(key) && shielded(() => this.#stubsOf(key).endFrom(0));
    const refuseNew = (key: PropertyKey): void => shielded(() => this.#refuseNew(key));
    this.proxy = createForwarder(object, {
      current: () => object,
      member: (key, real) => (isExport(key) ? this.#read(key) : real()),
      traps: {
        set(_, key, value) {
          refuseNew(key);
          return isExport(key) ? write(key, { value }) : set(object, key, value);
        },
        defineProperty(blank, key, descriptor) {
          refuseNew(key);
          const isStub = !descriptor.set && ('value' in descriptor || descriptor.get !== undefined);
          const takesWrites = !isNamespace(object) && getOwnPropertyDescriptor(object, key)?.configurable;
          if (isExport(key) && (isStub || !takesWrites))
            return 'value' in descriptor || descriptor.get ? write(key, descriptor) : true;
          endStubs(key);
          // A proxy may report a fixed property only if its target has one too.
          return (
            defineProperty(object, key, descriptor) &&
            (descriptor.configurable !== false || defineProperty(blank, key, descriptor))
          );
        },
        deleteProperty: (_, key) => endStubs(key) || deleteProperty(object, key),
        getOwnPropertyDescriptor: (_, key) => {
          const own = getOwnPropertyDescriptor(object, key);
          if (!own || !isExport(key))
            return own && { ...own, configurable: !(key === 'length' && Array.isArray(object)) };
          const shared = { enumerable: own.enumerable, configurable: true };
          const getter = shielded(() => this.#stubsOf(key).getter);
          return getter ? { ...shared, get: getter } : { ...shared, value: this.#read(key), writable: true };
        },
      },
    });
  }

  /** Any other property of an exports object is written as it always was. So is one with a setter, which has work to do. */
  #isExport(key: PropertyKey): boolean {
    if (typeof key !== 'string' || key === '__esModule' || Array.isArray(this.object) || !(key in this.object))
      return false;
    if (isNamespace(this.object)) return true;
    const [descriptor, holder] = realDescriptor(this.object, key) ?? [];
    const hasSetter = descriptor?.set !== undefined && exportedValue(this.object, key) === undefined;
    return (
      !hasSetter &&
      holder !== Object.prototype &&
      holder !== Function.prototype &&
      key !== 'prototype' &&
      (!this.module.facts || exportsOf(this.module).has(exportNameOf(key)) || key === 'default')
    );
  }

  #refuseNew(key: PropertyKey): void {
    if (isNamespace(this.object) && typeof key === 'string' && !(key in this.object))
      throw unknownExport(this.module, key);
  }

  #stubsOf(key: string): ExportStubs {
    const byKey = getOrMake(stubsByModule, this.module.original, () => new Map());
    return getOrMake(byKey, key, () => new ExportStubs(this.module.original, key));
  }

  #read(key: string): unknown {
    return unshielded(() => {
      shielded(() => this.#stubsOf(key)).refresh();
      return withoutTrace(() => readExport(this.object, this.module, key));
    });
  }

  #patch(key: string, value: unknown): SitePatch {
    const { object, module, caller, isForAll } = this;
    const request = { caller, create: false };
    const own = realDescriptor(object, key)?.[0];
    // Where the write would have worked without us, packages that hold the object must go on seeing it.
    const isExportsObject = exporterOf(object) === module.original;
    const isPlainWrite =
      isExportsObject &&
      (own?.configurable || own?.writable) &&
      (!module.facts || (key === 'default' && !exportsOf(module).hasEsModuleMark));
    const site = isPlainWrite
      ? objectSite(object, key, request)
      : locateInTarget({ module, viaNamespace: true }, key, request);
    const origin = stateOf(value)?.options.origin;
    return startPatchAt(caller, site, { name: key, value, origin, isOneOfMany: isForAll, isForeign: true });
  }
}
