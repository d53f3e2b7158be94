// Loads the API's bundle once for each thread. Every entry point takes it from here.
import { builtin, shielded } from '../../runtime/builtins/shield.js';
import type { MockhookError } from '../../runtime/contract/errors.js';
import { registry } from '../../runtime/link/registry.js';
import type { AnyFunction, Api } from './types.js';

/** The public functions, and what the entry points for runners need. */
export interface SharedApi extends Api {
  MockhookError: typeof MockhookError;
  /** Says that a runner of serial tests is in use, and gives the function that begins one. */
  serialRunner(): (name: string, path: string | undefined) => SerialTest;
}

export interface SerialTest {
  /** `run` starts the test's own function, `action`. */
  runBody<Result>(action: AnyFunction, run: () => Result): Result;
  /** `next` goes on to the clean-up hooks. Under `strict` it may get an error that fails the test. */
  afterBody(next: (failure: Error | undefined) => void): void;
  end(): void;
}

/** What `src/api.ts` exports. `importModule` comes from an ES module, since that bundle is run as a script. */
export interface ApiBundle {
  createApi(importModule: (url: string) => Promise<object>): SharedApi;
}

function loadApi(): SharedApi {
  const path = builtin('node:url').fileURLToPath(new URL('./api.cjs', import.meta.url));
  const { exports, save } = registry.loaderClient?.loadBundle(path) ?? {
    exports: builtin('node:module').createRequire(path)(path),
  };
  // At the end, V8 has compiled the functions that tests really use.
  if (save) process.once('exit', () => shielded(save));
  return (exports as ApiBundle).createApi((url) => import(url));
}

// A second installed copy hands out the first one's functions, so that there is one set of patches and mocks.
registry.sharedApi ??= shielded(loadApi);
export const api = registry.sharedApi as SharedApi;
