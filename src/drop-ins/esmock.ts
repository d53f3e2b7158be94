// The interface of esmock 2. Errors keep its words, which its users' tests check.

import { defineData, isObject, isPlain, shielded } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { fileUrlOf, literalUrl } from '../../runtime/contract/urls.js';
import { host } from '../../runtime/hosts/index.js';
import type { Fake } from '../../runtime/modules/index.js';
import { FurtherInstance, Module, moduleAt, moduleOf } from '../../runtime/modules/index.js';
import { isFirstCheck, mayImportMore, reportUnused, unusedFakes } from '../diagnosis/fakes.js';
import type { Caller } from '../support/caller.js';
import type { Esmock, MockFunction, MockMap, Options } from '../support/drop-in-types.js';
import { asSpeltIn } from '../support/specifiers.js';
import { showModule } from '../support/wording.js';
import { enterDropIn, isJson, jsonNamespace } from './loading.js';
import { resolveLoosely } from './resolve-loosely.js';
import { assign } from './variables.js';

type Strictness = 'loose' | 'strict' | 'strictest';
type Namespace = { default?: unknown };

interface Wanted extends Pick<Fake, 'specifier' | 'module' | 'isDeep'> {
  definition: unknown;
  merges: boolean;
}

interface Call {
  module: Module;
  wanted: Wanted[];
  hasDeepMocks: boolean;
  globals: MockMap | undefined;
  globalsBelow: MockMap | undefined;
}

const instances = new WeakMap<object, FurtherInstance>();

export function createEsmock(): Esmock {
  return Object.assign(variant('loose'), {
    strict: variant('strict'),
    strictest: variant('strictest'),
    purge: (result: unknown): void => shielded(() => purge(instances.get(result as object))),
  });
}

function purge(instance: FurtherInstance | undefined): void {
  instance?.purge(
    invalid(
      `The instance of ${showModule(instance.module)} imported a fake after it had been purged. Purge it when its work is done.`,
    ),
  );
}

function variant(strictness: Strictness): MockFunction & { p: MockFunction } {
  const entry = async (...args: unknown[]): Promise<unknown> => {
    const caller = shielded(() => enterDropIn(entry));
    return await load(caller, strictness, args);
  };
  // Fakes stay for a later `import()` in any case.
  return Object.assign(entry as MockFunction, { p: entry as MockFunction });
}

async function load(caller: Caller, strictness: Strictness, args: unknown[]): Promise<unknown> {
  const { module, wanted, hasDeepMocks, globals, globalsBelow } = shielded(() => readCall(caller, strictness, args));
  const fakes: Fake[] = [];
  for (let index = 0; index < wanted.length; index++) {
    const each = wanted[index] as Wanted;
    const real = await shielded(() =>
      !each.merges ? {} : isJson(each.module) ? jsonNamespace(each.module) : host.evaluator.import(each.module.url),
    );
    fakes[index] = shielded(() => asFake(each, real));
  }
  const taken = new Set<string>();
  const instance = shielded(
    () =>
      new FurtherInstance(module, caller.module, {
        below: hasDeepMocks ? 'all' : undefined,
        refusesReal: strictness === 'strictest',
        globals: globals && Object.keys(globals),
        globalsBelow: globalsBelow && Object.keys(globalsBelow),
        opened(opened, evaluate, names) {
          const values = moduleOf(opened).original === module.original ? globals : globalsBelow;
          for (const name of names) assign(evaluate, name, values?.[name]);
          for (const name of names) taken.add(name);
        },
      }),
  );
  const namespace: Namespace = await shielded(() => host.evaluator.import(instance.link(fakes)));
  return shielded(() => {
    const unread = Object.keys(globals ?? {}).filter((name) => !taken.has(name));
    if (isFirstCheck(caller, module, [...fakes.map((fake) => fake.module.url), ...unread]))
      check(caller, instance, fakes, unread, globalsBelow);
    const result = asResult(namespace);
    instances.set(result, instance);
    return result;
  });
}

