import { PLAN_KEY } from '../contract/linkage.js';
import type { Evaluate, Linking } from '../contract/protocol.js';

/** How to evaluate a module once more, for `fresh` or for a drop-in. */
export interface InstancePlan<Evaluation = unknown> extends Linking {
  /** The module that asks for it. CommonJS gets that as its parent. */
  readonly parent: string;
  /** The modules that it has fakes for. For CommonJS, the list grows as those are required. */
  readonly fakedUrls: string[];
  /** Whether a module has a stand-in now. */
  isStoodIn(url: string): boolean;
  /** An opened module calls this before its first statement. `globals` are those that it mentions. */
  opened?: ((evaluation: Evaluation, evaluate: Evaluate, globals: string[]) => void) | undefined;

  // The rest is for CommonJS.
  /** While it loads, it takes its module's place in `require.cache`, so that a cycle finds it. */
  readonly isCachedWhileLoading?: boolean | undefined;
  /** `below` also holds for a `require` that comes after the load. */
  readonly isLasting?: boolean | undefined;
  /** By URL, the text that ran for each file, after any compiler. The host fills it. */
  readonly sources: Map<string, string>;
  /** Answers each `require` of the instance, and of those below it. */
  answer?(from: string, id: string, real: () => unknown): unknown;
  /** The host's own check of each text that is about to run. False keeps that from running. */
  admits?(url: string, source: string, format: string | undefined): boolean;
}

export function planOf<Evaluation>(module: object): InstancePlan<Evaluation> | undefined {
  return (module as { [PLAN_KEY]?: InstancePlan<Evaluation> })[PLAN_KEY];
}
