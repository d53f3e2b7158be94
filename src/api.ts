// Assembles the public functions. Each runs inside the shield, and knows where it was called from.

import { type AnyFunction, captureStackTrace, isObject, shielded } from '../runtime/builtins/index.js';
import { invalid, MockhookError } from '../runtime/contract/errors.js';
import { watchRequires } from '../runtime/engine.js';
import { registry } from '../runtime/link/registry.js';
import { explain } from './diagnosis/explain.js';
import { createEsmock } from './drop-ins/esmock.js';
import { createProxyquire } from './drop-ins/proxyquire.js';
import { createRewire } from './drop-ins/rewire.js';
import { restoreAll } from './lifetime/active-patches.js';
import { isolate } from './lifetime/isolate.js';
import { endRun, followRunner } from './lifetime/tracker.js';
import { assertOrder } from './mocks/assert-order.js';
import { recordsOf } from './mocks/assertions.js';
import { autospec } from './mocks/autospec.js';
import { any, match } from './mocks/matchers.js';
import { mockChain, mockDeep } from './mocks/mock-deep.js';
import { mocked, mockFn } from './mocks/mock-function.js';
import { resetAllCalls, stateOf } from './mocks/mock-state.js';
import { patchGetter, patchSetter } from './patching/accessors.js';
import { ensureEngine } from './patching/ensure-engine.js';
import { patchEnv } from './patching/env.js';
import { fresh } from './patching/fresh.js';
import { original, patch, patchDeep, spy } from './patching/patch.js';
import { patchAll } from './patching/patch-all.js';
import { patchModule } from './patching/patch-module.js';
import { reload } from './patching/reload.js';
import { followJest } from './runners/follow-jest.js';
import { followVitest } from './runners/follow-vitest.js';
import { followNodeTest } from './runners/node/node-test.js';
import { waiters } from './sites/waiting.js';
import { type Caller, callerOf } from './support/caller.js';
import type { SharedApi } from './support/shared-api.js';
import type { Api, Matcher, Mock, Patch, PatchMembers } from './support/types.js';
import { checkArgumentCount } from './support/wording.js';

/** As a runner's hook it is given a context, which means nothing. A mock or a patch would mean just that one. */
function restoreAllPatches(given?: unknown): undefined {
  if (typeof given === 'string' || stateOf(given) || (isObject(given) && Object.hasOwn(given, 'restore'))) {
    throw invalid('restoreAll() takes no argument, and undoes every patch. To undo one, call its own restore().');
  }
  restoreAll();
}

function resetCalls(given?: unknown): undefined {
  if (stateOf(given))
    throw invalid('resetCalls() takes no argument, and resets every mock. For one, call its .mock.resetCalls().');
  resetAllCalls();
}

type PublicFunctions = Omit<Api, 'isolate'> & PatchMembers;

/** What the code behind each public function must return: the public result, for a value of no known type. */
interface Results {
  patch: Patch | object;
  mocked: object;
  mockChain: Mock;
  fromPartial: unknown;
  getter: Mock;
  setter: Mock;
  env: Patch;
  all: Disposable;
  module: Patch;
  spy: Mock;
  original: unknown;
  fresh: Promise<unknown>;
  reload: Promise<Patch>;
  explain: string;
  restoreAll: undefined;
  resetCalls: undefined;
  mockFn: Mock;
  autospec: object;
  mockDeep: Mock;
  assertOrder: undefined;
  any: Matcher;
  match: Matcher;
}

type Name = keyof PublicFunctions;

/**
 * Makes a public function. It runs with the real builtins, and the stack of a mistake starts in the user's
 * code. The arguments are unknown, since JavaScript may pass anything.
 */
function guarded<N extends Name>(
  name: N,
  argumentCount: number,
  action: (args: unknown[], entry: AnyFunction) => Results[N],
): PublicFunctions[N] {
  const entry = (...args: unknown[]): unknown =>
    shielded(() => {
      try {
        checkArgumentCount(name, args, argumentCount);
        return action(args, entry);
      } catch (error) {
        if (error instanceof MockhookError) captureStackTrace(error, entry);
        throw error;
      }
    });
  return Object.defineProperty(entry, 'name', { value: name }) as PublicFunctions[N];
}

function plain<N extends Name>(
  name: N,
  argumentCount: number,
  action: (...args: unknown[]) => Results[N],
): PublicFunctions[N] {
  return guarded(name, argumentCount, (args) => action(...args));
}

function withCaller<N extends Name>(
  name: N,
  argumentCount: number,
  action: (caller: Caller, ...args: unknown[]) => Results[N],
): PublicFunctions[N] {
  return guarded(name, argumentCount, (args, entry) => {
    ensureEngine();
    return action(callerOf(entry), ...args);
  });
}

export function startApi(): object {
  registry.sharedApi ??= shielded(createApi);
  return registry.sharedApi;
}

function createApi(): SharedApi {
  watchRequires(waiters);
  followNodeTest();
  return {
    patch: Object.assign(withCaller('patch', 4, patch), {
      getter: withCaller('getter', 3, patchGetter),
      setter: withCaller('setter', 3, patchSetter),
      env: withCaller('env', 1, patchEnv),
      all: withCaller('all', 2, patchAll),
      module: withCaller('module', 2, patchModule),
      mockDeep: withCaller('mockDeep', 2, patchDeep) as PatchMembers['mockDeep'],
    }),
    spy: withCaller('spy', 3, spy),
    original: withCaller('original', 2, original),
    fresh: withCaller('fresh', 2, fresh),
    reload: withCaller('reload', 1, (caller, ...given) => reload(caller, given)),
    explain: withCaller('explain', 2, explain),
    isolate,
    restoreAll: plain('restoreAll', Infinity, restoreAllPatches),
    resetCalls: plain('resetCalls', Infinity, resetCalls),
    mockFn: plain('mockFn', 1, mockFn),
    autospec: plain('autospec', 1, autospec),
    mockDeep: withCaller('mockDeep', 0, mockDeep),
    mockChain: withCaller('mockChain', 1, mockChain),
    mocked: plain('mocked', 1, mocked),
    fromPartial: plain('fromPartial', 1, (value) => value),
    assertOrder: guarded('assertOrder', Infinity, assertOrder),
    any: plain('any', 1, any),
    match: plain('match', 1, match),
    MockhookError,
    startEngine: () => shielded(ensureEngine),
    recordsOf: (value) => shielded(() => recordsOf(value)),
    dropIns: { esmock: createEsmock, proxyquire: createProxyquire, rewire: createRewire },
    followRunner,
    followVitest,
    followJest,
    endRun,
  };
}
