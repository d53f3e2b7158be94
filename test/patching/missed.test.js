// A patch that cannot work is reported, with its cause and a remedy. One that could have worked is left in peace.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inTest, scenario } from '../support/scenario.js';

const auth = {
  'auth.js': `export const guard = () => 'real'; export class Base { id() { return 'real' } } export const config = { db: { host: 'real' } }`,
};
const esm = (name, text) => ({
  [`${name}/package.json`]: { type: 'module', exports: './index.js' },
  [`${name}/index.js`]: text,
});
const fake = `() => 'fake'`;

// Each remedy is run too, with the value in the last column.
for (const [form, [app, made, copy, value = fake]] of Object.entries({
  'a table': [
    `const routes = { admin: [guard] }; export const go = () => routes.admin[0]()`,
    `'./auth.js', 'guard'`,
    'routes.admin.0',
  ],
  'a wrapper': [`const run = ((f) => f)(guard); export const go = () => run()`, `'./app.js', 'guard'`, 'run'],
  'a router': [
    `const router = { stack: [], use(handle) { this.stack.push({ handle }) } }; router.use(guard); export const go = () => router.stack[0].handle()`,
    `'./auth.js', 'guard'`,
    'router.stack.0.handle',
  ],
  'a table and a wrapper': [
    `const routes = [guard], run = ((f) => f)(guard); export const go = () => routes[0]() && run() === routes[0]() ? run() : 'mixed'`,
    `'./auth.js', 'guard'`,
    ['routes.0', 'run'],
  ],
  'a table that is spread into another': [
    `const base = { guard }, all = { ...base }; export const go = () => all.guard()`,
    `'./auth.js', 'guard'`,
    [],
  ],
  'a map': [`const all = new Map([['a', guard]]); export const go = () => all.get('a')()`, `'./auth.js', 'guard'`, []],
  'a key with a dot': [
    `const all = { 'a.b': guard }; export const go = () => all['a.b']()`,
    `'./auth.js', 'guard'`,
    [],
  ],
  'an object that a function has made of it': [
    `const all = ((inner) => ({ inner }))(guard); export const go = () => all.inner()`,
    `'./auth.js', 'guard'`,
    'all.inner',
  ],
  'a subclass': [
    `class Kid extends Base {} export const go = () => new Kid().id()`,
    `'./auth.js', 'Base'`,
    [],
    `class { id = ${fake} }`,
  ],
  'a destructured builtin': [
    `const { arch } = os; export const go = () => arch() && arch().replace(process.arch, 'real')`,
    `'node:os', 'arch'`,
    'arch',
  ],
  "a builtin's object": [
    `const arch = os.arch; export const go = () => arch().replace(process.arch, 'real')`,
    `os, 'arch'`,
    'arch',
  ],
  'a stored default object': [
    `const deps = { os }; export const go = () => deps.os.arch().replace(process.arch, 'real')`,
    `'node:os', 'arch'`,
    'deps.os.arch',
  ],
  'a member of a literal': [
    `const { host } = config.db; export const go = () => host`,
    `'./auth.js', 'config.db.host'`,
    'host',
    `'fake'`,
  ],
  'a global': [
    `const now = globalThis.fetch; export const go = () => now.name === 'fetch' ? 'real' : now()`,
    `globalThis, 'fetch'`,
    'now',
  ],
})) {
  test(`a copy in ${form} is reported with its line, and the patch that works`, () => {
    const files = {
      ...auth,
      'app.js': `import { Base, config, guard } from './auth.js'; import os from 'node:os';\n${app}`,
    };
    const missed = scenario(files, `import os from 'node:os'; ${inTest(`patch(${made}, ${value})`)}`);
    const name = made.split(', ').at(-1);
    const [warning, remedies] = missed.said.join().split('\n');
    assert.deepEqual(
      [missed.seen, missed.status, warning],
      ['real', 0, `The patch of ${name} at main.js:2 had no effect: its only lookup, app.js:2, ran at import time.`],
    );
    const copies = remedies.match(/patch\('.*?', '.*?'(?=\))/g) ?? [];
    assert.deepEqual(
      copies,
      [copy].flat().map((path) => `patch('./app.js', '${path}'`),
    );
    const pasted = [copies.map((call) => `${call}, ${value})`).join(';'), /await reload\(\)/.exec(remedies)[0]];
    for (const remedy of pasted.filter(Boolean)) {
      const body = `import os from 'node:os'; import { go } from './app.js'; it('t', async () => { patch(${made}, ${value}); ${remedy}; see(go()) })`;
      const mended = scenario(files, body);
      assert.deepEqual([mended.seen, mended.said], ['fake', []], remedy);
    }
  });
}

