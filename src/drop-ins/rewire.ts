// The interface of rewire 9.

import { type AnyFunction, defineData, isObject, shielded } from '../../runtime/builtins/index.js';
import { notPatchable } from '../../runtime/contract/errors.js';
import type { Miss } from '../../runtime/contract/protocol.js';
import type { Undo } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { FurtherInstance } from '../../runtime/modules/index.js';
import { reportUnused } from '../diagnosis/fakes.js';
import { type Caller, callerOf } from '../support/caller.js';
import type { Rewire } from '../support/drop-in-types.js';
import { showModule, showSkip } from '../support/wording.js';
import { enterDropIn, importerNow, requiredFrom, takeRequirer } from './loading.js';
import { Variables } from './variables.js';

export function createRewire(entryPoint: NodeJS.Module): Rewire {
  const requirer = takeRequirer(entryPoint);
  const rewire = (request?: unknown): unknown =>
    shielded(() => {
      if (typeof request !== 'string') throw new TypeError('Filename must be a string');
      return open(...requiredFrom(requirer, enterDropIn(rewire), request));
    });
  return rewire as Rewire;
}

function open(module: Module, parent: Module): unknown {
  const globals = Object.getOwnPropertyNames(globalThis);
  let variables: Variables | undefined;
  const instance = new FurtherInstance(module, parent, {
    globals,
    opened(opened, evaluate, mentioned) {
      variables = new Variables(opened, evaluate, mentioned, globals);
    },
  });
  const required = instance.require();
  const exports = required.length > 0 ? required[0] : liveExports(importerNow('rewire', module)(instance.link()));
  const skip = variables ? undefined : instance.module.record?.skip;
  if (skip) throw notPatchable(`Cannot rewire ${showModule(module)}: it ${showSkip(skip)}`);
  if (!variables || !isObject(exports)) return exports;
  const source = required.length > 0 ? instance.sources[0]?.[1] : undefined;
  for (const [name, value] of Object.entries(accessors(variables, module, source)))
    defineData(exports, name, value, false);
  return exports;
}

/** A namespace can take no more names. */
function liveExports(namespace: object): object {
  const exports = Object.defineProperty({}, '__esModule', { value: true, configurable: true });
  for (const name of Object.keys(namespace))
    Object.defineProperty(exports, name, { get: () => Reflect.get(namespace, name), enumerable: true });
  return exports;
}

function accessors(variables: Variables, module: Module, source: string | undefined): Record<string, AnyFunction> {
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
    const miss: Miss =
      why === 'unread'
        ? [
            `${showModule(module)} reads no variable of that name`,
            'Check the spelling, or rewire the module that reads it.',
          ]
        : [
            `it was read only at import time, at ${showModule(module)}:${why.line}`,
            'Set the name that keeps the result, or give the fake before the module runs, with mockhook/proxyquire.',
          ];
    reportUnused('__set__', [name], caller, miss);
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
