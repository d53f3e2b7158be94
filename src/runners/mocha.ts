import type { AnyFunction } from '../../runtime/builtins/index.js';
import { type RunnerTest, sharedApi } from '../support/shared-api.js';

const api = sharedApi();

interface MochaTest {
  title: string;
  file?: string;
  fn: AnyFunction;
  state?: string;
  pending?: boolean;
  run(done: (error?: unknown) => void): unknown;
}

const beginTest = api.followRunner();
let test: RunnerTest | undefined;
let bodyError: unknown;

// mocha has no hook between a test's body and its `afterEach` hooks.
function followBody(mochaTest: MochaTest, { runBody, afterBody, skip }: RunnerTest): void {
  const { run, fn } = mochaTest;
  mochaTest.run = (done) => {
    mochaTest.run = run;
    return runBody(fn, () =>
      mochaTest.run((error) => {
        bodyError = error;
        if (mochaTest.pending) skip();
        afterBody((failure) => done(error ?? failure));
      }),
    );
  };
}

/**
 * Root hooks that undo each test's patches, and leave those of `before`.
 *
 * @example
 * // .mocharc.json
 * { "node-option": ["import=mockhook/register"], "require": ["mockhook/mocha"] }
 */
export const mochaHooks: { beforeEach(): void; afterEach(): void; afterAll(): void } = {
  beforeEach() {
    const mochaTest = (this as { currentTest?: MochaTest } | undefined)?.currentTest;
    // A hook that fails keeps the later ones from running.
    test?.end();
    bodyError = undefined;
    test = beginTest(mochaTest?.title ?? '', mochaTest?.file, () => bodyError || mochaTest?.state === 'failed');
    if (mochaTest) followBody(mochaTest, test);
  },
  afterEach() {
    // A hook may have skipped it too.
    if ((this as { currentTest?: MochaTest } | undefined)?.currentTest?.pending) test?.skip();
    test?.end();
  },
  // A worker of --parallel has no exit code that mocha would look at, and --watch runs again in the same process.
  afterAll() {
    // Ours is the first of the root's hooks, and this must come last.
    (
      this as { test?: { parent: { afterAll(title: string, hook: () => void): void } } } | undefined
    )?.test?.parent.afterAll('mockhook', () => {
      const failure = api.endRun();
      if (failure) throw failure;
    });
  },
};