const table = {
  ...auth,
  'app.js': `import { guard } from './auth.js'; const routes = { guard }; export const go = () => routes.guard()`,
};
const live = { ...auth, 'app.js': `import { guard } from './auth.js'; export const go = () => guard()` };
const guard = `patch('./auth.js', 'guard', ${fake})`;
const host = `import { hostname } from 'node:os'; export const go = () => hostname() && 'real'`;

for (const [cause, [files, body, warning]] of Object.entries({
  'a patch at the top of a file': [table, `${guard}; ${inTest('')}`, /only lookup, app.js:1/],
  'a member of what an inline require gave': [
    {
      'auth.cjs': `exports.guard = () => 'real'`,
      'table.cjs': `const all = [require('./auth.cjs').guard]; exports.go = () => all[0]()`,
      'app.js': `export { go } from './table.cjs'`,
    },
    inTest(`patch('./auth.cjs', 'guard', ${fake})`),
    /only lookup, table.cjs:1, ran at import time/,
  ],
  'a patch in before': [table, `before(() => { ${guard} }); ${inTest('')}`, /only lookup, app.js:1/],
  'one call site in many tests': [
    table,
    `beforeEach(() => { ${guard} }); ${inTest('')}; it('u', () => {})`,
    /only lookup/,
  ],
  'a namespace as the target': [
    table,
    `import * as auth from './auth.js'; ${inTest(`patch(auth, 'guard')`)}`,
    /only lookup/,
  ],
  'patch.all': [table, inTest(`patch.all('./auth.js')`), /patch of 'guard'.*only lookup/],
  'a stand-in for what was copied': [
    table,
    inTest(`patch.module('./auth.js', { guard() {} })`),
    /stand-in for auth.js.*only lookup/,
  ],
  'a function that only the top level calls': [
    {
      ...auth,
      'app.js': `import { guard } from './auth.js'; function ask() { return guard() } const answer = ask(); export const go = () => answer`,
    },
    inTest(guard),
    /only lookup, app.js:1, ran at import time.\nEvaluate that code again: add await reload\(\) after the patch/,
  ],
  'a factory that only another top level calls': [
    {
      ...auth,
      'factory.js': `import { guard } from './auth.js'; export function create() { return { guard } }`,
      'app.js': `import { create } from './factory.js';\nconst app = create(); export const go = () => app.guard()`,
    },
    inTest(guard),
    /only lookup, app.js:2/,
  ],
  'a copy below the module that the test holds': [
    { ...auth, 'table.js': table['app.js'], 'app.js': `export * from './table.js'` },
    inTest(guard),
    /only lookup, table.js:1.*\n.*await reload\(\)/,
  ],
  ...Object.fromEntries(
    [`patch.all('pool')`, `patch(pool, 'Pool', class {})`, `patch.module('pool', { Pool: class {} })`].map((made) => [
      `${made} after the client was built`,
      [
        {
          'node_modules/pool/package.json': { exports: './index.mjs' },
          'node_modules/pool/lib.js': `module.exports = { Pool: class { query() { return 'real' } } }`,
          'node_modules/pool/index.mjs': `import all from './lib.js'; export const Pool = all.Pool; export default all`,
          'app.js': `import pool from 'pool'; const client = new pool.Pool(); export const go = () => client.query()`,
        },
        `import pool from 'pool'; ${inTest(made)}`,
        /only lookup, app.js:1.*\n.*patch\('.\/app.js', 'client'\)/,
      ],
    ]),
  ),
  'a last statement that is a loop': [
    {
      ...auth,
      'app.js': `import { guard } from './auth.js'; const all = new Set(); export const go = () => [...all][0](); for (const n of [1]) all.add(guard)`,
    },
    inTest(guard),
    /only lookup/,
  ],
  'a variable of the environment': [
    { 'app.js': `const mode = process.env.SHOP_MODE ?? 'real'; export const go = () => mode` },
    inTest(`patch.env({ SHOP_MODE: 'fake' })`),
    /patch of 'SHOP_MODE'.*only lookup.*\n.*'mode'/,
  ],
  'a module that never loads': [
    { ...live, 'other.js': 'export const a = 1' },
    `patch('./other.js', 'a', 2); ${inTest('')}`,
    /other.js was never loaded/,
  ],
  'a misspelt stand-in': [live, `patch.module('./auht.js', { guard() {} }); ${inTest('')}`, /auht.js was never loaded/],
  'misspelt names in a stand-in': [
    live,
    inTest(`patch.module('./auth.js', { Base: 1, gaurd() {}, confg: 1 })`),
    /has 'gaurd' and 'confg', which the real module does not export.\nFor 'gaurd': Did you mean 'guard'\?/,
  ],
  'a stand-in that came too late to stop the real module': [
    {
      ...auth,
      'app.js': `import { Base } from './auth.js'; export const go = () => new Base().id()`,
      'setup.js': `import { patch } from 'mockhook'; patch.module('./auth.js', { guard() {} })`,
    },
    `import './setup.js'; ${inTest('')}`,
    /did not keep the real module from running.*\n.*await import\(\)/,
  ],
  'a mock in a variable that the program overwrites': [
    { 'app.js': `let client; export const go = () => (client = () => 'real', client())` },
    inTest(`patch('./app.js', 'client', mockFn())`),
    /the program assigned to 'client' before the mock was called/,
  ],
  "node:test's mock in a property that the program overwrites": [
    { 'app.js': `export const db = { query() {} }, go = () => (db.query = () => 'real', db.query())` },
    inTest(`patch('./app.js', 'db.query', mock.fn())`),
    /the program assigned to 'db.query'/,
  ],
  'another install': [
    {
      ...esm('node_modules/cow', `export const go = () => 'real'`),
      ...esm('lib/node_modules/cow', `export const go = () => 'real'`),
      'lib/a.js': `import * as cow from 'cow'; export const go = () => cow.go()`,
      'app.js': `export * from './lib/a.js'`,
    },
    `import 'cow'; ${inTest(`patch('cow', 'go', ${fake})`)}`,
    /another install of it, lib\/node_modules\/cow\/index.js.\nPatch the one in use by its path, '.\/lib\/node_modules\/cow\/index.js'/,
  ],
  'a duplicate under a query': [
    live,
    `import './app.js'; it('t', async () => { patch('./app.js', 'guard', 1); see((await import('./app.js?t=1')).go()) })`,
    /app.js\?t=1 was loaded.*\n.*fresh/,
  ],
  'a builtin that only a package uses': [
    { ...esm('node_modules/sdk', host), 'app.js': `export * from 'sdk'` },
    inTest(`patch('node:os', 'hostname', ${fake})`),
    /node_modules\/sdk\/index.js does, but it is in a package.*\n.*"include": \["sdk"\]/,
  ],
  'a package that only a CommonJS package uses': [
    {
      'node_modules/wire/index.js': `exports.send = () => 'real'`,
      'node_modules/sdk/index.js': `const wire = require('wire'); exports.go = () => wire.send()`,
      'app.js': `export * from 'sdk'`,
    },
    inTest(`patch('wire', 'send', ${fake})`),
    /"include": \["sdk"\]/,
  ],
  "a package's own use of its export": [
    {
      ...esm('node_modules/sdk', `export function send() { return 'real' } export const go = () => send()`),
      'app.js': `export { go } from 'sdk'`,
    },
    inTest(`patch('sdk', 'send', ${fake})`),
    /"include": \["sdk"\]/,
  ],
  'a builtin that only an ignored file uses': [
    { 'app.js': `// mockhook-ignore\n${host}` },
    inTest(`patch('node:os', 'hostname', ${fake})`),
    /app.js does, but it is excluded/,
  ],
  'a builtin whose global is used': [
    { 'app.js': `export const go = () => clearTimeout(0) ?? 'real'` },
    inTest(`patch('node:timers', 'clearTimeout', ${fake})`),
    /app.js reads the global of that name.\n.*patch\('.\/app.js', 'clearTimeout'\)/,
  ],
  "a path that only the object's own method uses": [
    {
      'service.js': `export const service = { load: () => 'real', run() { return this.load() } }`,
      'app.js': `import { service } from './service.js'; export const go = () => service.run()`,
    },
    inTest(`patch('./app.js', 'service.load', ${fake})`),
    /app.js never reads 'service.load', only 'service.run'.\n.*patch\(service, 'load'\)/,
  ],
  "a function expression's use of its own name": [
    {
      'app.js': `let held; const walk = (held = function walk(n) { return n ? walk(0) : 'real' }); export const go = () => held(1)`,
    },
    inTest(`patch('./app.js', 'walk', ${fake})`),
    /neither exports nor reads it/,
  ],
})) {
  test(`reported once: ${cause}`, () => {
    const { seen, said, status, output } = scenario(files, body);
    assert.deepEqual([seen, said.length, status], ['real', 1, 0], output);
    assert.match(said[0], warning);
  });
}

