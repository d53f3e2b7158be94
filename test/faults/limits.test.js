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
  assert.match(patchInside(nested(1500)), /^ERR_MOCKHOOK_NOT_PATCHABLE: .*nests deeper than 1000 levels.*\n1\n$/);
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
