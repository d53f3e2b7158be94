// The stubs of one call of proxyquire: which request each answers, and with what.

import { isObject } from '../../runtime/builtins/index.js';
import { asRequired, builtinUrl } from '../../runtime/contract/urls.js';
import type { Module } from '../../runtime/modules/index.js';
import { FurtherInstance } from '../../runtime/modules/index.js';
import { isFirstCheck, mayAskFor, reportUnused } from '../diagnosis/fakes.js';
import type { Caller } from '../support/caller.js';
import { requestsIn } from '../support/module-text.js';
import { asSpeltIn } from '../support/specifiers.js';
import { showModule } from '../support/wording.js';
import { fillStub } from './call-through.js';
import type { ImportedStub } from './stubs-as-exports.js';
import { importWithStubs } from './stubs-as-exports.js';

interface Stub extends Omit<ImportedStub, 'callsThrough'> {
  wasRequired?: boolean;
}

export function proxyquireError(message: string): Error {
  return Object.assign(new Error(message), { name: 'ProxyquireError' });
}

const has = (value: unknown, flag: string): value is Record<string, unknown> =>
  isObject(value) && Object.hasOwn(value, flag);

const required = (from: Module, id: string): Module => from.resolve(asRequired(asSpeltIn(from, id)));

/** A specifier is matched by its file. A builtin is matched by its spelling, and so is a package that is not there. */
const matchOf = (from: Module, id: string): string => (builtinUrl(id) ? id : required(from, id).original.url);

export class Stubs {
  readonly #byMatch = new Map<string, Stub>();
  readonly #hasRuntimeGlobal: boolean;

  constructor(
    private readonly module: Module,
    given: object,
    private readonly settings: { callsThrough: boolean },
  ) {
    this.#hasRuntimeGlobal = Object.values(given).some((value) => has(value, '@runtimeGlobal'));
    for (const [specifier, value] of Object.entries(given)) {
      if (value === undefined) throw proxyquireError(`Invalid stub: "${specifier}" cannot be undefined`);
      const isGlobal = has(value, '@global') || has(value, '@runtimeGlobal');
      this.#byMatch.set(matchOf(module, specifier), {
        specifier,
        module: required(module, specifier),
        value,
        isGlobal,
      });
    }
  }

  get modules(): Module[] {
    return [...this.#byMatch.values()].map(({ module }) => module);
  }

  /** Evaluates the module again with these stubs, and gives its exports. */
  load(parent: Module, caller: Caller): unknown {
    const stubs = [...this.#byMatch.values()];
    const instance: FurtherInstance = new FurtherInstance(this.module, parent, {
      // The modules below must be evaluated again to meet a global stub.
      below: stubs.some(({ isGlobal }) => isGlobal) ? 'all' : undefined,
      isLasting: this.#hasRuntimeGlobal,
      isCachedWhileLoading: true,
      answer: (from, id, real) => this.#answer(instance, from, id, real),
    });
    const exports = instance.require();
    const waiting = [...this.#byMatch].filter(([, { wasRequired }]) => !wasRequired);
    const isToCheck =
      waiting.length > 0 &&
      isFirstCheck(
        caller,
        this.module,
        waiting.map(([match]) => match),
      );
    if (exports.length > 0) {
      if (isToCheck) this.#checkRequires(caller, instance.sources, waiting);
      return exports[0];
    }
    const imported = stubs.map((stub) => ({ ...stub, callsThrough: this.#callsThrough(stub) }));
    const { namespace, unused } = importWithStubs(this.module, parent, imported);
    if (isToCheck) this.#report(caller, unused(), 'import');
    return namespace;
  }

  #answer(instance: FurtherInstance, from: Module, id: string, real: () => unknown): unknown {
    const stub = this.#byMatch.size > 0 ? this.#byMatch.get(matchOf(from, id)) : undefined;
    if (!stub || (from.original !== this.module.original && !stub.isGlobal)) return real();
    instance.noteFake(stub.module);
    stub.wasRequired = true;
    if (stub.value === null) throw Object.assign(new Error(`Cannot find module '${id}'`), { code: 'MODULE_NOT_FOUND' });
    if (this.#callsThrough(stub)) fillStub(stub.value, real());
    return stub.value;
  }

  /** Reports the stubs that no `require` in these texts can ask for. */
  #checkRequires(caller: Caller, sources: [Module, string][], waiting: [match: string, Stub][]): void {
    const loadsMore = (from: Module, id: string): boolean =>
      this.#hasRuntimeGlobal && !builtinUrl(id) && !sources.some(([each]) => each === required(from, id));
    const mayBeRequired = ([match, { isGlobal }]: [string, Stub]): boolean =>
      sources
        .slice(0, isGlobal ? undefined : 1)
        .some(([from, text]) => mayAskFor(text, 'require', (id) => loadsMore(from, id) || matchOf(from, id) === match));
    const unused = waiting.filter((each) => !mayBeRequired(each)).map(([, stub]) => stub);
    const [first] = unused;
    if (!first) return;
    const meant = [
      first.module,
      required(caller.module, first.specifier),
      required(this.module, `./${first.specifier}`),
    ];
    const spelling = requestsIn(sources[0]?.[1] ?? '', 'require').find(
      (id) => id !== undefined && meant.includes(required(this.module, id)),
    );
    this.#report(caller, unused, 'require', spelling);
  }

  #callsThrough({ value }: Stub): boolean {
    return has(value, '@noCallThru') ? !value['@noCallThru'] : this.settings.callsThrough;
  }

  #report(caller: Caller, unused: { specifier: string }[], verb: string, spelling?: string): void {
    const specifiers = unused.map(({ specifier }) => specifier);
    reportUnused('stub', specifiers, caller, [
      `${showModule(this.module)} does not ${verb} ${unused.length > 1 ? 'them' : 'it'}`,
      spelling
        ? `Write it as the module does: '${spelling}'.`
        : "A key is relative to the module under test. For a module further down, give the stub '@global': true. Otherwise remove it.",
    ]);
  }
}