const copier = { ...auth, 'copier.js': table['app.js'] };
const beside = (app, more) => ({ ...copier, 'app.js': `import './copier.js'; ${app}`, ...more });

for (const [why, [files, body, seen]] of Object.entries({
  'this test does not reach it': [
    live,
    `import './app.js'; it('t', () => { patch('./auth.js', 'guard'); patch('./app.js', 'guard') })`,
    '',
  ],
  'nothing uses it yet': [live, inTest(`patch('./auth.js', 'Base'); patch('node:child_process', 'exec')`), 'real'],
  'a live lookup beside the copy': [beside(live['app.js']), inTest(guard), 'fake'],
  'a lookup through import()': [
    beside(`export const go = async () => (await import('./auth.js')).guard()`),
    inTest(guard),
    'fake',
  ],
  'a lookup through a computed import()': [
    beside(`export const go = (name = 'auth') => import('./' + name + '.js').then((m) => m.guard())`),
    inTest(guard),
    'fake',
  ],
  'a namespace that was stored': [
    beside(`import * as auth from './auth.js'; const all = [auth]; export const go = () => all[0].guard()`),
    inTest(guard),
    'fake',
  ],
  'a lookup in an ignored file': [
    beside(`export * from './ignored.js'`, { 'ignored.js': `// mockhook-ignore\n${live['app.js']}` }),
    inTest(guard),
    'fake',
  ],
  'a callback that only looks eager': [
    beside(`import { guard } from './auth.js'; export const go = { map: (f) => f }.map(() => guard())`),
    inTest(guard),
    'fake',
  ],
  'a read after an await': [
    beside(`import { guard } from './auth.js'; const { promise, resolve } = ((r) => ({ promise: new Promise((f) => { r = f }), resolve: r }))();
      const later = (async () => (await promise, guard()))(); export const go = () => (resolve(), later)`),
    inTest(guard),
    'fake',
  ],
  'a factory that the test calls too': [
    beside(`import { guard } from './auth.js'; export function go() { return guard() } go()`),
    inTest(guard),
    'fake',
  ],
  'a function that runs early and late': [
    beside(`import { guard } from './auth.js'; const ask = () => guard(); ask(); export const go = () => ask()`),
    inTest(guard),
    'fake',
  ],
  'the top level that made the patch goes on': [
    auth,
    `import { guard } from './auth.js'; see(guard()); ${guard}; see(guard())`,
    'real,fake',
  ],
  'the module loads under the patch': [
    table,
    `import './auth.js'; it('t', async () => { ${guard}; see((await import('./app.js')).go()) })`,
    'fake',
  ],
  'fresh makes the copy again': [
    table,
    `import './app.js'; it('t', async () => { ${guard}; see((await fresh('./app.js')).go()) })`,
    'fake',
  ],
  'the holder was kept, and not the value': [
    { ...auth, 'app.js': `import { config } from './auth.js'; const { db } = config; export const go = () => db.host` },
    inTest(`patch('./auth.js', 'config.db.host', 'fake')`),
    'fake',
  ],
  'state that the program goes on to change': [
    { 'app.js': `let last = 0; export const go = () => ++last` },
    inTest(`patch('./app.js', 'last', 41)`),
    '42',
  ],
  'a mock that was called before it was overwritten': [
    { 'app.js': `let once = () => {}; export const go = () => { const result = once(); once = null; return result }` },
    inTest(`patch('./app.js', 'once').mock.returns('fake')`),
    'fake',
  ],
  'a module that the code imports only on another path': [
    { ...live, 'lazy.js': `export const later = () => import('./app.js')` },
    `import './lazy.js'; it('t', () => { patch('./app.js', 'guard', 1); patch.module('./auth.js', { guard() {} }) })`,
    '',
  ],
  'a whole implementation with names of its own': [
    { 'app.js': host },
    `import os from 'node:os'; ${inTest(`patch.module('node:os', { ...os, volume: 1 })`)}`,
    'real',
  ],
  'a variable that a child process reads': [
    {
      'app.js': `import { execSync } from 'node:child_process'; const mode = process.env.SHOP_MODE; export const go = () => execSync('"' + process.execPath + '" -p process.env.SHOP_MODE')`,
    },
    inTest(`patch.env({ SHOP_MODE: 'fake' })`),
    'fake',
  ],
})) {
  test(`left in peace: ${why}`, () => {
    const result = scenario(files, body);
    assert.deepEqual([result.seen, result.said, result.status], [seen, [], 0], result.output);
  });
}

