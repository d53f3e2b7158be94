// Our declarations beside those of the real runners, under TypeScript 5.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, root } from '../test/support/project.js';
import { compilerOptions as strictly } from './support/compiler-options.js';

const [OLDER, LATEST] = ['runners', 'runners/latest'].map((folder) => join(root, folder, 'node_modules'));

function assertCompiles(text, { module = 'nodenext', installed = OLDER, packages = [], types = [] } = {}) {
  const compilerOptions = { ...strictly, module, noEmit: true, types: ['node', ...types] };
  const p = project(
    { 'tsconfig.json': { compilerOptions, files: ['main.ts'] }, 'main.ts': text },
    { packages: ['@types/node'] },
  );
  for (const name of packages) p.link(`node_modules/${name}`, join(installed, name));
  // Our declarations add to those of `expect`, which they must find beside them.
  p.installCopy();
  assert.equal(p.node([join(OLDER, 'typescript/bin/tsc')]).output, '');
}

test('every entry point has its types under "module": "commonjs", which ignores the exports of a package', () => {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const entries = Object.keys(exports).filter((name) => !name.endsWith('.json'));
  const imports = entries.map((name, at) => `import * as entry${at} from 'mockhook${name.slice(1)}';`);
  assertCompiles(
    `${imports.join('\n')}
    // @ts-expect-error
    entry0.pacth;`,
    { module: 'commonjs' },
  );
});

test("jest's expect has the older names of the matchers, once it is extended", () => {
  const text = `import { expect } from 'expect'; import { mockFn } from 'mockhook'; import { matchers } from 'mockhook/expect';
    expect.extend(matchers); const save = mockFn((id: number) => id);
    expect(save).toBeCalledWith(1); expect(save).not.toBeCalled(); expect(save).toReturnTimes(1); expect(save).toHaveBeenCalledOnce();
    // @ts-expect-error
    expect(save).toBeCaledWith(1);`;
  assertCompiles(text, { packages: ['expect'] });
});

const asserting = `import { mockFn, patch } from 'mockhook'; import { hostname } from 'node:os'; const save = mockFn(async (id: number) => id);
  expect(save).toHaveBeenCalledWith(1); expect(save).toHaveBeenNthCalledWith(1, 2); expect(patch(hostname)).toHaveReturnedWith('a');
  // @ts-expect-error
  expect(save).toHaveBeenCaled();`;

for (const [name, [head, options]] of Object.entries({
  'jest 29': [`import { expect } from '@jest/globals';`, { packages: ['@jest'] }],
  'jest 30': [`import { expect } from '@jest/globals';`, { installed: LATEST, packages: ['@jest'] }],
  '@types/jest': ['', { installed: LATEST, packages: ['@types/jest'], types: ['jest'] }],
  'vitest 5': [
    `import { expect } from 'vitest'; expect(mockFn(async () => 1)).toHaveResolvedWith(1);`,
    { installed: LATEST, packages: ['vitest'] },
  ],
})) {
  test(`the expect of ${name} takes our mocks`, () => assertCompiles(`${head} ${asserting}`, options));
}
