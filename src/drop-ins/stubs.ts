// The stubs of one call of proxyquire: which request each answers, and with what.
import { builtin, isObject, unshielded } from '../../runtime/builtins/shield.js';
import type { CommonJsCopy } from '../copies/commonjs.js';
import { checkImportsNow, EsModuleCopy, type Fake, importNow, jsonNamespace } from '../copies/es-module.js';
import { copiesLoader } from '../copies/loader.js';
import { isFirstCheck, mayAskFor, reportUnused, requestsIn } from '../copies/unused-fakes.js';
import { type Caller, urlOf } from '../support/caller.js';
import { showModule } from '../support/wording.js';
import { fillStub } from './call-through.js';

const Module = builtin('node:module');
const { dirname, resolve } = builtin('node:path');

interface Stub {
  specifier: string;
  value: unknown;
  isGlobal: boolean;
  wasRequired?: boolean;
}

export function proxyquireError(message: string): Error {
  return Object.assign(new Error(message), { name: 'ProxyquireError' });
}

const has = (value: unknown, flag: string): value is Record<string, unknown> =>
  isObject(value) && Object.hasOwn(value, flag);

function pathOf(from: string, id: string): string | undefined {
  try {
    return Module.isBuiltin(id) ? id.replace(/^(?:node:)?/, 'node:') : Module.createRequire(from).resolve(id);
  } catch {
    return undefined;
  }
}

/** A relative specifier is matched by its file, and any other by its text. */
const matchOf = (from: string, id: string): string =>
  id.startsWith('.') ? (pathOf(from, id) ?? resolve(dirname(from), id)) : id;

export class Stubs {
  /** Filled as they are required. */
  readonly fakedKeys: string[] = [];
  readonly #byMatch = new Map<string, Stub>();
  readonly #url: string;
  #hasGlobal = false;
  #hasRuntimeGlobal = false;

  constructor(
    private readonly path: string,
    given: object,
    private readonly settings: { callsThrough: boolean },
  ) {
    this.#url = urlOf(path) as string;
    for (const [specifier, value] of Object.entries(given)) {
      if (value === undefined) throw proxyquireError(`Invalid stub: "${specifier}" cannot be undefined`);
      const isGlobal = has(value, '@global') || has(value, '@runtimeGlobal');
      this.#hasGlobal ||= isGlobal;
      this.#hasRuntimeGlobal ||= has(value, '@runtimeGlobal');
      this.#byMatch.set(matchOf(path, specifier), { specifier, value, isGlobal });
    }
  }

  paths(): string[] {
    return [...this.#byMatch.keys()].flatMap((match) => pathOf(this.path, match) ?? []);
  }

  /** Whether the modules below must be evaluated again, to meet a global stub. */
  reachesBelow(isLoading: boolean): boolean {
    return this.#hasRuntimeGlobal || (this.#hasGlobal && isLoading);
  }

  /** Answers a `require` in the file `from`. */
  require(from: string, id: string, real: () => unknown): unknown {
    const stub = this.#byMatch.get(matchOf(from, id));
    if (!stub || (from !== this.path && !stub.isGlobal)) return real();
    const path = stub.wasRequired ? undefined : pathOf(from, id);
    if (path) this.fakedKeys.push(urlOf(path) ?? path);
    stub.wasRequired = true;
    if (stub.value === null) throw Object.assign(new Error(`Cannot find module '${id}'`), { code: 'MODULE_NOT_FOUND' });
    if (this.#callsThrough(stub)) fillStub(stub.value, real());
    return stub.value;
  }

  /** Reports the stubs that no `require` in these copies has asked for, or can ask for. */
  check(caller: Caller, copies: CommonJsCopy[]): void {
    const waiting = [...this.#byMatch].filter(([, { wasRequired }]) => !wasRequired);
    if (
      waiting.length === 0 ||
      !isFirstCheck(
        caller,
        this.path,
        waiting.map(([match]) => match),
      )
    )
      return;
    const mayRequire = ({ path, source = '' }: CommonJsCopy, match: string): boolean =>
      mayAskFor(source, 'require', (id) => {
        const loadsMore =
          this.#hasRuntimeGlobal && !Module.isBuiltin(id) && !copies.some((each) => each.path === pathOf(path, id));
        return loadsMore || matchOf(path, id) === match;
      });
    const unused = waiting.flatMap(([match, { specifier, isGlobal }]) =>
      copies.some((copy) => (isGlobal || copy.path === this.path) && mayRequire(copy, match)) ? [] : specifier,
    );
    const [first = ''] = unused;
    const meant = [pathOf(this.path, first), pathOf(caller.url, first), pathOf(this.path, `./${first}`)];
    const spelling = requestsIn(copies[0]?.source ?? '', 'require').find(
      (id) => id !== undefined && meant.includes(pathOf(this.path, id) ?? ''),
    );
    this.#report(caller, unused, 'require', spelling);
  }

  /** For an ES module. Gives the namespace of its copy. */
  importCopy(caller: Caller): object {
    checkImportsNow('proxyquire', this.#url);
    const fakes = [...this.#byMatch.values()].map((stub) => this.#asFake(stub));
    const copy = new EsModuleCopy({ key: this.#url, below: this.#hasGlobal ? 'all' : undefined }, fakes);
    const namespace = importNow(copy.url);
    if (isFirstCheck(caller, this.path, [...this.#byMatch.keys()]))
      this.#report(
        caller,
        copy.unusedFakes().map(({ specifier }) => specifier),
        'import',
      );
    return namespace;
  }

  #callsThrough({ value }: Stub): boolean {
    return has(value, '@noCallThru') ? !value['@noCallThru'] : this.settings.callsThrough;
  }

  /** A stub's members are the named exports. It is the default export too, unless it or the real module has another. */
  #asFake(stub: Stub): Fake {
    const { specifier, value, isGlobal: isDeep } = stub;
    const found = copiesLoader().resolve(specifier, this.#url);
    const path = 'url' in found ? found.url : pathOf(this.path, specifier);
    const key = path
      ? (urlOf(path) ?? path)
      : specifier.startsWith('.')
        ? new URL(specifier, this.#url).href
        : specifier;
    if (value === null) return { specifier, key, isDeep, isMissing: true, exports: {} };

    const exports: Record<string, unknown> = {
      default: value,
      ...(isObject(value) && unshielded(() => ({ ...value }))),
    };
    if (!path || !this.#callsThrough(stub)) return { specifier, key, isDeep, exports };
    const keepsRest = !key.endsWith('.json');
    const real: { default?: unknown } = keepsRest ? importNow(key) : jsonNamespace(key);
    const givesOnlyNames = typeof value === 'object' && 'default' in real && typeof real.default !== 'object';
    if (exports.default === value && givesOnlyNames && !Object.keys(value).some((name) => name in Object(real.default)))
      exports.default = real.default;
    else if (exports.default === value) fillStub(value, real.default);
    return { specifier, key, isDeep, keepsRest, exports };
  }

  #report(caller: Caller, unused: string[], verb: string, spelling?: string): void {
    const remedy = spelling
      ? `Write it as the module does: '${spelling}'.`
      : "A key is relative to the module under test. For a module further down, give the stub '@global': true. Otherwise remove it.";
    reportUnused(
      'stub',
      unused,
      caller,
      `${showModule(this.#url)} does not ${verb} ${unused.length > 1 ? 'them' : 'it'}`,
      remedy,
    );
  }
}