for (const [way, [files, env]] of Object.entries({
  'the setting': [{ ...table, 'package.json': { type: 'module', mockhook: { strict: true } } }],
  MOCKHOOK_STRICT: [table, { MOCKHOOK_STRICT: '1' }],
})) {
  test(`with ${way}, a warning fails its own test, or else the process`, () => {
    const tests = `import './app.js'; it('ends', () => { ${guard} }); it('restores', () => { ${guard}.restore() }); it('is sound', () => { patch('./app.js', 'routes') })`;
    assert.match(
      scenario(files, tests, { env }).output,
      /not ok 1 - ends.*only lookup.*not ok 2 - restores.*\nok 3 - is sound/s,
    );
    const outside = scenario(files, `import './app.js'; ${guard}; process.on('exit', () => { process.exitCode = 0 })`, {
      env,
    });
    assert.deepEqual([outside.status, outside.said.length], [1, 1]);
  });
}

test("a name from a computed require may hold a module's whole exports, and so hides a miss", () => {
  const files = {
    'auth.cjs': `exports.guard = () => 'real'`,
    'index.cjs': `exports.auth = require('./auth.cjs')`,
    'app.cjs': `const { auth } = require(__dirname + '/index.cjs'), { guard } = require(__dirname + '/auth.cjs'); exports.go = () => auth.guard()`,
  };
  const { seen, said } = scenario(
    files,
    `import app from './app.cjs'; it('t', () => { patch('./auth.cjs', 'guard', ${fake}); see(app.go()) })`,
  );
  assert.deepEqual([seen, said], ['fake', []]);
});

