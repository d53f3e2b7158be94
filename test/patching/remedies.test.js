// For each kind of warning: what it prints is put into the test, and then the fake is seen and nothing more is said.
// The copies that a lookup at import time makes are in missed.test.js.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { scenario } from '../support/scenario.js';

const fake = `() => 'fake'`;
const esm = (folder, text) => ({
  [`${folder}/package.json`]: { type: 'module', exports: './index.js' },
  [`${folder}/index.js`]: text,
});
const auth = { 'auth.js': `export const guard = () => 'real'` };
const live = { ...auth, 'app.js': `import { guard } from './auth.js'; export const go = () => guard()` };
const table = {
  ...auth,
  'app.js': `import { guard } from './auth.js'; const all = [guard]; export const go = () => all[0]()`,
};
const hostUser = `import { hostname } from 'node:os'; export const go = () => hostname() === 'fake' ? 'fake' : 'real'`;
const inTest = (body, head = '') =>
  `import { go } from './app.js'; ${head} it('t', async () => { ${body}; see(await go()) })`;
const withSettings = (mockhook) => ({ 'package.json': { type: 'module', mockhook } });
const guard = `patch('./auth.js', 'guard', ${fake})`;
const hostname = `patch('node:os', 'hostname', ${fake})`;

/** The remedies that recur: the pattern that finds each in the warning, and the test once it is followed. */
const reloading = (made, head) => [/await reload\(\)/, ([call]) => [inTest(`${made}; ${call}`, head)]];
const including = (made) => [/"mockhook": (\{.*?\})/, ([, json]) => [inTest(made), withSettings(JSON.parse(json))]];
const pasting = (pattern, head) => [pattern, ([call]) => [inTest(`${call.slice(0, -1)}, ${fake})`, head)]];

const withTools = (body) =>
  `import esmock from 'mockhook/esmock'; import proxyquire from 'mockhook/proxyquire'; import rewire from 'mockhook/rewire'; ${body}`;
const commonJs = {
  'auth.cjs': `exports.guard = () => 'real'`,
  'middle.cjs': `const auth = require('./auth.cjs'), { guard } = auth, word = guard(); exports.go = () => word`,
  'top.cjs': `module.exports = require('./middle.cjs')`,
};
const fileHead = `import { beforeEach, describe, it } from 'node:test'; import { patch } from 'mockhook'; import { go } from './app.js';`;
const overlapping = (
  wrap,
) => `import { go } from './app.js'; let open; const gate = new Promise((resolve) => { open = resolve });
  describe('s', { concurrency: true }, () => { it('a', () => ${wrap}(async () => { ${guard}; await gate; see(go()) })); it('b', async () => { await null; open() }) })`;

