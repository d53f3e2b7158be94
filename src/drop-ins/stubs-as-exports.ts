// proxyquire on an ES module: each stub becomes the exports of a fake.
import { get, isObject, shielded, unshielded } from '../../runtime/builtins/shield.js';
import type { ModuleFacts } from '../../runtime/contract/protocol.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { checkImportsNow, EsModuleCopy, type Fake, importNow, jsonNamespace } from '../copies/es-module.js';
import { copiesLoader } from '../copies/loader.js';
import { urlOf } from '../support/caller.js';
import { fillStub } from './call-through.js';

export interface ImportedStub {
  specifier: string;
  /** Where `require` would find the real module. */
  path: string | undefined;
  value: unknown;
  isGlobal: boolean;
  callsThrough: boolean;
}

export function importWithStubs(url: string, stubs: ImportedStub[]): { copy: EsModuleCopy; namespace: object } {
  checkImportsNow('proxyquire', url);
  const fakes = stubs.map((stub) => asFake(url, stub));
  const live = new Map(fakes.map(({ key }, index) => [key, stubs[index]?.value]));
  const plan = { key: url, below: stubs.some(({ isGlobal }) => isGlobal) ? ('all' as const) : undefined, globals: [] };
  const copy = new EsModuleCopy(plan, fakes, (evaluation) => shielded(() => followStubs(evaluation, live)));
  return { copy, namespace: importNow(copy.url) };
}

/** A stub's members are the named exports. It is the default export too, unless it or the real module has another. */
function asFake(parent: string, { specifier, path, value, isGlobal: isDeep, callsThrough }: ImportedStub): Fake {
  const resolution = copiesLoader().resolve(specifier, parent);
  const found = 'url' in resolution ? resolution.url : path && (urlOf(path) ?? path);
  const key = found ?? (specifier.startsWith('.') ? new URL(specifier, parent).href : specifier);
  if (value === null) return { specifier, key, isDeep, isMissing: true, exports: {} };

  const exports: { default: unknown } = { default: value, ...(isObject(value) && unshielded(() => ({ ...value }))) };
  if (!found || !callsThrough) return { specifier, key, isDeep, exports };
  const keepsRest = !key.endsWith('.json');
  const real: { default?: unknown } = keepsRest ? importNow(key) : jsonNamespace(key);
  if (exports.default === value && isObject(value) && 'default' in real)
    exports.default = asDefault(value, real.default);
  return { specifier, key, isDeep, keepsRest, exports };
}

function asDefault(stub: object, real: unknown): unknown {
  const isPlain = Object.getPrototypeOf(stub) === Object.prototype;
  if (isPlain && typeof real !== 'object' && !Object.keys(stub).some((name) => name in Object(real))) return real;
  fillStub(stub, real);
  // An instance has its methods on its prototype.
  if (isPlain && typeof real === 'object' && real && !Array.isArray(real))
    Reflect.setPrototypeOf(stub, Object.getPrototypeOf(real));
  return stub;
}

/** A test may change a stub after the load, which an export would not show. So the copy's imports look at the stub. */
function followStubs(evaluation: Evaluation, stubs: Map<string, unknown>): void {
  const { facts = '', edges = {} } = copiesLoader().localRecord(evaluation.url) ?? {};
  for (const [slot, name] of (JSON.parse(facts) as ModuleFacts).names.entries()) {
    const stub = name.kind === 'import' && stubs.get(edges[name.specifier] ?? name.specifier);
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