test('a computed import() hides a miss only once it has run', () => {
  const files = {
    'dep.js': `export const send = () => 'real'`,
    'app.js': `import { send } from './dep.js'; export const sent = send(), load = (path) => import(path)`,
  };
  const warnings = (before) =>
    scenario(files, `import { load } from './app.js'; it('t', async () => { ${before}; patch('./dep.js', 'send') })`)
      .said;
  assert.match(warnings('').join(), /only lookup, app\.js:1, ran at import time/);
  assert.deepEqual(warnings(`await load('./dep.js')`), []);
});

test('each name of a stand-in is checked, and a miss that a patch of the copy makes up for is not reported', () => {
  const files = {
    'log.js': `export const child = () => 'real', count = () => 'real'`,
    'job.js': `import { child, count } from './log.js';\nconst logger = child();\nexport const job = () => count() && logger`,
  };
  const said = (patches) =>
    scenario(files, `import { job } from './job.js'; it('t', () => { ${patches}; job() })`).said;
  const standIn = `patch.module('./log.js', { child: () => 'fake', count: () => 'fake' })`;
  assert.match(said(standIn).join(), /^A part of the stand-in .* its only lookup, job.js:2, ran at import time/);
  assert.deepEqual(said(`${standIn}; patch('./job.js', 'logger', 'fake')`), []);
});

