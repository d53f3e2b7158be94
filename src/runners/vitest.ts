// `setupFiles: ['mockhook/vitest']`: ends each test's patches with it.
import { sharedApi } from '../support/shared-api.js';
import { installed } from './installed.js';

const api = sharedApi();

interface Vitest {
  afterAll(hook: () => void): void;
  aroundEach?(hook: (run: () => Promise<void>, context: { task: Task }) => Promise<void>): void;
}

interface Task {
  name: string;
  file: { filepath: string };
}

const { afterAll, aroundEach }: Vitest = await import(installed('vitest'));
if (!aroundEach) {
  throw new api.MockhookError(
    'ERR_MOCKHOOK_INVALID',
    'mockhook/vitest needs vitest 4.1 or later. Before that, write afterEach(() => restoreAll()).',
  );
}
const beginTest = api.followRunner();

aroundEach(async (run, { task }) => {
  const test = beginTest(task.name, task.file.filepath);
  try {
    await test.runBody(() => task, run);
    const failure = test.failure();
    if (failure) throw failure;
  } finally {
    test.end();
  }
});

// vitest ends its workers without an `exit` event. A set-up file's hook is the last of each test file.
afterAll(() => {
  const failure = api.endFile();
  if (failure) throw failure;
});
