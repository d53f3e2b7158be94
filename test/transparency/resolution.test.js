// The loader answers plain imports in Node's place. Node's own answers are the measure.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import fc from 'fast-check';
import { needing, withLinks } from '../support/platforms.js';
import { hook, major, project, root } from '../support/project.js';

const posix = needing('links to files');

const folder = fc.constantFrom('', 'a/', 'a/', 'a/b/', 'é ü/', 'node_modules/p/', 'x.js/', 'linked/', 'a/linked/');
const name = fc.constantFrom(
  ...['one.js', 'two.js', 'two.js', 'x.js', 'ONE.js', 'one.mjs', 'two.mjs', 'one.cjs', 'one.ts', 'two.ts', 'one.json'],
  ...['one', '.js', '.hidden.js', 'a b.js', 'a%20b.js', 'a#b.js', 'a.b.js', 'one.js.js'],
);
const file = fc.tuple(folder, name).map((parts) => parts.join(''));
const specifier = fc
  .tuple(
    fc.constantFrom('./', './', './', '../', './a/../', './/', './%61/'),
    file,
    fc.constantFrom('', '', '', '', '', '?q', '#h', '/', '%2f'),
  )
  .map((parts) => parts.join(''));
const change = fc.oneof(
  { weight: 8, arbitrary: fc.tuple(fc.constant('write'), file, fc.constantFrom('', '\ufeff', 'export {};')) },
  { weight: 2, arbitrary: fc.tuple(fc.constant('link'), file, file) },
  fc.tuple(fc.constant('link'), fc.constantFrom('linked', 'a/linked'), fc.constantFrom('a', 'a/b', 'node_modules/p')),
  fc.tuple(fc.constant('manifest'), folder, fc.constantFrom('{}', '{"type":"module"}', '{"type":"commonjs"}', '{')),
  fc.tuple(fc.constant('remove'), file),
);
const request = fc.tuple(fc.constantFrom('import', 'import', 'resolve'), specifier, fc.constantFrom('', 'a/'));
const again = fc.tuple(fc.constant('again'), fc.nat(100));
const history = fc
  .tuple(
    fc.array(change, { minLength: 60, maxLength: 60 }),
    fc.array(fc.oneof({ weight: 4, arbitrary: request }, change, again), { minLength: 120, maxLength: 120 }),
  )
  .map((parts) => parts.flat());

/** A link becomes a file, a file becomes a link, a package.json appears, and a file goes. */
const RARE = [
  ...['a/one.js', 'a/two.js', 'a/real.js', 'a/late.js'].map((path) => ['write', path, '']),
  ['link', 'a/x.js', 'a/real.js'],
  ...['one', 'two', 'x'].map((each) => ['resolve', `./a/${each}.js`, '']),
  ['write', 'a/x.js', ''],
  ['link', 'a/two.js', 'a/real.js'],
  ['manifest', 'a/', '{"type":"commonjs"}'],
  ...['two', 'x', 'late'].map((each) => ['import', `./${each}.js`, 'a/']),
  ['remove', 'a/late.js'],
  ['import', './late.js', 'a/'],
];

const PLAYER = `import fs from 'node:fs'; import { dirname, resolve } from 'node:path';
  const log = [];
  globalThis.ran = (text) => log.push('ran ' + text);
  for (const [index, steps] of JSON.parse(fs.readFileSync('histories.json', 'utf8')).entries()) {
    const at = (path) => resolve('trees', index + '/tree', path);
    const clear = (path) => { fs.mkdirSync(dirname(at(path)), { recursive: true }); fs.rmSync(at(path), { recursive: true, force: true }); return at(path) };
    const asked = [];
    for (const from of ['', 'a/'])
      fs.writeFileSync(clear(from + 'asker.mjs'), 'export const ask = { import: (s) => import(s), resolve: (s) => import.meta.resolve(s) }');
    const askers = { '': await import(at('asker.mjs')), 'a/': await import(at('a/asker.mjs')) };
    for (const step of steps) {
      const [kind, first, second] = step[0] === 'again' ? (asked[step[1] % asked.length] ?? []) : step;
      try {
        if (kind === 'write') fs.writeFileSync(clear(first), second + 'ran(' + JSON.stringify(first) + ' + typeof require)');
        if (kind === 'link') fs.symlinkSync(at(second), clear(first));
        if (kind === 'manifest') fs.writeFileSync(clear(first + 'package.json'), second);
        if (kind === 'remove') clear(first);
      } catch {}
      if (kind !== 'import' && kind !== 'resolve') continue;
      asked.push([kind, first, second]);
      try {
        const answer = await askers[second].ask[kind](first);
        log.push(kind === 'resolve' ? answer : Object.keys(answer).join());
      } catch (error) { log.push(first + ' ' + (error.code ?? error.name)) }
    }
  }
  fs.rmSync('trees', { recursive: true });
  console.log(log.join('\\n'))`;

