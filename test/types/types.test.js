import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { root } from '../support/project.js';

test('the built declarations accept right uses and refuse wrong ones', () => {
  const compiler = [join(root, 'node_modules/typescript/bin/tsc'), '--project', join(root, 'test/types')];
  const { status, stdout } = spawnSync(process.execPath, compiler, { encoding: 'utf8' });
  assert.deepEqual({ status, stdout }, { status: 0, stdout: '' });
});
