import { api } from '../support/shared-api.js';

let endTest: (() => void) | undefined;

/**
 * Root hooks that undo each test's patches, and leave those of `before`.
 *
 * @example
 * // .mocharc.json
 * { "node-option": ["import=mockhook/register"], "require": ["mockhook/mocha"] }
 */
export const mochaHooks: { beforeEach(): void; afterEach(): void } = {
  beforeEach() {
    endTest = api.beginTest();
  },
  afterEach() {
    endTest?.();
  },
};
