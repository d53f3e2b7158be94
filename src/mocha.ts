import './index.js';
import { registry } from '../runtime/registry.js';
import type { SharedApi } from './api.js';

const { beginTest } = registry.api as SharedApi;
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
    endTest = beginTest();
  },
  afterEach() {
    endTest?.();
  },
};
