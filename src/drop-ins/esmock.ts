// `mockhook/esmock`: the interface of esmock 2. Errors keep its words, which its users' tests check.
import { builtin, isObject, shielded } from '../../runtime/builtins/shield.js';
import { moduleKey } from '../../runtime/contract/urls.js';
import { EsModuleCopy, type Fake, jsonNamespace } from '../copies/es-module.js';
import { isFirstCheck, reportUnused } from '../copies/unused-fakes.js';
import { assign } from '../copies/variables.js';
import { type Caller, callerOf, urlOf } from '../support/caller.js';
import { showModule } from '../support/wording.js';
import { resolveLoosely } from './resolve-loosely.js';
import type { Esmock, MockFunction, MockMap, Options } from './types.js';

export type { MockFunction, MockMap, Options, Resolver } from './types.js';

type Strictness = 'loose' | 'strict' | 'strictest';
type Namespace = { default?: unknown };

const { isModuleNamespaceObject } = builtin('node:util').types;
const copies = new WeakMap<object, EsModuleCopy>();

function variant(strictness: Strictness): MockFunction & { p: MockFunction } {
  const entry = (...args: unknown[]): Promise<unknown> =>
    load(
      shielded(() => callerOf(entry)),
      strictness,
      args,
    );
  // Fakes stay for a later `import()` in any case.
  return Object.assign(entry as MockFunction, { p: entry as MockFunction });
}

async function load(caller: Caller, strictness: Strictness, args: unknown[]): Promise<unknown> {
  const call = shielded(() => readCall(caller, strictness, args));
  const { key, wanted, globals, globalsBelow } = call;
  const reals: Namespace[] = [];
  for (let index = 0; index < wanted.length; index++) {
    const { key: url, merges, isJson } = wanted[index] as Wanted;
    reals[index] = !merges ? {} : isJson ? shielded(() => jsonNamespace(url)) : await import(url);
  }

  const taken = new Set<string>();
  const copy = shielded(() => {
    const namesOf = (map: MockMap | undefined): string[] | undefined => map && Object.keys(map);
    const plan = {
      key,
      below: call.below,
      refusesReal: call.refusesReal,
      globals: namesOf(globals),
      globalsBelow: namesOf(globalsBelow),
    };
    const fakes = wanted.map((each, index) => asFake(each, reals[index] as Namespace));
    return new EsModuleCopy(plan, fakes, (evaluation, evaluate, names) =>
      shielded(() => {
        const values = moduleKey(evaluation.url) === key ? globals : globalsBelow;
        for (const name of names) assign(evaluate, name, values?.[name]);
        for (const name of names) taken.add(name);
      }),
    );
  });
  const namespace: Namespace = await import(copy.url);
  return shielded(() => {
    const unread = Object.keys(globals ?? {}).filter((name) => !taken.has(name));
    if (isFirstCheck(caller, key, [...copy.fakedKeys, ...unread])) check(caller, copy, unread, globalsBelow);
    const result = asResult(namespace);
    copies.set(result, copy);
    return result;
  });
}

interface Wanted extends Pick<Fake, 'specifier' | 'key' | 'isDeep'> {
  definition: unknown;
  merges: boolean;
  isJson: boolean;
}

interface Call {
  key: string;
  wanted: Wanted[];
  below: 'all' | undefined;
  refusesReal: boolean;
  globals: MockMap | undefined;
  globalsBelow: MockMap | undefined;
}