for (const [kind, [files, body, pattern, follow]] of Object.entries({
  'a stand-in for what was copied': [
    table,
    inTest(`patch.module('./auth.js', { guard: ${fake} })`),
    ...reloading(`patch.module('./auth.js', { guard: ${fake} })`),
  ],
  'patch.all after a copy': [
    table,
    inTest(`patch.all('./auth.js').guard.mock.returns('fake')`),
    ...reloading(`patch.all('./auth.js').guard.mock.returns('fake')`),
  ],
  'a variable of the environment': [
    { 'app.js': `const mode = process.env.SHOP_MODE ?? 'real'; export const go = () => mode` },
    inTest(`patch.env({ SHOP_MODE: 'fake' })`),
    ...reloading(`patch.env({ SHOP_MODE: 'fake' })`),
  ],
  'a frozen configuration': [
    {
      'config.js': `export const config = Object.freeze({ mode: process.env.SHOP_MODE ?? 'real' })`,
      'app.js': `import { config } from './config.js'; export const go = () => config.mode`,
    },
    inTest(`patch.env({ SHOP_MODE: 'fake' })`),
    ...reloading(`patch.env({ SHOP_MODE: 'fake' })`),
  ],
  'a lookup in the defining file': [
    { 'app.js': `export const guard = () => 'real'; const word = guard(); export const go = () => word` },
    inTest(`patch('./app.js', 'guard', ${fake})`),
    ...reloading(`patch('./app.js', 'guard', ${fake})`),
  ],
  'a lookup in the test file': [
    auth,
    `import { guard } from './auth.js'; const all = new Set([guard]); it('t', () => { ${guard}; see([...all][0]()) })`,
    /move the lookup in main.js into a function/i,
    () => [
      `import { guard } from './auth.js'; const all = () => [guard]; it('t', () => { ${guard}; see(all()[0]()) })`,
    ],
  ],
  'a module that was made missing too late': [
    live,
    inTest(`patch.module('./auth.js', null)`),
    /await reload\(\)/,
    ([call]) => [
      `import './app.js'; it('t', async () => { patch.module('./auth.js', null); ${call}.catch(({ code }) => see(code.replace('ERR_MODULE_NOT_FOUND', 'fake'))) })`,
    ],
  ],
  "a patch outside the tests, which another file's tests run under": [
    {
      ...live,
      'first.js': `${fileHead} ${guard}; it('a', () => console.log('SEEN=' + go()))`,
      'second.js': `${fileHead} it('b', () => {})`,
    },
    `import './first.js'; import './second.js'`,
    /in the (\w+) of a suite/,
    ([, hook]) => [
      `import './first.js'; import './second.js'`,
      {
        'first.js': `${fileHead} describe('s', () => { ${hook}(() => { ${guard} }); it('a', () => console.log('SEEN=' + go())) })`,
      },
    ],
  ],
  'an unused patch, under reportUnused': [
    {
      ...withSettings({ reportUnused: true }),
      ...auth,
      'app.js': `${table['app.js']}; export const other = () => guard()`,
    },
    inTest(`patch('./app.js', 'guard', ${fake})`),
    ...reloading(`patch('./app.js', 'guard', ${fake})`),
  ],
  'a misspelt name in a stand-in': [
    live,
    inTest(`patch.module('./auth.js', { gaurd: ${fake} })`).replace('see(await go())', `see('real')`),
    /Did you mean ('\w+')/,
    ([, name]) => [inTest(`patch.module('./auth.js', { ${name}: ${fake} })`)],
  ],
  'a stand-in that came too late to stop the real module': [
    { ...live, 'setup.js': `import { patch } from 'mockhook'; patch.module('./auth.js', { guard: ${fake} })` },
    `import './setup.js'; ${inTest('')}`,
    /await import\(\), after the stand-in/,
    () => [`import './setup.js'; it('t', async () => see((await import('./app.js')).go()))`],
  ],
  'a mock that the program overwrites': [
    { 'app.js': `let client; export const start = () => { client = () => 'real' }, go = () => client()` },
    inTest(`patch('./app.js', 'client', mockFn(${fake})); start()`, `import { start } from './app.js';`),
    /Make the patch after that assignment/,
    () => [inTest(`start(); patch('./app.js', 'client', mockFn(${fake}))`, `import { start } from './app.js';`)],
  ],
  'a package that is installed twice': [
    {
      ...esm('node_modules/cow', `export const go = () => 'real'`),
      ...esm('lib/node_modules/cow', `export const go = () => 'real'`),
      'lib/a.js': `import * as cow from 'cow'; export const go = () => cow.go()`,
      'app.js': `export * from './lib/a.js'`,
    },
    inTest(`patch('cow', 'go', ${fake})`, `import 'cow';`),
    /by its path, ('.*?')/,
    ([, path]) => [inTest(`patch(${path}, 'go', ${fake})`)],
  ],
  'a build of the source that was patched': [
    { ...auth, 'dist/auth.js': auth['auth.js'], 'app.js': live['app.js'].replace('./auth', './dist/auth') },
    inTest(guard),
    /by its path, ('.*?')/,
    ([, path]) => [inTest(`patch(${path}, 'guard', ${fake})`)],
  ],
  'an import under a query': [
    live,
    `import './app.js'; it('t', async () => { patch('./app.js', 'guard', ${fake}); see((await import('./app.js?t=1')).go()) })`,
    /await fresh\('.*?'\)/,
    ([call]) => [
      `import './app.js'; it('t', async () => { patch('./app.js', 'guard', ${fake}); see((${call}).go()) })`,
    ],
  ],
  'a module that only a worker loads': [
    {
      ...live,
      'job.js': `import { parentPort } from 'node:worker_threads'; import { guard } from './auth.js'; parentPort.postMessage(guard())`,
      'app.js': `import { Worker } from 'node:worker_threads'; export const go = () => new Promise((resolve) => new Worker('./job.js').on('message', resolve))`,
    },
    inTest(guard),
    /If a worker or a child process loads it, patch it there/,
    () => [
      inTest(''),
      {
        'job.js': `import { parentPort } from 'node:worker_threads'; await import('mockhook/register');
          const { patch } = await import('mockhook'); ${guard}; parentPort.postMessage((await import('./auth.js')).guard())`,
      },
    ],
  ],
  'a builtin that only a package uses': [
    { ...esm('node_modules/sdk', hostUser), 'app.js': `export * from 'sdk'` },
    inTest(hostname),
    ...including(hostname),
  ],
  'a builtin that a package reads as it loads': [
    {
      ...esm(
        'node_modules/sdk',
        `import { hostname } from 'node:os'; const name = hostname(); export const go = () => name === 'fake' ? name : 'real'`,
      ),
      'app.js': `export * from 'sdk'`,
    },
    inTest(hostname),
    /"mockhook": (\{.*?\}).*(await reload\(\))/,
    ([, json, call]) => [inTest(`${hostname}; ${call}`), withSettings(JSON.parse(json))],
  ],
  'a builtin that a package reaches through another': [
    {
      ...esm('node_modules/inner', hostUser),
      ...esm('node_modules/sdk', `export * from 'inner'`),
      'app.js': `import * as sdk from 'sdk'; export const go = () => sdk.go()`,
    },
    inTest(hostname),
    /(patch\('\w+', )name\)/,
    ([, start]) => [inTest(`${start}'go', ${fake})`)],
  ],
  "a package's own use of its export": [
    {
      ...esm('node_modules/sdk', `export function send() { return 'real' } export const go = () => send()`),
      'app.js': `export { go } from 'sdk'`,
    },
    inTest(`patch('sdk', 'send', ${fake})`),
    ...including(`patch('sdk', 'send', ${fake})`),
  ],
  'a builtin that only an ignored file uses': [
    { 'app.js': `// mockhook-ignore\n${hostUser}` },
    inTest(hostname),
    /Remove that comment/,
    () => [inTest(hostname), { 'app.js': hostUser }],
  ],
  'a builtin that only an excluded file uses': [
    { 'app.js': hostUser, ...withSettings({ exclude: ['app.js'] }) },
    inTest(hostname),
    /Take that out of "mockhook.exclude"/,
    () => [inTest(hostname), withSettings({ exclude: [] })],
  ],
  'a package whose function the code takes from the global': [
    {
      ...esm('node_modules/node-fetch', 'export default () => {}'),
      'app.js': `export const go = async () => (await fetch('data:,')) === 'fake' ? 'fake' : 'real'`,
    },
    inTest(`patch('node-fetch', 'default', ${fake})`, `import 'node-fetch';`),
    ...pasting(/patch\('.\/app.js', '\w+'\)/),
  ],
  "a path that only the object's own method uses": [
    {
      'service.js': `export const service = { load: () => 'real', run() { return this.load() } }`,
      'app.js': `import { service } from './service.js'; export const go = () => service.run()`,
    },
    inTest(`patch('./app.js', 'service.load', ${fake})`),
    ...pasting(/patch\(service, '\w+'\)/, `import { service } from './service.js';`),
  ],
  "a function expression's use of its own name": [
    {
      'app.js': `let held; const walk = (held = function walk(n) { return n ? walk(0) : 'real' }); export const go = () => held(1)`,
    },
    inTest(`patch('./app.js', 'walk', ${fake})`),
    /Patch its caller/,
    () => [inTest(`patch('./app.js', 'held', ${fake})`)],
  ],
  'a field of a class': [
    {
      'app.js': `export class Mail { send = () => 'real' } export const instance = new Mail(), go = () => instance.send()`,
    },
    inTest(`patch(Mail.prototype, 'send', ${fake}, { create: true })`, `import { Mail } from './app.js';`),
    ...pasting(/patch\(instance, '\w+'\)/, `import { instance } from './app.js';`),
  ],
  'a patch after its test has ended': [
    live,
    `import { go } from './app.js'; let open, job; const gate = new Promise((resolve) => { open = resolve });
    it('a', () => { job = gate.then(() => { ${guard}; see(go()) }) }); it('b', () => { open(); return job })`,
    /Await that code in the test that starts it/,
    () => [
      `import { go } from './app.js'; it('a', async () => { await Promise.resolve().then(() => { ${guard}; see(go()) }) })`,
    ],
  ],
  'tests that run at the same time': [
    live,
    overlapping('((action) => action())'),
    /Wrap each concurrent test in (\w+)\(\)/,
    ([, name]) => [overlapping(name)],
  ],
  "proxyquire's stub for a module further down": [
    commonJs,
    withTools(`see(proxyquire('./top.cjs', { './auth.cjs': { guard: ${fake} } }).go())`),
    /give the stub ('@global': true)/,
    ([, flag]) => [withTools(`see(proxyquire('./top.cjs', { './auth.cjs': { guard: ${fake}, ${flag} } }).go())`)],
  ],
  "proxyquire's stub in another spelling": [
    { 'host.cjs': `exports.go = () => require('node:os').hostname()` },
    withTools(`proxyquire('./host.cjs', { os: { hostname: ${fake} } })`),
    /as the module does: ('.*?')/,
    ([, id]) => [withTools(`see(proxyquire('./host.cjs', { ${id}: { hostname: ${fake} } }).go())`)],
  ],
  "esmock's mock for a module further down": [
    { ...live, 'top.js': `export * from './app.js'` },
    withTools(`see((await esmock('./top.js', { './auth.js': { guard: ${fake} } })).go())`),
    /pass it in the third argument/,
    () => [withTools(`see((await esmock('./top.js', {}, { './auth.js': { guard: ${fake} } })).go())`)],
  ],
  "rewire's __set__ of what was read at import time": [
    commonJs,
    withTools(`const middle = rewire('./middle.cjs'); middle.__set__('guard', ${fake}); see(middle.go())`),
    /Set the name that keeps the result/,
    () => [withTools(`const middle = rewire('./middle.cjs'); middle.__set__('word', 'fake'); see(middle.go())`)],
  ],
})) {
  test(`the remedy works: ${kind}`, () => {
    const missed = scenario(files, body);
    assert.equal(missed.said.length, 1, missed.output);
    const found = pattern.exec(missed.said[0]);
    assert.ok(found, missed.said[0]);
    const [mendedBody, changedFiles] = follow(found);
    const { seen, said, notes, status, output } = scenario({ ...files, ...changedFiles }, mendedBody);
    assert.deepEqual([seen, said, notes, status], ['fake', [], [], 0], output);
  });
}

