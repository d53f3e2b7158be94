import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/project.js';
import { importSource } from '../support/source.js';

const { digestOfSource } = await importSource('scripts/build-id.ts');
const { findBuiltins } = await importSource('scripts/find-builtins.ts');

test("a change to the cache's code, or to the runtime, gives a build whose entries are its own", () => {
  const p = project({ 'loader/cache/pack.ts': '1', 'runtime/link/registry.ts': '1', 'scripts/build.ts': '1' });
  const digests = [digestOfSource(p.dir), digestOfSource(p.dir)];
  for (const name of ['loader/cache/pack.ts', 'runtime/link/registry.ts']) {
    p.write(name, '2');
    digests.push(digestOfSource(p.dir));
  }
  assert.equal(new Set(digests).size, 3);
});

test('the builtins that a file uses are found, but no variable of the same name, and not the clock', () => {
  const p = project({
    'a.js': `export const f = (escape, text) => [decodeURI(text.padEnd(1)), Math.cbrt(1), escape(), Date.now(), { Intl: 1 }]`,
  });
  const found = findBuiltins([p.path('a.js')]);
  assert.ok(found['String.prototype'].includes('padEnd'));
  assert.deepEqual(found.Math, ['cbrt']);
  const named = found.globalThis.filter((name) => ['decodeURI', 'Math', 'escape', 'Date', 'Intl'].includes(name));
  assert.deepEqual(named, ['Math', 'decodeURI']);
});
