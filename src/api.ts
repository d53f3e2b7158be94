// Assembles the public functions. Each runs inside the shield, and knows where it was called from.
import { apply, captureStackTrace, shielded } from '../runtime/builtins/shield.js';
import { MockhookError } from '../runtime/contract/errors.js';
import { startEngine } from '../runtime/engine.js';
import { explain } from './explaining/explain.js';
import { beginTest, restoreAll } from './lifetime/active-patches.js';
import { isolate } from './lifetime/isolate.js';
import { assertOrder } from './mocks/assert-order.js';
import { autospec } from './mocks/autospec.js';
import { any, match } from './mocks/matchers.js';
import { mockDeep } from './mocks/mock-deep.js';
import { mockFn } from './mocks/mock-function.js';
import { patchGetter, patchSetter } from './patching/accessors.js';
import { patchEnv } from './patching/env.js';
import { fresh } from './patching/fresh.js';
import { original, patch, spy } from './patching/patch.js';
import { patchAll } from './patching/patch-all.js';
import { patchModule, standInExports } from './patching/patch-module.js';
import { followNodeTest } from './runners/node-test.js';
import { isWaiting, settle } from './sites/waiting.js';
import { type Caller, callerOf } from './support/caller.js';
import type { SharedApi } from './support/shared-api.js';
import type { Api } from './support/types.js';

/** Runs with the real builtins, and lets the stack of a mistake start in the user's code. */
function guarded(name: string, action: (args: unknown[], entry: () => unknown) => unknown): never {
  const entry = (...args: unknown[]): unknown =>
    shielded(() => {
      try {
        return action(args, entry);
      } catch (error) {
        if (error instanceof MockhookError) captureStackTrace(error, entry);
        throw error;
      }
    });
  // The public types are overloads, which no implementation signature can be checked against.
  return Object.defineProperty(entry, 'name', { value: name }) as never;
}

const plain = (name: string, action: (...args: never[]) => unknown): never =>
  guarded(name, (args) => apply(action, undefined, args));

const withCaller = (name: string, action: (caller: Caller, ...args: never[]) => unknown): never =>
  guarded(name, (args, entry) => apply(action, undefined, [callerOf(entry), ...args]));

export function createApi(importModule: (url: string) => Promise<object>): SharedApi {
  startEngine({ isWaiting, settle, standInExports });
  followNodeTest();
  return {
    patch: Object.assign(withCaller('patch', patch) as Api['patch'], {
      getter: withCaller('getter', patchGetter),
      setter: withCaller('setter', patchSetter),
      env: withCaller('env', patchEnv),
      all: withCaller('all', patchAll),
      module: withCaller('module', patchModule),
    }),
    spy: withCaller('spy', spy),
    original: withCaller('original', original),
    fresh: withCaller('fresh', (caller, module, options) => fresh(importModule, caller, module, options)),
    explain: withCaller('explain', explain),
    isolate,
    restoreAll: plain('restoreAll', restoreAll),
    mockFn: plain('mockFn', mockFn),
    autospec: plain('autospec', autospec),
    mockDeep: withCaller('mockDeep', mockDeep),
    assertOrder: guarded('assertOrder', assertOrder),
    any: plain('any', any),
    match: plain('match', match),
    MockhookError,
    beginTest,
  };
}