// With a hook of any kind Node itself behaves a little differently, so the measure has one that only passes on.
const IDLE = `import module from 'node:module';
  const hooks = 'export const resolve = (s, c, next) => next(s, c), load = (u, c, next) => next(u, c)';
  if (${major < 22}) module.register('data:text/javascript,' + hooks);
  else module.registerHooks({ ...(await import('data:text/javascript,' + hooks)) })`;

for (const flags of [[], ['--preserve-symlinks']]) {
  test(`imports in changing trees end as with Node's own resolver ${flags}`, posix, () => {
    const histories = fc.sample(history, {
      seed: Number(process.env.SEED ?? 1),
      numRuns: Number(process.env.PROGRAMS ?? 25),
      examples: [RARE],
    });
    const p = project({ 'main.js': PLAYER, 'idle.js': IDLE, 'histories.json': histories });
    const lines = (...loader) => p.node([...flags, ...loader, 'main.js']).stdout.split('\n');
    const expected = lines('--import', './idle.js');
    assert.ok(expected.filter((line) => line.startsWith('ran ')).length > histories.length * 3);
    assert.deepEqual(lines(...hook), expected);
  });
}

const THREE = {
  'main.js': `import './a.js'; import './b.js'; await import('./c.js')`,
  ...Object.fromEntries(['a', 'b', 'c'].map((each) => [`${each}.js`, `console.log('${each}')`])),
};
const REDIRECT = `export const resolve = (s, c, next) => next(s.replace('./c.js', './a.js?again'), c),
  load = (url, c, next) => url.endsWith('b.js') ? { format: 'module', source: 'console.log("hooked")', shortCircuit: true } : next(url, c)`;

for (const how of major < 22 ? ['register'] : ['register', 'registerHooks']) {
  test(`a hook from module.${how} sees every import, whenever it was registered`, () => {
    const p = project({
      ...THREE,
      'hooks.js': REDIRECT,
      'other.js': `import module from 'node:module'; import * as hooks from './hooks.js';
        module.${how}(${how === 'register' ? `'./hooks.js', import.meta.url` : '{ ...hooks }'})`,
      'late.js': `import './other.js'; await import('./main.js')`,
    });
    const other = ['--import', './other.js'];
    const outputs = [
      p.node([...other, ...hook, 'main.js']),
      p.node([...hook, ...other, 'main.js']),
      p.node([...hook, 'main.js'], { env: { NODE_OPTIONS: other.join(' ') } }),
      p.node([...hook, 'late.js']),
    ];
    assert.deepEqual(
      outputs.map(({ stdout }) => stdout),
      Array(4).fill('a\nhooked\na\n'),
    );
  });
}

test('an import with attributes is left to Node, which refuses an unknown type', () => {
  const p = project({
    'one.js': '',
    'two.js': '',
    'main.js': `import './one.js'; await import('./two.js'); await import('./two.js', { with: { type: 'json' } }).catch((error) => console.log(error.code))`,
  });
  assert.match(p.run(), /^ERR_IMPORT_/);
  assert.equal(p.run(), p.node(['main.js']).output);
});

test('--watch restarts for a file that the loader has read itself', { timeout: 60_000 }, async () => {
  const p = project(THREE);
  const child = p.start([...hook, '--watch', 'main.js']);
  let output = '';
  child.stdout.on('data', (data) => {
    output += data;
  });
  const until = async (text) => {
    while (!output.includes(text)) await once(child.stdout, 'data');
  };
  await until('Completed');
  // The watcher starts some time after the run has reported its files.
  const editing = setInterval(() => p.write('c.js', `console.log('edited')`), 1500);
  await until('edited').finally(() => {
    clearInterval(editing);
    child.kill();
  });
  assert.match(output, /b\nc\n.*b\nedited\n/s);
});

test('--permission denies the same file as without the loader', {
  skip: major < 22 ? 'no such flag' : withLinks.skip,
}, () => {
  const p = project({
    ...THREE,
    'main.js': THREE['main.js'].replace("c.js')", "c.js').catch((e) => console.log(e.code))"),
  });
  const allowed = [root, ...['node_modules', 'package.json', 'main.js', 'a.js', 'b.js'].map(p.path)];
  const flags = ['--permission', '--allow-worker', ...allowed.map((path) => `--allow-fs-read=${path}`)];
  assert.equal(p.node([...flags, ...hook, 'main.js']).stdout, 'a\nb\nERR_ACCESS_DENIED\n');
});
