// `mockhook/rewire`: the interface of rewire 9.
import { type AnyFunction, builtin, isObject, shielded } from '../../runtime/builtins/shield.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import { describeSkip } from '../../runtime/contract/skips.js';
import { freshUrl } from '../../runtime/contract/urls.js';
import type { Undo } from '../../runtime/layers/layer.js';
import type { Copy } from '../../runtime/link/copy.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { CommonJsCopy, moduleAt } from '../copies/commonjs.js';
import { checkImportsNow, EsModuleCopy, importNow } from '../copies/es-module.js';
import { copiesLoader } from '../copies/loader.js';
import { reportUnused } from '../copies/unused-fakes.js';
import { Variables } from '../copies/variables.js';
import { type Caller, callerOf } from '../support/caller.js';
import { showModule } from '../support/wording.js';
import type { Rewire } from './types.js';

/** Opened copies of one CommonJS file have one text, so they share a mark. No other copy has this one. */
const OPENED = '0';

/** `parent` is the module that has required this one. */
export function create(parent: NodeJS.Module | null | undefined): Rewire {
  const rewire = (request?: unknown): unknown =>
    shielded(() => {
      if (typeof request !== 'string') throw new TypeError('Filename must be a string');
      const from = parent?.filename ? parent : moduleAt(callerOf(rewire).url);
      return openCopy(builtin('node:module').createRequire(from.filename).resolve(request), from);
    });
  return rewire as Rewire;
}

function openCopy(path: string, parent: NodeJS.Module): unknown {
  const key = builtin('node:url').pathToFileURL(path).href;
  const globals = Object.getOwnPropertyNames(globalThis);
  let variables: Variables | undefined;
  const opened: Copy<Evaluation>['opened'] = (evaluation, evaluate, mentioned) => {
    variables = shielded(() => new Variables(evaluation, evaluate, mentioned, globals));
  };

  const loader = copiesLoader();
  let url = freshUrl(key, OPENED);
  const commonJs = new CommonJsCopy(path, parent, { fakedKeys: [], opening: { url, globals }, opened });
  commonJs.load();
  let { exports } = commonJs.module;
  if (commonJs.isEsModule) {
    checkImportsNow('rewire', key);
    ({ url } = new EsModuleCopy({ key, globals }, [], opened));
    exports = liveExports(importNow(url));
  }
  const skip = variables ? undefined : loader.localRecord(url)?.skip;
  if (skip) {
    const { cause, remedy } = describeSkip(skip);
    throw new MockhookError('ERR_MOCKHOOK_NOT_PATCHABLE', `Cannot rewire ${showModule(key)}: it ${cause}. ${remedy}`);
  }
  if (!variables || !isObject(exports)) return exports;
  for (const [name, value] of Object.entries(accessors(variables, key, commonJs.source)))
    Reflect.defineProperty(exports, name, { value, writable: true, configurable: true });
  return exports;
}

/** A namespace can take no more names. */
function liveExports(namespace: object): object {
  const exports = Object.defineProperty({}, '__esModule', { value: true, configurable: true });
  for (const name of Object.keys(namespace))
    Object.defineProperty(exports, name, { get: () => Reflect.get(namespace, name), enumerable: true });
  return exports;
}

function accessors(variables: Variables, url: string, source: string | undefined): Record<string, AnyFunction> {
  const setAll = (caller: Caller, names: unknown, value: unknown): Undo => {
    const isOne = typeof names === 'string' && names !== '';
    if (!isOne && (typeof names !== 'object' || !names || Array.isArray(names)))
      throw new TypeError('__set__ expects an environment object or a non-empty string as a variable name');
    const given = isOne ? [[names, value] as const] : Object.entries(names as object);
    // rewire runs a name as code, where `node:fs` is a label and `fs`. Suites have come to rely on that.
    const entries = given.map(([name, each]) => [name.replace(/^\w+:/, ''), each] as const);
    const undos = entries.map(([name, each]) => variables.set(name, each)).reverse();
    for (const [name] of entries) check(caller, name);
    return () =>
      shielded(() => {
        for (const undo of undos) undo();
      });
  };

  const check = (caller: Caller, name: string): void => {
    const why = variables.whyUnseen(name, source);
    if (!why) return;
    const module = showModule(url);
    const [cause, remedy] =
      why === 'unread'
        ? [`${module} reads no variable of that name`, 'Check the spelling, or rewire the module that reads it.']
        : [
            `it was read only at import time, at ${module}:${why.line}`,
            'Set the name that keeps the result, or give the fake before the module runs, with mockhook/proxyquire.',
          ];
    reportUnused('__set__', [name], caller, cause, remedy);
  };

  const __get__ = (name: unknown): unknown => {
    if (typeof name !== 'string' || !name) throw new TypeError('__get__ expects a non-empty string');
    return shielded(() => variables.get(name));
  };
  const __set__ = (names?: unknown, value?: unknown): Undo => shielded(() => setAll(callerOf(__set__), names, value));
  const __with__ = (names?: unknown, value?: unknown): AnyFunction => {
    const caller = shielded(() => callerOf(__with__));
    return (callback) => {
      if (typeof callback !== 'function') throw new TypeError('__with__ expects a callback function');
      const revert = shielded(() => setAll(caller, names, value));
      let result: Partial<PromiseLike<unknown>> | undefined;
      try {
        result = callback();
        return result;
      } finally {
        if (typeof result?.then === 'function') result.then(revert, revert);
        else revert();
      }
    };
  };
  return { __get__, __set__, __with__ };
}