function readCall(caller: Caller, strictness: Strictness, [id, ...rest]: unknown[]): Call {
  const given = typeof rest[0] === 'string' ? asSpeltIn(caller.module, rest.shift() as string) : caller.module.url;
  const parent = moduleAt(fileUrlOf(given) ?? given).original;
  const [local, deep, options] = [0, 1, 2].map((index) => rest[index] ?? {}) as [MockMap, MockMap, Options];
  const invalidId = (specifier: unknown): Error =>
    new Error(`invalid moduleId: "${specifier}" (used by ${parent.url})`);
  const find = (specifier: string): Module => {
    if (!options.resolver) return resolveLoosely(specifier, parent);
    const found = options.resolver(specifier, parent.url);
    return found
      ? moduleAt(fileUrlOf(found) ?? found)
      : new Module(literalUrl(specifier, parent.url), 'the resolver gave nothing');
  };
  const module = typeof id === 'string' ? find(id) : undefined;
  if (!module || module.isMissing) throw invalidId(id);
  const { import: ownGlobals, ...ownFakes } = local;
  const { import: globalsBelow, ...deepFakes } = deep;
  if (strictness === 'strictest' && Object.keys({ ...local, ...deep }).length === 0)
    throw new Error(`no mocks provided for module: "${id}" (used by ${parent.url})`);

  const wanted = new Map<string, Wanted>();
  for (const fakes of [deepFakes, ownFakes]) {
    for (const [specifier, definition] of Object.entries(fakes)) {
      const faked = find(specifier);
      if (faked.isMissing && options.isModuleNotFoundError !== false) throw invalidId(specifier);
      const merges = !faked.isMissing && strictness === 'loose' && !options.strict;
      const isDeep = fakes === deepFakes || wanted.get(faked.url)?.isDeep;
      wanted.set(faked.url, { specifier, module: faked, definition, merges, isDeep });
    }
  }
  const globals = (ownGlobals ?? globalsBelow) && { ...globalsBelow, ...ownGlobals };
  return { module, wanted: [...wanted.values()], hasDeepMocks: Object.keys(deep).length > 0, globals, globalsBelow };
}

function asFake({ specifier, module, isDeep, definition, merges }: Wanted, { default: base }: Namespace): Fake {
  const hasNames = isObject(definition) && !Array.isArray(definition);
  let whole = definition;
  if (hasNames && typeof definition === 'object' && typeof base === 'object' && base && !Array.isArray(base)) {
    whole = isPlain(base)
      ? { ...base, ...definition }
      : Object.create(base, Object.getOwnPropertyDescriptors({ ...definition }));
  }
  const exports = { default: whole, ...(hasNames && definition) };
  // Code that was compiled for Babel's interop reads the default of the default.
  if (isObject(exports.default) && !isJson(module) && !('default' in exports.default))
    defineData(exports.default, 'default', exports.default, false);
  return { specifier, module, isDeep, keepsRest: merges && !isJson(module), exports };
}

/** The default export with all exports on it, or else the namespace. */
function asResult(namespace: Namespace): object {
  const whole = namespace.default;
  if (!isObject(whole)) return namespace;
  if (!Object.isExtensible(whole)) return { ...whole, ...namespace };
  for (const [name, value] of Object.entries(namespace)) defineData(whole, name, value);
  return whole;
}

function check(
  caller: Caller,
  instance: FurtherInstance,
  fakes: Fake[],
  unread: string[],
  globalsBelow: MockMap | undefined,
): void {
  const module = showModule(instance.module);
  const unused = unusedFakes(instance, fakes);
  const isDeep = unused.some((fake) => fake.isDeep);
  const further = 'For a module further down, pass it in the third argument. ';
  const specifiers = unused.map(({ specifier }) => specifier);
  reportUnused('mock', specifiers, caller, [
    `${isDeep ? `no ES module from ${module} down imports` : `${module} does not import`} ${unused.length > 1 ? 'them' : 'it'}`,
    `${isDeep ? '' : further}For CommonJS, use mockhook/proxyquire or patch(). Otherwise remove it.`,
  ]);
  const unusedGlobals = unread.filter((name) => !(globalsBelow && name in globalsBelow && mayImportMore(instance)));
  reportUnused('mock', unusedGlobals, caller, [
    `no ES module that it holds for, starting at ${module}, reads a global by that bare name`,
    `${globalsBelow ? '' : further}For CommonJS, or a member of globalThis, use patch(globalThis, name).`,
  ]);
}
