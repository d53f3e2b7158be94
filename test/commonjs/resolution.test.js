// Under the loader, `require` finds the files that plain Node finds.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { needing } from '../support/platforms.js';
import { hook, project } from '../support/project.js';

const posix = needing('links to files');
const required = ['--require', 'mockhook/register'];

const folder = fc.constantFrom(
  '',
  '',
  'a/',
  'a/',
  'a/',
  'a/b/',
  'é ü/',
  'node_modules/p/',
  'one/',
  'linked/',
  'a/linked/',
);
const stem = fc.constantFrom('one', 'one', 'one', 'two', 'two', 'index', 'ONE', '.hidden', 'a b', 'a%20b');
const named = (...extensions) => fc.tuple(folder, stem, fc.constantFrom(...extensions)).map((parts) => parts.join(''));
const file = named('.js', '.js', '.js', '', '.json', '.cjs', '.odd', '.js.js');
const specifier = fc
  .tuple(
    fc.constantFrom('./', './', './', './', '../', './a/../', './/', '.', '..', 'ROOT/'),
    named('', '', '', '.js', '.js', '.json', '.cjs', '/', '/.', '/..'),
  )
  .map((parts) => parts.join(''));
const change = fc.oneof(
  { weight: 10, arbitrary: fc.tuple(fc.constant('write'), file) },
  { weight: 3, arbitrary: fc.tuple(fc.constant('link'), file, file) },
  { weight: 3, arbitrary: fc.tuple(fc.constant('remove'), file) },
  fc.tuple(fc.constant('link'), fc.constantFrom('linked', 'a/linked', 'a/b'), fc.constantFrom('a', 'one', 'é ü')),
  fc.tuple(fc.constant('manifest'), folder, fc.constantFrom('{}', '{"main":"two.js"}', '{"type":"commonjs"}', '{')),
  fc.tuple(fc.constant('putLast'), fc.constantFrom('.js', '.json', '.odd')),
);
const request = fc.tuple(
  fc.constantFrom('require', 'resolve', 'resolveElsewhere'),
  specifier,
  fc.constantFrom('', 'a/'),
);
const step = fc.oneof(
  { weight: 8, arbitrary: request },
  { weight: 3, arbitrary: change },
  { weight: 2, arbitrary: fc.tuple(fc.constant('again'), fc.nat(100)) },
  fc.tuple(fc.constant('forget'), fc.constantFrom('_cache', '_pathCache')),
);
const history = fc
  .tuple(fc.array(change, { minLength: 60, maxLength: 60 }), fc.array(step, { minLength: 200, maxLength: 200 }))
  .map((parts) => parts.flat());

/** What Node remembers: a file becomes a link, a link becomes a file, a file goes, and a better match appears. */
const RARE = [
  // `./` and `./.` mean the folder, though these files are there.
  ...['.js', '..js', 'index.js'].map((path) => ['write', path]),
  ...['./index', './', './.'].map((spelling) => ['resolve', spelling, '']),
  ...['first.js', 'one.js', 'real.js', 'gone.js', 'later.js'].map((path) => ['write', path]),
  ['link', 'two.js', 'real.js'],
  ...['first', 'one', 'two', 'gone', 'later'].map((each) => ['require', `./${each}`, '']),
  ['link', 'one.js', 'real.js'],
  ['write', 'two.js'],
  ['remove', 'gone.js'],
  ['write', 'later'],
  ...['one', 'two', 'gone', 'later'].flatMap((each) =>
    [`./${each}`, `./${each}.js`, `ROOT/${each}`].map((spelling) => ['resolve', spelling, '']),
  ),
];

