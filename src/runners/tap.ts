// `node-arg: ["--import=mockhook/register", "--import=mockhook/tap"]`: ends each test's patches with it.
import { type AnyFunction, apply } from '../../runtime/builtins/index.js';
import { type RunnerTest, sharedApi } from '../support/shared-api.js';
import { installed } from './installed.js';

const api = sharedApi();

interface TapTest {
  name: string;
  parent?: TapTest;
  passing(): boolean;
  /** The AsyncResource through which tap calls the test's function. */
  hook: { runInAsyncScope(action: AnyFunction, self: unknown, ...args: unknown[]): unknown };
  beforeEach(hook: (t: TapTest) => void): void;
  afterEach(hook: (t: TapTest) => void): void;
}

const { default: root }: { default: TapTest } = await import(installed('tap'));
const beginTest = api.followRunner();
/** By `hook`, since tap hands out both a test and a proxy of it. */
const tests = new WeakMap<object, RunnerTest>();

// On some Nodes tap passes --no-warnings, to hide one about its own loader. Ours must still be seen.
if (process.listenerCount('warning') === 0) {
  process.on('warning', ({ name, message }) => {
    if (name === 'MockhookWarning') process.stderr.write(`${name}: ${message}\n`);
  });
}

// tap may start a test from the file's top level, which must not enter that test. So first we wait a tick.
root.beforeEach(async () => {});

// The root's hooks hold for tests at any depth, and are the first before each and the last after it.
root.beforeEach((t) => {
  const { name, parent, hook } = t;
  const test = beginTest(name, process.argv[1], () => !t.passing(), parent && tests.get(parent.hook));
  tests.set(hook, test);
  test.enter();
  const { runInAsyncScope } = hook;
  hook.runInAsyncScope = (action, self, ...args) =>
    apply(runInAsyncScope, hook, [() => test.runBody(action, () => apply(action, self, args))]);
});

root.afterEach(({ hook }) => {
  const test = tests.get(hook);
  const failure = test?.failure();
  test?.end();
  test?.leave();
  if (failure) throw failure;
});
