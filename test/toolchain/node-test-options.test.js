import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { hook, major, project } from '../support/project.js';

const suite = `import assert from 'node:assert'; import { test } from 'node:test'; import { patch } from 'mockhook'; import { get } from './sut.js';
  test('is clean', () => assert.equal(get(), 'real'));
  test('patches', () => { patch('./sut.js', 'id', () => 'fake'); assert.equal(get(), 'fake') });`;
const create = () =>
  project({
    'dep.js': `export const id = () => 'real'`,
    'sut.js': `import { id } from './dep.js'; export const get = () => id()`,
    'a.test.js': suite,
    'b.test.js': suite,
    'node.config.json': { nodeOptions: { import: ['mockhook/register'] } },
  });
const since22 = major < 22 && 'Node 20 has no such flag';

for (const [way, [flags, passes, skip, env]] of Object.entries({
  'the flag': [hook, 4],
  NODE_OPTIONS: [[], 4, false, { NODE_OPTIONS: hook.join(' ') }],
  'node.config.json': [['--experimental-default-config-file'], 4, since22],
  'one process': [[...hook, major > 22 ? '--test-isolation=none' : '--experimental-test-isolation=none'], 4, since22],
  'a shard': [[...hook, '--test-shard=2/2'], 2],
})) {
  test(`node:test with ${way}`, { skip }, () => {
    const { stdout } = create().node([...flags, '--test', '--test-reporter=tap'], { env });
    assert.match(stdout, new RegExp(`# pass ${passes}\n# fail 0`));
  });
}

test('node:test with --watch runs again after an edit, on the new code', { timeout: 60_000 }, async (t) => {
  const p = create();
  const child = p.start([...hook, '--test', '--watch', '--test-reporter=tap', 'a.test.js']);
  t.after(() => child.kill('SIGKILL'));
  let output = '';
  child.stdout.on('data', (chunk) => {
    output += chunk;
  });
  const waitFor = async (pattern) => {
    while (!pattern.test(output)) await once(child.stdout, 'data');
  };
  await waitFor(/^ok \d+ - patches/m);
  // The watcher may not be listening yet, so the edit is repeated.
  const editing = setInterval(() => p.write('dep.js', `export const id = () => 'edited'`), 1500);
  t.after(() => clearInterval(editing));
  await waitFor(/'edited'/);
  assert.match(output, /^not ok \d+ - is clean/m);
});
