// Tells which test the running code belongs to, under any runner.

import { type AnyFunction, builtin, shielded } from '../../runtime/builtins/shield.js';
import { withoutQuery } from '../../runtime/contract/urls.js';
import { type Caller, outsideFrames } from '../support/caller.js';
import { isTopLevel, isWrittenIn } from './written-in.js';

/** What a runner tells of one test. */
export interface Test {
  readonly name: string;
  /** It has ended, hooks and all, though its code may still be running. */
  readonly isOver: boolean;
  /** Under `strict`, the warnings that will fail it. Absent once it is too late for that. */
  failures?: string[] | undefined;
  /** It has something to be checked for when it ends. */
  watchEnd?(): void;
  /** A patch that ends with this test has been made at `caller`. */
  onPatch?(caller: Caller, isIsolated: boolean): void;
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
const begun = new Set<Test>();
let findUnseenTest: (() => Test | undefined) | undefined;

/** For a runner that may have begun a test before mockhook loaded. */
export function setUnseenTestFinder(finder: () => Test | undefined): void {
  findUnseenTest = finder;
}

export function addTest(test: Test): void {
  for (const each of begun) if (each.isOver) begun.delete(each);
  for (const each of unfinished) if (each.test?.isOver) unfinished.delete(each);
  begun.add(test);
}

/** Returns the function that says when the activity's own function has finished. */
export function beginActivity(activity: Activity): () => void {
  unfinished.add(activity);
  return () => void shielded(() => unfinished.delete(activity));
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

  // A callback carries the context of whatever started its pool or its server. Where it was written tells more.
  const running = [...begun].findLast((test) => !test.isOver);
  if (!running && !activity?.test) return undefined;
  const frames = outsideFrames();
  // Tests that a loop declares share their text, and then the callback is the earlier one's.
  const candidates = [...unfinished].filter(
    ({ test, isBody, action }) =>
      !test?.isOver && !(isBody && activity?.isBody && `${action}` === `${activity.action}`),
  );
  const needsText = activity?.test || candidates.length > 1;
  const author =
    needsText &&
    candidates.findLast(({ action, file }) =>
      frames.some((frame) => withoutQuery(frame.url) === file && isWrittenIn(frame, action)),
    );
  if (author) return author.test;
  return activity?.test ?? (!activity && frames.some(isTopLevel) ? undefined : running);
}
