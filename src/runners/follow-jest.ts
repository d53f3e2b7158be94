// The tracker's adapter for jest, and what lets its `expect` take our mocks. It hears the events of jest-circus.

import { type AnyFunction, apply, get, getOrMake, shielded } from '../../runtime/builtins/index.js';
import { unknownVersion } from '../../runtime/contract/errors.js';
import { setCleaningUp } from '../../runtime/layers/index.js';
import { endFile, followRunner } from '../lifetime/tracker.js';
import type { ExpectInternals } from '../support/expect-internals.js';
import { expectInternals } from '../support/expect-internals.js';
import type { RunnerTest } from '../support/shared-api.js';
import { asRunnerMock, READS_CALLS } from './as-runner-mock.js';
import { followUndos } from './follow-undos.js';

interface JestTest {
  name: string;
  fn?: AnyFunction;
  errors: unknown[];
  /** A block has these instead. */
  children?: JestTest[];
}

interface State {
  rootDescribeBlock: JestTest;
  unhandledErrors: unknown[];
}

type Matcher = NonNullable<ExpectInternals['matchers']>[string];

/** An environment may read tags from the text of a test's function, and a proxy has none. */
const showingText = (body: AnyFunction, key: PropertyKey): unknown =>
  key === 'toString' ? () => body.toString() : get(body, key);

/** `mocker` is the `moduleMocker` of the test environment. */
export function followJest(mocker: object | undefined): object {
  if (mocker) shielded(() => followUndos(mocker as Record<string, AnyFunction>, ['restoreAllMocks']));
  const beginTest = followRunner();
  const running = new Map<JestTest, RunnerTest>();
  const begin = (test: JestTest): RunnerTest => {
    return getOrMake(running, test, () => beginTest(test.name, undefined, () => test.errors[0]));
  };
  // jest 29 starts a concurrent test's function long before it announces that test.
  const followBodies = (test: JestTest): void => {
    for (const child of test.children ?? []) followBodies(child);
    const call = (body: AnyFunction, self: unknown, args: unknown[]): unknown =>
      shielded(() => begin(test)).runBody(body, () => apply(body, self, args));
    if (test.fn) test.fn = new Proxy(test.fn, { apply: call, get: showingText });
  };

  const handlers: Record<string, (test: JestTest, state: State) => void> = {
    setup: teachMatchers,
    run_start: (_, state) => followBodies(state.rootDescribeBlock),
    test_start: begin,
    test_fn_success: () => setCleaningUp(true),
    test_fn_failure: () => setCleaningUp(true),
    run_finish(_, { unhandledErrors }) {
      unhandledErrors.push(...[endFile(true) ?? []].flat());
    },
  };
  for (const name of ['test_done', 'test_skip', 'test_todo']) {
    handlers[name] = (test) => {
      test.errors.push(...[running.get(test)?.failure() ?? []].flat());
      running.get(test)?.end();
      running.delete(test);
    };
  }
  return {
    onEvent({ name, test }: { name: string; test: JestTest }, state: State): void {
      const handle = handlers[name];
      if (handle) shielded(() => handle(test, state));
    },
    // The files of a worker share Node's builtins, so no patch may stay, whatever has failed.
    endFile(): void {
      endFile(true);
    },
  };
}

function teachMatchers(): void {
  const matchers = expectInternals()?.matchers;
  if (!matchers?.toHaveBeenCalled) throw unknownVersion('jest', 'the matchers of expect have moved');
  for (const name of Object.keys(matchers).filter((each) => READS_CALLS.test(each))) {
    matchers[name] = new Proxy(matchers[name] as Matcher, {
      apply(matcher, context, args) {
        const ours = asRunnerMock(args[0]);
        if (!ours) return apply(matcher, context, args);
        const result: ReturnType<Matcher> = ours.compare(() => apply(matcher, context, [ours.mock, ...args.slice(1)]));
        return { ...result, message: () => result.message() + ours.hints() };
      },
    });
  }
}
