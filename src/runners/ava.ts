// `"require": ["mockhook/ava"]`: ends each test's patches with it.
import { type AnyFunction, apply } from '../../runtime/builtins/index.js';
import { sharedApi } from '../support/shared-api.js';
import { installed } from './installed.js';

const api = sharedApi();

interface Runner {
  file: string;
  runTest(task: { title: string; implementation: AnyFunction }, ...rest: unknown[]): Promise<boolean>;
  emit(event: 'stateChange', change: object): void;
}

// ava's hooks cannot tell concurrent tests apart. `runTest` runs one test with its hooks, so we wrap that.
const lib = (name: string): string => new URL(`../lib/${name}.js`, installed('ava')).href;
const prototype: Runner = (await import(lib('runner'))).default.prototype;
const { default: serializeError } = await import(lib('serialize-error'));
const { runTest } = prototype;
if (typeof runTest !== 'function') {
  throw new api.MockhookError(
    'ERR_MOCKHOOK_INVALID',
    'mockhook/ava does not know this version of ava. Write test.afterEach.always(() => restoreAll()), with test.serial.',
  );
}
const beginTest = api.followRunner();

prototype.runTest = async function (task, ...rest) {
  let hasPassed = false;
  const test = beginTest(task.title, this.file, () => !hasPassed);
  try {
    hasPassed = await test.runBody(task.implementation, () => apply(runTest, this, [task, ...rest]));
    const failure = test.failure();
    if (!failure) return hasPassed;
    const err = serializeError(failure, { testFile: this.file });
    this.emit('stateChange', { type: 'hook-failed', title: `mockhook for ${task.title}`, err, duration: 0, logs: [] });
    return false;
  } finally {
    test.end();
  }
};
