import assert from 'node:assert/strict';
import { test } from 'node:test';
import { attempting, hook, project } from '../support/project.js';

function patchInside(source, flags = []) {
  const p = project({
    'big.js': `const inner = 1; export const get = () => inner;\n${source}`,
    'main.js': `${attempting} import { get } from './big.js'; attempt(() => patch('./big.js', 'inner', 2)); console.log(get())`,
  });
  return p.node([...flags, ...hook, 'main.js']).output;
}

const dense = (length) => `function unused() { ${'get(inner,Date);'.repeat(length / 16)} }`;

test('a file past the limit of size runs untouched under a cap on memory, and a patch names the limit', () => {
  assert.match(
    patchInside(dense(17e6), ['--max-old-space-size=128']),
    /^ERR_MOCKHOOK_NOT_PATCHABLE: .*longer than 16 million characters.*\n1\n$/,
  );
});

test('a file that would not fit into the memory runs untouched', () => {
  assert.match(
    patchInside(dense(5e6), ['--max-old-space-size=64']),
    /^ERR_MOCKHOOK_NOT_PATCHABLE: .*--max-old-space-size.*\n1\n$/,
  );
});

for (const unit of ['get;', 'Date();', 'Date.a;']) {
  test(`files full of ${unit} are rewritten while they fit, and never exhaust the heap`, () => {
    const outcomes = [20_000, 45_000, 60_000, 90_000, 200_000].map((count) =>
      patchInside(`function unused() { ${unit.repeat(count)} }`, ['--max-old-space-size=128', '--enable-source-maps']),
    );
    for (const outcome of outcomes) assert.match(outcome, /^ok\n2\n$|^ERR_MOCKHOOK_NOT_PATCHABLE.*\n1\n$/);
    assert.deepEqual([outcomes[0], outcomes.at(-1).at(-2)], ['ok\n2\n', '1']);
  });
}

test('nesting within the limit is rewritten, and past it runs untouched', () => {
  const nested = (depth) => `export const list = ${'['.repeat(depth)}inner${']'.repeat(depth)}`;
  assert.equal(patchInside(nested(900)), 'ok\n2\n');
  // On Windows, V8 itself has no stack for that many brackets.
  const negated = `export const flag = ${'!'.repeat(1500)}inner`;
  assert.match(patchInside(negated), /^ERR_MOCKHOOK_NOT_PATCHABLE: .*nests deeper than 1000 levels.*\n1\n$/);
});

test('a barrel of thousands of names', () => {
  const names = Array.from({ length: 5000 }, (_, index) => `n${index}`);
  const p = project({
    'all.js': names.map((name) => `export const ${name} = 1;`).join('\n'),
    'barrel.js': `export { ${names} } from './all.js'`,
    'main.js': `import { patch } from 'mockhook'; import { ${names} } from './barrel.js';
      patch('./barrel.js', 'n4999', 2); patch(import.meta.url, 'n0', 3); console.log([${names}].reduce((a, b) => a + b))`,
  });
  assert.equal(p.run(), '5003\n');
});

const list = (last) => `Array.from({ length: 200_000 }, (_, id) => ({ id: id === 199_999 ? ${last} : id }))`;
const chain = (leaf) => `Array.from({ length: 20_000 }).reduce((next) => ({ next }), ${leaf})`;

for (const [size, [call, assertion, place]] of Object.entries({
  'a million calls': [`for (let n = 0; n < 1e6; n++) f(n)`, `f.mock.assertCalledWith(-1)`, /and 999990 more/],
  'a million calls in the wrong order': [
    `for (let n = 0; n < 1e6; n++) f(n)`,
    `assertOrder(f, mockFn())`,
    /and 999990 more/,
  ],
  'a 5 MB buffer': [
    `f(Buffer.alloc(5e6))`,
    `f.mock.assertCalledWith(Buffer.alloc(5e6).fill(1, 4_999_999))`,
    /argument 1\[4999999\] is 0, not 1/,
  ],
  '200,000 objects': [
    `f(${list(1)})`,
    `f.mock.assertCalledWith(${list('any(String)')})`,
    /argument 1\[199999\]\.id is 1/,
  ],
  '200,000 objects in a set': [
    `f(new Set(${list(1)}))`,
    `f.mock.assertCalledWith(new Set(${list(2)}))`,
    /argument 1 is Set/,
  ],
  '200,000 keys': [
    `f({ ...${list(1)} })`,
    `f.mock.assertCalledWith({ ...${list(2)} })`,
    /\['199999'\]\.id is 1, not 2/,
  ],
  '20,000 levels': [
    `f.mock.snapshotArguments()(${chain(1)})`,
    `f.mock.assertCalledWith(${chain(2)})`,
    /more levels … (\.next){6} is 1, not 2/,
  ],
  '20,000 levels in a matcher': [`f(${chain(1)})`, `f.mock.assertCalledWith(match(${chain(2)}))`, /next is 1, not 2/],
})) {
  test(`a failing assertion on ${size} gives a short message within a heap of 256 MB`, () => {
    const { output } = project({
      'main.js': `import { any, assertOrder, match, mockFn } from 'mockhook'; const f = mockFn(); ${call};
        try { ${assertion} } catch (error) { console.log(error.name, error.message) }`,
    }).node(['--max-old-space-size=256', 'main.js']);
    assert.match(output, /^AssertionError /);
    assert.match(output, place);
    assert.ok(output.length < 5000, `${output.length} characters`);
  });
}