const outside = {
  'node_modules/outer/index.js': `exports.save = require('inner').save`,
  'node_modules/inner/index.js': `const fs = require('fs'); exports.save = () => typeof fs.fchownSync`,
  'node_modules/node-fetch/index.js': `module.exports = () => {}`,
};

for (const [remedy, [app, made, text]] of Object.entries({
  'the member of a global': [
    `export const go = () => Math.random()`,
    `'./app.js', 'Math.random'`,
    /write patch\(Math, 'random'\)/,
  ],
  'the global fetch': [
    `export const go = () => fetch`,
    `'node-fetch', 'default'`,
    /Patch the global there: patch\('.\/app.js', 'fetch'\)/,
  ],
  'the package that the project imports': [
    `import { save } from 'outer'; export const go = () => save()`,
    `'node:fs', 'fchownSync'`,
    /through 'outer'/,
  ],
  'a worker': [
    `import { Worker } from 'node:worker_threads'; export const go = () => Worker.name`,
    `'./auth.js', 'guard'`,
    /no patch leaves its thread/,
  ],
})) {
  test(`a remedy names ${remedy}`, () => {
    const body = `import 'node-fetch'; import { go } from './app.js'; it('t', () => { patch(${made}, () => 1); go() })`;
    assert.match(scenario({ ...auth, ...outside, 'app.js': app }, body).output, text);
  });
}

test('for a package that has made its client at import time, include and reload() work as the remedy says', () => {
  const files = {
    'node_modules/client/index.js': `const cpu = require('os').endianness(); exports.ask = () => cpu`,
    'app.js': `import { ask } from 'client'; export const go = () => ask()`,
  };
  const body = (more) =>
    `import { go } from './app.js'; it('t', async () => { patch('node:os', 'endianness', () => 'fake'); ${more}; see(go()) })`;
  assert.match(scenario(files, body('')).said.join(), /"include": \["client"\].*await reload\(\)/s);
  const mended = scenario(
    { ...files, 'package.json': { type: 'module', mockhook: { include: ['client'] } } },
    body('await reload()'),
  );
  assert.deepEqual([mended.seen, mended.said], ['fake', []]);
});

test('for a frozen object, no remedy leads back to a patch that is refused', () => {
  const files = {
    'config.js': `export const config = Object.freeze({ host: 'real', port: 1 })`,
    'app.js': `import { config } from './config.js'; export const go = () => config.host`,
  };
  const { said } = scenario(files, inTest(`patch('./app.js', 'config.port', 2)`));
  assert.match(said.join(), /never reads 'config.port'.*\nPatch what it does read, or what that gives\.$/);
});
