import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { mock, test } from 'node:test';
import { tsImport } from 'tsx/esm/api';
import { project } from '../support/project.js';

const { CacheFolder } = await tsImport('../../loader/cache/cache-folder.ts', import.meta.url);
const { ModuleCache } = await tsImport('../../loader/cache/module-cache.ts', import.meta.url);
const entry = { beforeUrl: 'x'.repeat(1000), afterUrl: 'é\n', facts: '{}', displacement: '[]', format: 'module' };

for (const limits of [
  { entries: 20, bytes: 1e9 },
  { entries: 1e9, bytes: 22_000 },
]) {
  test(`the cache stays within ${JSON.stringify(limits)}, and spares files that are not its own`, () => {
    const p = project({ 'cache/notes.txt': 'mine' });
    const cache = new ModuleCache(new CacheFolder(p.path('cache'), assert.fail, { ...limits, writesPerCheck: 1 }));
    for (let index = 0; index < 100; index++) {
      assert.equal(cache.read(`file:///${index}/m.js`, 'options', 'stamp', 'source'), undefined);
      cache.write(`file:///${index}/m.js`, 'options', 'stamp', 'source', entry);
    }
    const sizes = readdirSync(p.path('cache')).map((name) => statSync(p.path(`cache/${name}`)).size);
    assert.ok(sizes.length > 5 && sizes.length <= 22, `${sizes.length} files`);
    assert.equal(p.read('cache/notes.txt'), 'mine');
  });
}

test("an entry counts only under its own key, so another version's is ignored", () => {
  const cache = new ModuleCache(new CacheFolder(project({}).path('cache'), assert.fail));
  cache.write('file:///m.js', 'options', '0.1.0', 'source', entry);
  assert.deepEqual(cache.read('file:///m.js', 'options', '0.1.0', 'source'), entry);
  for (const key of [
    ['0.2.0', 'source'],
    ['0.1.0', 'sourcf'],
    ['0.1.0s', 'ource'],
    ['0.1.0', ''],
  ]) {
    assert.equal(cache.read('file:///m.js', 'options', ...key), undefined);
  }
});

test('edits and deleted files do not make a shared file grow without end', () => {
  const p = project({ 'kept.js': '', 'edited.js': '' });
  const open = () => new ModuleCache(new CacheFolder(p.path('cache'), assert.fail));
  open().write(p.url('kept.js'), 'options', 'stamp', 'kept', entry);
  for (let index = 0; index < 500; index++) {
    open().write(p.url('edited.js'), 'options', 'stamp', `edit ${index}`, entry);
    open().write(p.url(`gone-${index}.js`), 'options', 'stamp', 'gone', entry);
  }
  const [name, ...others] = readdirSync(p.path('cache'));
  assert.deepEqual(others, []);
  assert.ok(statSync(p.path(`cache/${name}`)).size < 70_000);
  assert.deepEqual(open().read(p.url('kept.js'), 'options', 'stamp', 'kept'), entry);
  assert.deepEqual(open().read(p.url('edited.js'), 'options', 'stamp', 'edit 499'), entry);
});

test('a process finds what another has written since it first looked', () => {
  const p = project({});
  const [one, other] = [0, 1].map(() => new ModuleCache(new CacheFolder(p.path('cache'), assert.fail)));
  one.write(p.url('a.js'), 'options', 'stamp', 'a', entry);
  assert.equal(one.read(p.url('b.js'), 'options', 'stamp', 'b'), undefined);
  other.write(p.url('b.js'), 'options', 'stamp', 'b', entry);
  assert.deepEqual(one.read(p.url('b.js'), 'options', 'stamp', 'b'), entry);
});

test('a file just short of a power of two is tidied once in a run, however many of its entries are replaced', () => {
  const names = Array.from({ length: 115 }, (_, index) => `m${index}.js`);
  const p = project(Object.fromEntries(names.map((name) => [name, ''])));
  const folder = new CacheFolder(p.path('cache'), assert.fail);
  const length = () => statSync(p.path(`cache/${readdirSync(p.path('cache'))[0]}`)).size;
  const first = new ModuleCache(folder);
  const written = [];
  while (written.length === 0 || length() < 2 ** 17 - 3000)
    first.write(p.url(names[written.push(0) % names.length]), 'options', 'old', 'source', {
      ...entry,
      facts: 'x'.repeat(200),
    });

  const rewrites = mock.method(folder, 'write');
  const second = new ModuleCache(folder);
  for (const name of names.slice(1, written.length))
    second.write(p.url(name), 'options', 'new', 'source', { ...entry, facts: 'x'.repeat(200) });
  assert.equal(rewrites.mock.callCount(), 1);
});
