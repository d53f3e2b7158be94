import assert from 'node:assert/strict';
import { once } from 'node:events';
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { isWindows, needing, withLinks } from '../support/platforms.js';
import { attempting, hook, project, root } from '../support/project.js';

const COUNT = 40;
const CACHE = 'node_modules/.cache/mockhook';
const posix = needing('POSIX permissions');

/** By default each module has a folder, and so a file in the cache, of its own. */
function chain(extra = {}, nameOf = (n) => `m${n}/m.js`) {
  const from = (n) => (nameOf(n).includes('/') ? '../' : './') + nameOf(n);
  const sources = { [nameOf(0)]: 'export const value = () => 1' };
  for (let n = 1; n < COUNT; n++)
    sources[nameOf(n)] = `import { value as below } from '${from(n - 1)}'; export const value = () => below() + 1`;
  sources['main.js'] = `import { patch } from 'mockhook'; import { value } from './${nameOf(COUNT - 1)}';
    const real = value(); patch('./${nameOf(1)}', 'below', () => 101); console.log(real, value())`;
  return project({ ...sources, ...extra });
}
const inOneFolder = (n) => `m${n}.js`;
const RESULT = '40 140\n';
const files = (p, folder = CACHE) => readdirSync(p.path(folder)).map((name) => p.path(`${folder}/${name}`));
const entries = (p, folder) => files(p, folder).filter((path) => path.endsWith('.module'));
const hits = (p, env) =>
  p.run('main.js', { env: { ...env, MOCKHOOK_DEBUG: '1' } }).match(/from the cache/g)?.length ?? 0;

test('the cache lives in node_modules/.cache, where MOCKHOOK_CACHE says, or nowhere', () => {
  const p = chain();
  for (const env of [{ MOCKHOOK_CACHE: '0' }, { MOCKHOOK_CACHE: 'not/there/yet' }])
    assert.equal(p.run('main.js', { env }), RESULT);
  assert.deepEqual(
    [existsSync(p.path(CACHE)), existsSync(p.path('0')), entries(p, 'not/there/yet').length],
    [false, false, COUNT + 1],
  );
  assert.deepEqual([hits(p), hits(p), hits(p, { MOCKHOOK_CACHE: '0' })], [0, COUNT + 1, 0]);
});

test('a warm run needs neither the parser nor any dependency', withLinks, () => {
  const p = chain();
  p.installCopy({ hasDependencies: false });
  p.link('node_modules/meriyah', join(root, 'node_modules/meriyah'));
  assert.equal(p.run(), RESULT);
  rmSync(p.path('node_modules/meriyah'));
  rmSync(p.path('node_modules/mockhook/dist/rewrite.cjs'));
  assert.equal(p.run(), RESULT);
});

