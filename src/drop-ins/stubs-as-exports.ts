// proxyquire on an ES module: each stub becomes the exports of a fake.

import { get, isObject, isPlain, shielded, unshielded } from '../../runtime/builtins/index.js';
import type { Fake, Instance, Module } from '../../runtime/modules/index.js';
import { FurtherInstance, moduleOf } from '../../runtime/modules/index.js';
import { unusedFakes } from '../diagnosis/fakes.js';
import { fillStub } from './call-through.js';
import { importerNow, isJson, jsonNamespace } from './loading.js';

export interface ImportedStub {
  specifier: string;
  /** Where `require` would find the real module. */
  module: Module;
  value: unknown;
  isGlobal: boolean;
  callsThrough: boolean;
}

/** `unused` gives the stubs that it has not imported, and cannot. */
export function importWithStubs(
  module: Module,
  parent: Module,
  stubs: ImportedStub[],
): { namespace: object; unused(): Fake[] } {
  const importNow = importerNow('proxyquire', module);
  const fakes = stubs.map((stub) => asFake(module, stub, importNow));
  const live = new Map(fakes.map((fake, index) => [fake.module.original, stubs[index]?.value]));
  const instance = new FurtherInstance(module, parent, {
    below: stubs.some(({ isGlobal }) => isGlobal) ? 'all' : undefined,
    globals: [],
    opened: (opened) => followStubs(opened, live),
  });
  return { namespace: importNow(instance.link(fakes)), unused: () => unusedFakes(instance, fakes) };
}

/** A stub's members are the named exports. It is the default export too, unless it or the real module has another. */
function asFake(importer: Module, stub: ImportedStub, importNow: (url: string) => object): Fake {
  const { specifier, value, isGlobal: isDeep, callsThrough } = stub;
  const imported = importer.resolve(specifier);
  const module = imported.isMissing ? stub.module : imported;
  if (value === null) return { specifier, module, isDeep, isMissing: true, exports: {} };
  const exports: { default: unknown } = { default: value, ...(isObject(value) && unshielded(() => ({ ...value }))) };
  if (module.isMissing || !callsThrough) return { specifier, module, isDeep, exports };
  const keepsRest = !isJson(module);
  const real: { default?: unknown } = keepsRest ? importNow(module.url) : jsonNamespace(module);
  if (exports.default === value && isObject(value) && 'default' in real)
    exports.default = asDefault(value, real.default);
  return { specifier, module, isDeep, keepsRest, exports };
}

function asDefault(stub: object, real: unknown): unknown {
  if (isPlain(stub) && typeof real !== 'object' && !Object.keys(stub).some((name) => name in Object(real))) return real;
  fillStub(stub, real);
  // An instance has its methods on its prototype.
  if (isPlain(stub) && typeof real === 'object' && real && !Array.isArray(real))
    Reflect.setPrototypeOf(stub, Object.getPrototypeOf(real));
  return stub;
}

/** A test may change a stub after the load, which an export would not show. So the instance's imports look at the stub. */
function followStubs(instance: Instance, stubs: Map<Module, unknown>): void {
  const { evaluation, facts } = instance;
  const importer = moduleOf(instance);
  for (const [slot, name] of facts.names.entries()) {
    const stub =
      name.kind === 'import' &&
      stubs.get((importer.source(name.specifier) ?? importer.resolve(name.specifier)).original);
    if (name.kind !== 'import' || !isObject(stub)) continue;
    const atFirst = unshielded(() => ({ ...stub }));
    const changed = (key: PropertyKey): [unknown] | [] =>
      get(stub, key) === get(atFirst, key) ? [] : [get(stub, key)];
    const { imported } = name;
    const namespace = (): object => evaluation.access(slot) as object;
    const view = new Proxy({}, { get: (_, key) => (changed(key).length > 0 ? get(stub, key) : get(namespace(), key)) });
    const whole = (): [unknown] | [] =>
      shielded(() => (Object.keys(stub).some((key) => changed(key).length > 0) ? [view] : []));
    Object.defineProperty(evaluation.fakes, slot, { get: imported === null ? whole : () => changed(imported) });
  }
}