test('a patch that comes after fresh() is told to come before it', () => {
  const files = { 'counter.js': 'const START = 10;\nexport const first = START;' };
  const body = `it('t', async () => { await fresh('./counter.js'); patch('./counter.js', 'START', 0) })`;
  assert.match(scenario(files, body).said.join(), /Or make the patch before fresh\(\)/);
  assert.match(
    scenario(files, `import './counter.js'; ${body}`).said.join(),
    /add await reload\(\) after the patch. For an instance from fresh\(\), patch first.$/,
  );
});

test('a copy in an object that was handed on at import time is not offered', () => {
  const files = {
    'auth.js': `const configure = ({ find }) => () => find(), getUser = () => 'real', config = { find: getUser };
      export const who = configure(config)`,
  };
  const { said } = scenario(files, `import './auth.js'; it('t', () => { patch('./auth.js', 'getUser') })`);
  assert.match(said.join(), /ran at import time.\nEvaluate that code again: add await reload\(\) after the patch.$/);
});

test('reload() is offered also if the test file has made a lookup of its own', () => {
  const files = { 'lib.js': `import { arch } from 'node:os'; export const kind = arch()` };
  const body = `import './lib.js'; import { arch } from 'node:os'; arch(); it('t', () => { patch('node:os', 'arch') })`;
  assert.match(
    scenario(files, body).said.join(),
    /add await reload\(\) after the patch. If that is not enough, move the lookup in main.js/,
  );
});
