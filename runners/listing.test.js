// vitest can find tests without running them, by searching the code that the rewrite has made.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { hosts, runIn } from './support/hosts.js';
import { shop } from './support/shop.js';

const declarations = `import * as all from 'vitest'; import { describe, it, suite as group } from 'vitest';
  import { dbTest, test as extended, testRows } from './fixtures.js'; import { pay } from '../src/cart.js';
  const body = () => {};
  describe('outer', () => { it('inner', () => {}); it('by reference', body); it.todo('later') });
  group('renamed', () => { all.test('of a namespace', () => {}) });
  describe(pay.name, () => { it(\`pays \${pay.length}\`, () => {}) });
  it.each([1, 2])('row %i', () => {}); it.concurrent('at once', () => {});
  extended('extended', () => {}); dbTest('custom', () => {}); dbTest.for(testRows)('custom row', () => {});
  it(\`on \${process.version}\`, () => { const kept = [test, testRows] }); it(pay.name, body); it.todo(pay.name);`;

const files = {
  ...shop,
  'test/fixtures.js': `import { test as base } from 'vitest'; export const test = base.extend({}), dbTest = test, testRows = [1]`,
  'test/plain.test.js': declarations,
  'test/hoisted.test.js': `vi.mock('../src/mailer.js'); ${declarations}`,
  'test/custom.test.js': `import { dbTest } from './fixtures.js'; dbTest('alone', () => {})`,
  'test/references.test.js': `const body = () => {}; test('alone', body)`,
};

for (const name of ['vitest 4', 'vitest 5'].filter((each) => hosts[each])) {
  const host = hosts[name];

  describe(name, () => {
    test('it lists the same tests as without us', () => {
      const lister = { ...host, args: [host.args[0], 'list', '--static-parse'] };
      const [on, off] = [true, false].map((isOn) => runIn(lister, files, { isOn }).output.split('\n').sort());
      for (const title of ['plain.test.js > outer > inner', 'hoisted.test.js > custom', 'references.test.js > alone'])
        assert.ok(off.includes(`test/${title}`), off.join('\n'));
      assert.deepEqual(on, off);
    });

    test('it reports each type test', () => {
      const types = {
        'tsconfig.json': { compilerOptions: { module: 'nodenext', skipLibCheck: true, types: [] }, include: ['test'] },
        'test/a.test-d.ts': `import { expectTypeOf, it } from 'vitest';
          it('right', () => { expectTypeOf(1).toBeNumber() });
          it('wrong', () => { expectTypeOf(1).toBeString() })`,
      };
      const options = { typecheck: { enabled: true, checker: `${host.installed}/.bin/tsc` } };
      assert.match(runIn(host, types, { options }).output, /Tests +1 failed \| 1 passed/);
    });

    test('a module that calls such a function with a callback as it loads is not taken for a test file', () => {
      const { output, status } = runIn(host, {
        'src/probe.js': `export const testLink = () => 'real'`,
        'src/check.js': `import { testLink } from './probe.js';
          testLink('early', () => {}); export const check = () => testLink('late', () => {})`,
        'test/a.test.js': `import { patch } from 'mockhook'; import { check } from '../src/check.js';
          test('t', () => { patch('../src/check.js', 'testLink', () => 'fake'); expect(check()).toBe('fake') })`,
      });
      assert.equal(status, 0, output);
    });

    test('a function that only has such a name is patched as any other', () => {
      const { output, status } = runIn(host, {
        'src/probe.js': `export const test = () => 'real', testLink = () => 'real'`,
        'src/check.js': `import { test, testLink } from './probe.js';
          test('early'); export const check = () => test('a', () => {}) + testLink('b', () => {})`,
        'test/a.test.js': `import { patch } from 'mockhook'; import { check } from '../src/check.js'; import { testLink } from '../src/probe.js';
          test('t', () => {
            patch('../src/check.js', 'test', () => 'a'); patch('../src/check.js', 'testLink', () => 'b');
            patch('./a.test.js', 'testLink', () => 'c'); expect(check() + testLink('c')).toBe('abc') })`,
      });
      assert.equal(status, 0, output);
    });
  });
}
