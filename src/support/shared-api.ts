// Loads the API's bundle once for each thread. Every entry point takes it from here.

import { ownPath, runInThisRealm } from '../../runtime/bundles/script.js';
import type { MockhookError } from '../../runtime/contract/errors.js';
import type { ApiBundle, Registry } from '../../runtime/link/registry.js';
import type { Esmock, Proxyquire, Rewire } from './drop-in-types.js';
import type { AnyFunction, Api } from './types.js';

/** The public functions, and what the entry points for runners need. */
export interface SharedApi extends Api {
  MockhookError: typeof MockhookError;
  startEngine(): void;
  /** Says that a runner is in use, and gives the function that begins one of its tests. */
  followRunner(): BeginRunnerTest;
  /** With `isPlugin`, it also teaches `expect` our mocks, and ends all patches with the file. */
  followVitest(vitest: object, isPlugin: boolean): void;
  followJest(mocker: object | undefined): object;
  endRun(): Error | undefined;
  dropIns: {
    esmock(): Esmock;
    /** These two resolve from the file that has required their entry point, or else from their caller. */
    proxyquire(entryPoint: NodeJS.Module): Proxyquire;
    rewire(entryPoint: NodeJS.Module): Rewire;
  };
  /** Undefined unless the value is one of our mocks. */
  recordsOf(value: unknown): MockRecords | undefined;
}

/** What a matcher needs of a mock, whichever tool has made it. */
export interface MockRecords {
  name: string;
  calls: {
    arguments: unknown[];
    hasReturned: boolean;
    result: unknown;
    error?: unknown;
    settled?: object;
    order: number;
  }[];
  /** Why the mock may not have been reached. */
  hints(): string[];
  /** For the arguments of one of our mocks. */
  equalityTester?: unknown;
}

export type BeginRunnerTest = (
  name: string,
  path: string | undefined,
  error: () => unknown,
  parent?: RunnerTest,
) => RunnerTest;

export interface RunnerTest {
  /** Tells a subtest's tracker which test it is inside. */
  readonly path: string;
  /** `run` starts the test's own function, `action`. */
  runBody<Result>(action: AnyFunction, run: () => Result): Result;
  /** `next` goes on to the clean-up hooks. Under `strict` it may get an error that fails the test. */
  afterBody(next: (failure: Error | undefined) => void): void;
  /** In place of `runBody`, from hooks whose async context the runner carries on. */
  enter(): void;
  leave(): void;
  /** Says that it has skipped itself. */
  skip(): void;
  /** In place of `afterBody`. */
  failure(): Error | undefined;
  end(): void;
  /** For a runner that tells of a failure only after the end. */
  noteFailure(): void;
}

/** Set by the build. */
declare const VERSION: string;

/** A second install hands out the first one's functions, so that there is one set of patches and mocks. */
export function sharedApi(): SharedApi {
  // To import the registry would put it into every entry point.
  const known: Registry | undefined = Reflect.get(globalThis, Symbol.for('mockhook'));
  if (known?.version === VERSION) return known.loadApi() as SharedApi;
  // That bundle makes a registry where there is none, and refuses another version's.
  return runInThisRealm<ApiBundle>(ownPath('./api.cjs')).startApi() as SharedApi;
}