const PLAYER = `const fs = require('fs'), Module = require('module'), { dirname, resolve } = require('path');
  const log = [];
  globalThis.ran = ({ filename, paths }) => log.push('ran ' + filename + paths.splice(0));
  function play(steps, index) {
    const root = resolve('trees', index + '/tree'), at = (path) => resolve(root, path), asked = [];
    const clear = (path) => { fs.mkdirSync(dirname(at(path)), { recursive: true }); fs.rmSync(at(path), { recursive: true, force: true }); return at(path) };
    const inTree = (cache) => Object.keys(cache).filter((key) => key.includes(root));
    for (const step of steps) {
      const [kind, first, second] = step[0] === 'again' ? (asked[step[1] % asked.length] ?? []) : step;
      try {
        if (kind === 'write') fs.writeFileSync(clear(first), first.endsWith('.json') ? JSON.stringify(first) : 'ran(module)');
        if (kind === 'link') fs.symlinkSync(at(second), clear(first));
        if (kind === 'manifest') fs.writeFileSync(clear(first + 'package.json'), second);
        if (kind === 'remove') clear(first);
      } catch {}
      if (kind === 'forget') for (const key of inTree(Module[first])) delete Module[first][key];
      if (kind === 'putLast') { const load = Module._extensions[first] ?? Module._extensions['.js']; delete Module._extensions[first]; Module._extensions[first] = load }
      if (!kind?.startsWith('re') || kind === 'remove') continue;
      asked.push([kind, first, second]);
      const ask = Module.createRequire(at(second + 'asker.cjs')), id = first.replace('ROOT', root);
      try {
        log.push(kind === 'require' ? JSON.stringify(ask(id)) : ask.resolve(id, kind === 'resolve' ? undefined : { paths: [at('a/b')] }));
      } catch (error) { log.push(first + ' ' + error.code + error.message.split('\\n')[0]) }
    }
    log.push(JSON.stringify(inTree(Module._pathCache).map((key) => [key, Module._pathCache[key]])));
  }
  function playAll() {
    JSON.parse(fs.readFileSync('histories.json', 'utf8')).forEach(play);
    fs.rmSync('trees', { recursive: true });
    console.log(log.join('\\n'));
  }`;

// While the entry point's top level runs, Node also remembers which files it has seen.
for (const [when, start] of Object.entries({ 'at start-up': 'playAll()', later: 'setImmediate(playAll)' })) {
  test(`requires in changing trees end as on plain Node, ${when}`, posix, () => {
    const histories = fc.sample(history, {
      seed: Number(process.env.SEED ?? 1),
      numRuns: Number(process.env.PROGRAMS ?? 25),
      examples: [RARE],
    });
    const p = project({ 'package.json': {}, 'main.js': `${PLAYER}\n${start}`, 'histories.json': histories });
    const lines = (...loader) => p.node([...loader, 'main.js']).stdout.split('\n');
    const expected = lines();
    assert.ok(expected.filter((line) => line.startsWith('ran ')).length > histories.length * 3);
    assert.deepEqual(lines(...required), expected);
  });
}

const FILES = {
  'package.json': {},
  ...Object.fromEntries(['a', 'b', 'c'].map((each) => [`${each}.js`, `module.exports = '${each}'`])),
};

for (const [holder, method] of [
  ['module', '_resolveFilename'],
  ['module', '_resolveLookupPaths'],
  ['module', '_findPath'],
  ['module', '_nodeModulePaths'],
  ['fs', 'realpathSync'],
]) {
  test(`a tool that wraps ${holder}.${method} sees every file, whenever it came`, () => {
    const p = project({
      ...FILES,
      'tool.js': `const holder = require('${holder}'), real = holder.${method};
        holder.${method} = function (...args) { globalThis.calls++; return real.apply(this, args) }`,
      'main.js': `require('./a'); require('./tool'); globalThis.calls = 0; require('./b'); require('./c'); console.log(calls)`,
    });
    const tool = ['--require', './tool.js'];
    for (const flags of [[], hook, [...tool, ...required], [...required, ...tool]])
      assert.equal(p.node([...flags, 'main.js']).output, '2\n', flags.join(' '));
  });
}

test('with --preserve-symlinks a linked file keeps its own name', posix, () => {
  const p = project({
    ...FILES,
    'main.js': `require('./a'); require('./b'); console.log(require('path').basename(require.resolve('./alias')))`,
  });
  p.link('alias.js', p.path('c.js'));
  assert.equal(p.node([...required, 'main.js']).output, 'c.js\n');
  assert.equal(p.node(['--preserve-symlinks', ...required, 'main.js']).output, 'alias.js\n');
});

for (const [name, main] of Object.entries({
  'a stub of Stats.prototype.isFile': `require('./a'); require('fs').Stats.prototype.isFile = () => true; console.log(require.resolve('./alias'))`,
  'a requirer whose file name ends in a slash': `require('./sub/b'); const parent = { id: 'x', filename: __dirname + '/sub/' };
    for (const id of ['./a', './b']) console.log(require('module')._resolveFilename(id, parent))`,
  'a changed process.execPath': `const { execPath } = process; process.execPath = undefined;
    console.log(require('./a'), require('./b'), Object.values(require('module')._pathCache).includes(execPath))`,
})) {
  test(`${name} ends as on plain Node`, posix, () => {
    const p = project({ ...FILES, 'sub/b.js': '', 'main.js': main });
    p.link('alias.js', p.path('c.js'));
    const plain = p.node(['main.js']);
    assert.equal(plain.status, 0, plain.output);
    assert.equal(p.node([...required, 'main.js']).output, plain.output);
  });
}