function readCall(caller: Caller, strictness: Strictness, [id, ...rest]: unknown[]): Call {
  const given = typeof rest[0] === 'string' ? (rest.shift() as string) : caller.url;
  const parent = moduleKey(urlOf(given) ?? given);
  const [local, deep, options] = [0, 1, 2].map((index) => rest[index] ?? {}) as [MockMap, MockMap, Options];
  const invalidId = (specifier: unknown): Error => new Error(`invalid moduleId: "${specifier}" (used by ${parent})`);
  const find = (specifier: string): string | undefined => {
    const found = options.resolver ? options.resolver(specifier, parent) : resolveLoosely(specifier, parent);
    return found ? (urlOf(found) ?? found) : undefined;
  };

  const key = typeof id === 'string' ? find(id) : undefined;
  if (!key) throw invalidId(id);
  const { import: ownGlobals, ...ownFakes } = local;
  const { import: globalsBelow, ...deepFakes } = deep;
  if (strictness === 'strictest' && Object.keys({ ...local, ...deep }).length === 0)
    throw new Error(`no mocks provided for module: "${id}" (used by ${parent})`);

  const wanted = new Map<string, Wanted>();
  for (const [fakes, isDeep] of [
    [deepFakes, true],
    [ownFakes, false],
  ] as const) {
    for (const [specifier, definition] of Object.entries(fakes)) {
      const url = find(specifier);
      if (!url && options.isModuleNotFoundError !== false) throw invalidId(specifier);
      const key = url ?? (specifier.startsWith('.') ? new URL(specifier, parent).href : specifier);
      const merges = !!url && strictness === 'loose' && !options.strict;
      wanted.set(key, {
        specifier,
        key,
        definition,
        merges,
        isJson: key.endsWith('.json'),
        isDeep: isDeep || wanted.get(key)?.isDeep,
      });
    }
  }
  return {
    key,
    wanted: [...wanted.values()],
    below: Object.keys(deep).length > 0 ? 'all' : undefined,
    refusesReal: strictness === 'strictest',
    globals: (ownGlobals ?? globalsBelow) && { ...globalsBelow, ...ownGlobals },
    globalsBelow,
  };
}

const isPlain = (value: object): boolean => [null, Object.prototype].includes(Object.getPrototypeOf(value));

function asFake({ specifier, key, isDeep, definition, merges, isJson }: Wanted, real: Namespace): Fake {
  const hasNames = isObject(definition) && !Array.isArray(definition);
  const base = real.default;
  let whole = definition;
  if (hasNames && typeof definition === 'object' && typeof base === 'object' && base && !Array.isArray(base)) {
    const members = Object.getOwnPropertyDescriptors({ ...definition });
    whole = isPlain(base) ? { ...base, ...definition } : Object.create(base, members);
  }
  const exports = { default: whole, ...(hasNames && definition) };
  // Code that was compiled for Babel's interop reads the default of the default.
  if (isObject(exports.default) && !isJson && !('default' in exports.default))
    Reflect.defineProperty(exports.default, 'default', { value: exports.default, writable: true, configurable: true });
  return { specifier, key, isDeep, keepsRest: merges && !isJson, exports };
}

/** The default export with all exports on it, or else the namespace. */
function asResult(namespace: Namespace): object {
  const whole = namespace.default;
  if (!isObject(whole)) return namespace;
  if (isModuleNamespaceObject(whole) || !Object.isExtensible(whole)) return { ...whole, ...namespace };
  for (const [name, value] of Object.entries(namespace))
    Reflect.defineProperty(whole, name, { value, writable: true, enumerable: true, configurable: true });
  return whole;
}

function check(caller: Caller, copy: EsModuleCopy, unread: string[], globalsBelow: MockMap | undefined): void {
  const module = showModule(copy.url);
  const fakes = copy.unusedFakes();
  const isDeep = fakes.some((fake) => fake.isDeep);
  reportUnused(
    'mock',
    fakes.map(({ specifier }) => specifier),
    caller,
    `${isDeep ? `no ES module from ${module} down imports` : `${module} does not import`} ${fakes.length > 1 ? 'them' : 'it'}`,
    `${isDeep ? '' : 'For a module further down, pass it in the third argument. '}For CommonJS, use mockhook/proxyquire or patch(). Otherwise remove it.`,
  );
  reportUnused(
    'mock',
    unread.filter((name) => !(globalsBelow && name in globalsBelow && copy.mayLoadMore())),
    caller,
    `no ES module that it holds for, starting at ${module}, reads a global by that bare name`,
    `${globalsBelow ? '' : 'For a module further down, pass it in the third argument. '}For CommonJS, or a member of globalThis, use patch(globalThis, name).`,
  );
}

export const strict: Esmock['strict'] = variant('strict');
export const strictest: Esmock['strictest'] = variant('strictest');

const esmock: Esmock = Object.assign(variant('loose'), {
  strict,
  strictest,
  purge: (module: unknown): void => shielded(() => copies.get(module as object)?.purge()),
});
export default esmock;
