// `"requires": ["mockhook/register", "mockhook/jasmine"]`: ends each spec's patches with it.
import { type RunnerTest, sharedApi } from '../support/shared-api.js';

const api = sharedApi();

interface Spec {
  fullName: string;
  filename?: string;
  status?: string;
}

interface JasmineEnv {
  addReporter(reporter: { specStarted(spec: Spec): void; specDone(spec: Spec): void }): void;
  beforeEach(hook: () => void): void;
  afterEach(hook: () => void): void;
}

declare const jasmine: { getEnv(): JasmineEnv };

const env = jasmine.getEnv();
const beginTest = api.followRunner();
let spec: Spec | undefined;
let test: RunnerTest | undefined;

try {
  env.addReporter({
    specStarted(started) {
      spec = started;
      test = undefined;
    },
    specDone({ status }) {
      if (status === 'failed') test?.noteFailure();
    },
  });
} catch {
  // A parallel worker takes no reporter, so there a message cannot name the spec.
}

// The hooks at the top level are the first before a spec, and the last after it.
env.beforeEach(() => {
  test = beginTest(spec?.fullName ?? '', spec?.filename, () => false);
  test.enter();
});

env.afterEach(() => {
  const failure = test?.failure();
  test?.end();
  test?.leave();
  if (failure) throw failure;
});
