// Tells which test the running code belongs to, under any runner.

import { type AnyFunction, builtin, isTopLevel, shieldedLater, sourceOf } from '../../runtime/builtins/index.js';
import { withoutQuery } from '../../runtime/contract/urls.js';
import { outsideFrames } from '../support/caller.js';
import { isWrittenIn } from './written-in.js';

/** One run of a test, under any runner. */
export interface Test {
  readonly name: string;
  /** Its own name after those of the tests around it, joined by ` > `. */
  readonly path: string;
  /** The runner has given up on it, as after a time-out. Only its clean-up hooks are still to come. */
  wasStopped?: boolean;
  /** It has ended, hooks and all, though its code may still be running. */
  isOver?: boolean;
  /** Under `strict`, the warnings that will fail it. Absent once it is too late for that. */
  failures?: string[] | undefined;
  /** All that it has made, ended ones too. Their type belongs to a file that imports this one. */
  patches?: unknown[];
  /** Once it has failed: why, or `true` where the runner does not say. */
  error?(): unknown;
  /** It has skipped itself as it ran, and so may not have got as far as its patches. */
  wasSkipped?(): boolean;
  /** For a runner that has a place for a note in its report. */
  showNote?(text: string): void;
  /** Is called when it has something to be checked for at its end. */
  onUse?: (() => void) | undefined;
}

export const runningTests = new Set<Test>();

/** Whether two tests run at the same time, and neither is a subtest of the other. */
export function overlap(one: Test, other: Test): boolean {
  const isActive = (test: Test): boolean => !test.isOver && !test.wasStopped;
  const isInside = (inner: Test, outer: Test): boolean => inner.path.startsWith(`${outer.path} > `);
  return one !== other && isActive(one) && isActive(other) && !isInside(one, other) && !isInside(other, one);
}

/** One run of a test's body, of a hook or of a suite's function, and all that it starts. */
export interface Activity {
  /** Absent for a suite and its hooks. */
  readonly test: Test | undefined;
  readonly action: AnyFunction;
  /** The URL of the file that declares it. */
  readonly file: string | undefined;
  readonly isBody: boolean;
}

const storage = new (builtin('node:async_hooks').AsyncLocalStorage)<Activity | undefined>();
const unfinished = new Set<Activity>();
let findUnseenTest: (() => Test | undefined) | undefined;

/** For a runner that may have begun a test before mockhook loaded. */
export function setUnseenTestFinder(finder: () => Test | undefined): void {
  findUnseenTest = finder;
}

export function forgetTest(test: Test): void {
  test.isOver = true;
  runningTests.delete(test);
  for (const each of unfinished) if (each.test === test) unfinished.delete(each);
}

/** Returns the function that says when the activity's own function has finished. */
export function beginActivity(activity: Activity): () => void {
  unfinished.add(activity);
  return () => shieldedLater(() => unfinished.delete(activity));
}

/** Bound, so that it adds no frame to a test's stack traces. */
export const runAs: typeof storage.run = storage.run.bind(storage);

/** For a runner that lets nothing wrap a test. It holds for all that the calling code goes on to do. */
export const enterActivity: typeof storage.enterWith = storage.enterWith.bind(storage);

/** Undefined for code that belongs to no test, such as the top of a file or a suite's `before`. */
export function currentTest(): Test | undefined {
  const activity = storage.getStore();
  if (activity && (activity.test ? !activity.test.isOver : unfinished.has(activity))) return activity.test;
  const unseen = activity ? undefined : findUnseenTest?.();
  if (unseen && !unseen.isOver) return unseen;

  // A callback has the async context of whatever started its pool or its server. So we look for the test that holds its text.
  const running = [...runningTests].at(-1);
  if (!running && !activity?.test) return undefined;
  // A test that only awaits this code is on the stack too, as an async frame.
  const frames = outsideFrames().filter(({ frame }) => !frame.isAsync());
  // Tests that a loop declares share their text, and then the callback is the earlier one's.
  const candidates = [...unfinished].filter(
    ({ test, isBody, action }) =>
      !test?.isOver && !(isBody && activity?.isBody && sourceOf(action) === sourceOf(activity.action)),
  );
  const needsText = activity?.test || candidates.length > 1;
  const author =
    needsText &&
    candidates.findLast(({ action, file }) =>
      frames.some((frame) => withoutQuery(frame.url) === file && isWrittenIn(frame, action)),
    );
  if (author) return author.test;
  return activity?.test ?? (!activity && frames.some(({ frame }) => isTopLevel(frame)) ? undefined : running);
}
