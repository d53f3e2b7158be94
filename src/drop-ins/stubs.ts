// The stubs of one call of proxyquire: which request each answers, and with what.
import { builtin, isObject } from '../../runtime/builtins/shield.js';
import type { CommonJsCopy } from '../copies/commonjs.js';
import { pathOf } from '../copies/require-path.js';
import { isFirstCheck, mayAskFor, reportUnused, requestsIn } from '../copies/unused-fakes.js';
import { type Caller, urlOf } from '../support/caller.js';
import { showModule } from '../support/wording.js';
import { fillStub } from './call-through.js';
import { importWithStubs } from './stubs-as-exports.js';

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

/** A specifier is matched by its file. A builtin is matched by its spelling, and so is a package that is not there. */
const matchOf = (from: string, id: string): string =>
  (Module.isBuiltin(id) ? id : pathOf(from, id)) ?? (id.startsWith('.') ? resolve(dirname(from), id) : id);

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
    const stub = this.#byMatch.size > 0 ? this.#byMatch.get(matchOf(from, id)) : undefined;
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
    const stubs = [...this.#byMatch.values()].map((stub) => ({
      ...stub,
      path: pathOf(this.path, stub.specifier),
      callsThrough: this.#callsThrough(stub),
    }));
    const { copy, namespace } = importWithStubs(this.#url, stubs);
    const unused = isFirstCheck(caller, this.path, [...this.#byMatch.keys()]) ? copy.unusedFakes() : [];
    this.#report(
      caller,
      unused.map(({ specifier }) => specifier),
      'import',
    );
    return namespace;
  }

  #callsThrough({ value }: Stub): boolean {
    return has(value, '@noCallThru') ? !value['@noCallThru'] : this.settings.callsThrough;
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