test("a crash of the rewriter is called mockhook's bug, and the file runs as it is", withLinks, () => {
  const p = project({
    'sut.js': `const word = 'real'; export const get = () => word`,
    'main.js': `${attempting} import { get } from './sut.js'; attempt(() => patch('./sut.js', 'word', 1)); console.log(get())`,
  });
  p.installCopy();
  p.write('node_modules/mockhook/dist/rewrite.cjs', `exports.rewrite = () => null.length; exports.outline = () => {}`);
  assert.match(p.run(), /^ERR_MOCKHOOK_NOT_PATCHABLE: .*ran into a bug in mockhook \(TypeError.*\nreal\n$/);
});

test('16 processes fill one cache at once', async () => {
  const p = chain();
  const children = Array.from({ length: 16 }, () => p.start([...hook, 'main.js']));
  const outputs = await Promise.all(
    children.map(async (child) => (await text(child.stdout)) + (await text(child.stderr))),
  );
  assert.deepEqual(outputs, Array(16).fill(RESULT));
  assert.deepEqual([hits(p), entries(p).length], [COUNT + 1, COUNT + 1]);
});

test('a process is killed while it writes', async () => {
  const p = chain({
    'killer.cjs': `const fs = require('fs'), write = fs.writeFileSync; let left = 5;
      fs.writeFileSync = (path, text, options) => {
        if (path.endsWith('.v8') || left--) return write(path, text, options);
        write(path, text.slice(0, text.length / 2), options); process.kill(process.pid, 'SIGKILL') }`,
  });
  const ending = await once(p.start(['--require', './killer.cjs', ...hook, 'main.js']), 'exit');
  // Windows has no signals, and ends the process with a code.
  assert.deepEqual([ending, entries(p).length], [isWindows ? [1, null] : [null, 'SIGKILL'], 6]);
  assert.deepEqual([hits(p), p.run(), hits(p)], [5, RESULT, COUNT + 1]);
});

for (const [fault, damage] of Object.entries({
  empty: () => '',
  truncated: (bytes) => bytes.subarray(0, -1),
  'changed into other valid code': (bytes) => bytes.toString().replace('1', '2'),
  'changed in one bit': (bytes, index) =>
    bytes.map((byte, at) => (at === (index * 17) % bytes.length ? byte ^ 1 : byte)),
  'swapped with another': (_, index, all) => all[(index + 1) % all.length],
})) {
  test(`entries that are ${fault} are ignored, and replaced`, () => {
    const p = chain();
    p.run();
    const all = files(p).map((path) => readFileSync(path));
    for (const [index, path] of files(p).entries()) writeFileSync(path, damage(all[index], index, all));
    assert.deepEqual([hits(p), p.run(), hits(p)], [0, RESULT, COUNT + 1]);
  });
}

test('the folder cannot be made, or an entry is a folder', () => {
  const p = chain({ 'a-file': '' });
  for (const MOCKHOOK_CACHE of ['a-file', 'a-file/cache'])
    assert.equal(p.run('main.js', { env: { MOCKHOOK_CACHE } }), RESULT);
  p.run();
  for (const path of files(p)) {
    rmSync(path);
    mkdirSync(path);
  }
  assert.equal(p.run(), RESULT);
});

test('the folder is read-only', posix, () => {
  // Root may write anywhere, so a root process first becomes nobody. It has loaded the parser by then.
  const p = chain({
    'drop.js': `if (process.geteuid() === 0) process.seteuid(65534); await import('./m${COUNT - 1}/m.js').then((m) => console.log(m.value()))`,
  });
  mkdirSync(p.path(CACHE), { recursive: true, mode: 0o755 });
  for (const folder of [p.dir, join(p.dir, '..')]) chmodSync(folder, 0o755);
  chmodSync(p.path(CACHE), 0o555);
  assert.equal(p.run('drop.js'), '40\n');
  assert.ok(entries(p).length <= 1);
  chmodSync(p.path(CACHE), 0o755);
});

test('the disk is full', { skip: !existsSync('/dev/full') && 'needs /dev/full' }, () => {
  const p = chain({
    'full.cjs': `const fs = require('fs'), write = fs.writeFileSync; fs.writeFileSync = (path, text) => write('/dev/full', text)`,
  });
  const flags = ['--require', './full.cjs', ...hook, 'main.js'];
  assert.equal(p.node(flags).output, RESULT);
  assert.match(p.node(flags, { env: { MOCKHOOK_DEBUG: '1' } }).output, /could not write to the cache .*ENOSPC/);
});

test('a folder that other users can write to is neither read nor written, and there is no fallback', posix, () => {
  const p = chain({ 'tmp/.keep': '' });
  const env = { TMPDIR: p.path('tmp') };
  p.run();
  chmodSync(p.path(CACHE), 0o777);
  rmSync(entries(p)[0]);
  assert.deepEqual(
    [hits(p, env), p.run('main.js', { env }), entries(p).length, readdirSync(env.TMPDIR)],
    [0, RESULT, COUNT, ['.keep']],
  );
  if (process.geteuid() !== 0) return;
  chmodSync(p.path(CACHE), 0o755);
  chownSync(p.path(CACHE), 65534, 65534);
  symlinkSync(p.path(CACHE), p.path('alias'));
  assert.deepEqual([hits(p), hits(p, { MOCKHOOK_CACHE: 'alias' })], [0, 0]);
});

test('an entry is for its owner alone, and one that others can write is replaced', posix, () => {
  const p = chain();
  const modes = () => [...new Set(files(p).map((path) => statSync(path).mode & 0o777))];
  p.run();
  assert.deepEqual(modes(), [0o600]);
  const [world, group, foreign] = entries(p);
  chmodSync(world, 0o666);
  chmodSync(group, 0o660);
  if (process.geteuid() === 0) chownSync(foreign, 65534, 65534);
  else rmSync(foreign);
  assert.deepEqual([hits(p), modes(), hits(p)], [COUNT - 2, [0o600], COUNT + 1]);
});

test('an edit with the same size and time is seen, and replaces its entry', () => {
  const p = chain();
  p.run();
  const { atime, mtime } = statSync(p.path('m0/m.js'));
  p.write('m0/m.js', 'export const value = () => 2');
  utimesSync(p.path('m0/m.js'), atime, mtime);
  assert.deepEqual([p.run(), entries(p).length], ['41 140\n', COUNT + 1]);
});

test('a change of the settings is seen', () => {
  const p = project({
    'main.js': `import { patch } from 'mockhook'; try { patch(import.meta.url, 'Math', { PI: 3 }) } catch {} console.log(Math.PI < 3.1)`,
  });
  assert.equal(p.run(), 'false\n');
  p.write('package.json', { type: 'module', mockhook: { globals: ['Math'] } });
  assert.equal(p.run(), 'true\n');
});

test('the modules of one folder share a file, which 16 processes fill at once', async () => {
  const p = chain({}, inOneFolder);
  const children = Array.from({ length: 16 }, () => p.start([...hook, 'main.js']));
  assert.deepEqual(await Promise.all(children.map((child) => text(child.stdout))), Array(16).fill(RESULT));
  assert.deepEqual([hits(p), entries(p).length], [COUNT + 1, 1]);
});

test('damage anywhere in a shared file costs some entries, once', () => {
  const p = chain({}, inOneFolder);
  p.run();
  const [path] = entries(p);
  const whole = readFileSync(path);
  // Inside an entry, since a cut between two is no damage.
  const middle = whole.indexOf('below', whole.length >> 1);
  for (const damaged of [
    ...[0, 3, 4, 8, middle].map((at) => whole.map((byte, index) => (index === at ? byte ^ 4 : byte))),
    whole.subarray(0, middle),
    Buffer.concat([whole.subarray(0, middle), whole]),
    Buffer.from(whole).fill(0, middle, middle + 2000),
  ]) {
    writeFileSync(path, damaged);
    assert.ok(hits(p) <= COUNT);
    assert.deepEqual([hits(p), p.run()], [COUNT + 1, RESULT]);
  }
});
