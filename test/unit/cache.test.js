import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { mock, test } from 'node:test';
import fc from 'fast-check';
import { project } from '../support/project.js';
import { importSource } from '../support/source.js';

const { CacheFolder } = await importSource('runtime/bundles/cache-folder.ts');
const { ModuleCache } = await importSource('loader/cache/module-cache.ts');
const { applyEdits, sourcePiecesOf } = await importSource('loader/rewrite/edits.ts');
const entry = { beforeUrl: 'x'.repeat(1000), afterUrl: 'é\n', facts: '{}', displacement: '[]', sourcePieces: null };
const cacheIn = (p, version = '1') => new ModuleCache(new CacheFolder(p.path('cache'), assert.fail), version);
const lengthIn = (p) =>
  readdirSync(p.path('cache')).reduce((sum, name) => sum + statSync(p.path(`cache/${name}`)).size, 0);

for (const limits of [
  { entries: 20, bytes: 1e9 },
  { entries: 1e9, bytes: 2 * 22_000 },
]) {
  test(`the cache stays within ${JSON.stringify(limits)}, and spares files that are not its own`, () => {
    const p = project({ 'cache/notes.txt': 'mine' });
    const cache = new ModuleCache(new CacheFolder(p.path('cache'), assert.fail, { ...limits, writesPerCheck: 1 }), '1');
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
  const p = project({});
  const cache = cacheIn(p);
  cache.write('file:///m.js', 'options', 'stamp', 'source', entry);
  assert.deepEqual(cache.read('file:///m.js', 'options', 'stamp', 'source'), entry);
  assert.equal(cacheIn(p, '2').read('file:///m.js', 'options', 'stamp', 'source'), undefined);
  for (const key of [
    ['others', 'stamp', 'source'],
    ['options', 'stump', 'source'],
    ['options', 'stamp', 'sourcf'],
    ['options', 'stamps', 'ource'],
    ['options', 'stamp', ''],
  ]) {
    assert.equal(cache.read('file:///m.js', ...key), undefined);
  }
});

test('an entry that holds no source still counts for the very same source alone', () => {
  const cache = cacheIn(project({}));
  const text = fc.string({ unit: fc.constantFrom('a', 'b', 'é', '😀'), maxLength: 3 });
  const stretches = fc.array(fc.record({ kept: text, replaced: text, added: text }), { maxLength: 4 });
  const property = fc.property(stretches, text, fc.nat(), fc.nat(2), text, (all, rest, at, removed, inserted) => {
    let source = '';
    const edits = all.map(({ kept, replaced, added }) => {
      source += kept + replaced;
      return { start: source.length - replaced.length, end: source.length, text: added };
    });
    source += rest;
    const rewritten = { ...entry, beforeUrl: applyEdits(source, edits), sourcePieces: sourcePiecesOf(source, edits) };
    cache.write('file:///m.js', 'options', '', source, rewritten);
    const other = [...source].toSpliced(at % (source.length + 1), removed, inserted).join('');
    assert.deepEqual(cache.read('file:///m.js', 'options', '', source), rewritten);
    assert.deepEqual(cache.read('file:///m.js', 'options', '', other), other === source ? rewritten : undefined);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('two folders whose names give one sum keep their entries apart', () => {
  const p = project({});
  cacheIn(p).write('file:///czojaj/m.js', 'options', 'stamp', 'source', entry);
  assert.equal(cacheIn(p).read('file:///moupmq/m.js', 'options', 'stamp', 'source'), undefined);
  cacheIn(p).write('file:///moupmq/m.js', 'options', 'stamp', 'other', entry);
  assert.equal(readdirSync(p.path('cache')).length, 1);
  assert.deepEqual(cacheIn(p).read('file:///czojaj/m.js', 'options', 'stamp', 'source'), entry);
});

test('edits and deleted files do not make a shared file grow without end', () => {
  const p = project({ 'kept.js': '', 'edited.js': '' });
  const open = () => cacheIn(p);
  open().write(p.url('kept.js'), 'options', 'stamp', 'kept', entry);
  for (let index = 0; index < 500; index++) {
    open().write(p.url('edited.js'), 'options', 'stamp', `edit ${index}`, entry);
    open().write(p.url(`gone-${index}.js`), 'options', 'stamp', 'gone', entry);
  }
  assert.equal(readdirSync(p.path('cache')).length, 1);
  assert.ok(lengthIn(p) < 2 * 25_000);
  assert.deepEqual(open().read(p.url('kept.js'), 'options', 'stamp', 'kept'), entry);
  assert.deepEqual(open().read(p.url('edited.js'), 'options', 'stamp', 'edit 499'), entry);
});

test('a process finds what another has written since it first looked', () => {
  const p = project({});
  const [one, other] = [0, 1].map(() => cacheIn(p));
  one.write(p.url('a.js'), 'options', 'stamp', 'a', entry);
  assert.equal(one.read(p.url('b.js'), 'options', 'stamp', 'b'), undefined);
  other.write(p.url('b.js'), 'options', 'stamp', 'b', entry);
  assert.deepEqual(one.read(p.url('b.js'), 'options', 'stamp', 'b'), entry);
});

test('a process that is under way follows a merge by another, and never replaces the file itself', () => {
  const names = Array.from({ length: 60 }, (_, index) => `m${index}.js`);
  const p = project(Object.fromEntries(names.map((name) => [name, ''])));
  const folder = new CacheFolder(p.path('cache'), assert.fail);
  const merges = mock.method(folder, 'write');
  const early = new ModuleCache(folder, '1');
  const load = (cache, some) => {
    const missed = some.filter((name) => !cache.read(p.url(name), 'options', '', name));
    for (const name of missed) cache.write(p.url(name), 'options', '', name, entry);
    return missed.length;
  };
  // The second look reads its own entries back, so it stands in the middle of the file when the other merges that.
  const first = names.slice(0, 20);
  const missed = [load(early, first), load(early, first), load(cacheIn(p), names.slice(0, 50)), load(early, names)];
  assert.deepEqual([missed, merges.mock.callCount(), load(cacheIn(p), names)], [[20, 0, 30, 10], 0, 0]);
});

test('the edits of one large file do not pile up', () => {
  const p = project({ 'large.js': '' });
  const source = (index) => `${index}`.padEnd(200_000);
  for (let index = 0; index < 10; index++) cacheIn(p).write(p.url('large.js'), 'options', '', source(index), entry);
  assert.deepEqual(cacheIn(p).read(p.url('large.js'), 'options', '', source(9)), entry);
  assert.ok(lengthIn(p) < 2 * 210_000);
});

test('a file is merged once, however many of its entries a run replaces', () => {
  const names = ['constructor', '__proto__', ...Array.from({ length: 100 }, (_, index) => `m${index}.js`)];
  const p = project(Object.fromEntries(names.map((name) => [name, ''])));
  const folder = new CacheFolder(p.path('cache'), assert.fail);
  const merges = mock.method(folder, 'write');
  const run = (stamp) => {
    const cache = new ModuleCache(folder, '1');
    const missed = names.filter((name) => !cache.read(p.url(name), 'options', stamp, name));
    for (const name of missed) cache.write(p.url(name), 'options', stamp, name, entry);
    return `${missed.length} missed, ${merges.mock.callCount()} merged`;
  };
  assert.deepEqual(['old', 'new', 'new', 'new'].map(run), [
    '102 missed, 0 merged',
    '102 missed, 1 merged',
    '0 missed, 2 merged',
    '0 missed, 2 merged',
  ]);
});

test('where it cannot write, it tries once, and does not read a half-warm file again', () => {
  const p = project({});
  cacheIn(p).write(p.url('old.js'), 'options', 'stamp', 'old', entry);
  const reports = [];
  const folder = new CacheFolder(p.path('cache'), (message) => reports.push(message));
  // No file takes this content, so each write fails as it would on a full disk.
  const { append } = folder;
  folder.append = (path) => append.call(folder, path, null);
  const reads = mock.method(folder, 'open');
  const cache = new ModuleCache(folder, '1');
  for (let index = 0; index < 50; index++) {
    assert.equal(cache.read(p.url(`m${index}.js`), 'options', 'stamp', 'new'), undefined);
    cache.write(p.url(`m${index}.js`), 'options', 'stamp', 'new', entry);
  }
  assert.deepEqual(cache.read(p.url('old.js'), 'options', 'stamp', 'old'), entry);
  assert.deepEqual([reports.length, reads.mock.callCount()], [1, 1]);
});
