// Where two features meet.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect, promisify } from 'node:util';
import { fresh, isolate, match, patch, spy } from 'mockhook';
import { hook, project } from '../support/project.js';

for (const [way, flags] of Object.entries({
  'with the loader': hook,
  'without it': [],
  'without require(esm)': ['--no-experimental-require-module', ...hook],
})) {
  test(`a builtin's first import, made during a patch of its object, does not keep the patch: ${way}`, () => {
    const p = project({
      'sut.js': `import { cwd } from 'node:process'; export const where = () => cwd()`,
      'main.js': `import { patch } from 'mockhook'; const undo = patch(process, 'cwd', () => '/fake');
        const { where } = await import('./sut.js'); undo.restore(); console.log(where() === process.cwd())`,
    });
    assert.equal(p.node([...flags, 'main.js']).output, 'true\n');
  });
}

test("a patch of a CommonJS module's object reaches named importers, and leaves none of them with it", () => {
  const p = project({
    'old.cjs': `console.log('ran'); exports.id = () => 'real'`,
    'sut.js': `import { id } from './old.cjs'; export const get = () => id()`,
    'main.js': `import { createRequire } from 'node:module'; import { patch } from 'mockhook';
      const undo = patch(createRequire(import.meta.url)('./old.cjs'), 'id', () => 'fake');
      const { get } = await import('./sut.js'); console.log(get()); undo.restore(); console.log(get())`,
  });
  assert.equal(p.run(), 'ran\nfake\nreal\n');
});

test('an argument that is a view compares and prints by its patched content', async () => {
  const p = project({
    'config.js': 'export const config = { port: 1 }, list = [1, 2]',
    'sut.js': `import { config, list } from './config.js'; function listen() {} export const start = () => listen(config, list.join(), [...list])`,
  });
  const { start } = await p.load('sut.js');
  patch(p.url('sut.js'), 'config.port', 9);
  patch(p.url('sut.js'), 'list.0', 9);
  const listen = patch(p.url('sut.js'), 'listen');
  start();
  for (const wanted of [{ port: 9 }, match({ port: 9 })]) listen.mock.assertCalledWith(wanted, '9,2', [9, 2]);
  listen.mock.assertNotCalledWith({ port: 1 }, '9,2', [9, 2]);
  assert.match(inspect(listen.mock.calls[0].arguments[0]), /port: 9/);
});

test("in a fresh copy, a spy calls that copy's function, method and class", async () => {
  const p = project({
    'a.js': 'export let n = 0; export const up = () => ++n; export class K { #own = 1; get() { return this.#own } }',
  });
  const first = await p.load('a.js');
  const spies = ['up', 'K.prototype.get', 'K'].map((name) => spy(first, name));
  const copy = await fresh(first);
  copy.up();
  assert.deepEqual([copy.n, first.n, new copy.K().get(), new copy.K() instanceof first.K], [1, 0, 1, false]);
  assert.deepEqual(
    spies.map(({ mock }) => mock.callCount()),
    [1, 1, 2],
  );
});

test('a spy records calls made through promisify', async () => {
  const spied = spy('node:child_process', 'execFile');
  assert.equal((await promisify(execFile)(process.execPath, ['-p', '1'])).stdout, '1\n');
  spied.mock.assertCalledOnceWith(process.execPath, ['-p', '1']);
});

for (const [form, [text, name]] of Object.entries({
  'in a branch': [`export let value; if (Date) value = 2; else value = 3`, 'value'],
  'in a function that it calls': [`export let value; function init() { value = 2 } init()`, 'value'],
  'with Object.assign': [`export const config = { port: 1 }; Object.assign(config, { port: 2 })`, 'config.port'],
})) {
  test(`a waiting patch outlasts what the top level assigns ${form}`, async () => {
    const p = project({ 'a.js': text });
    const undo = patch(p.url('a.js'), name, 9);
    const a = await p.load('a.js');
    assert.equal(a.value ?? a.config.port, 9);
    undo.restore();
    assert.equal(a.value ?? a.config.port, 2);
  });
}

test('what code outside an isolate writes meanwhile is kept', async () => {
  const a = await project({
    'a.js': 'export let client = { n: 0 }; export const use = (given) => { client = given }',
  }).load('a.js');
  const object = { n: 0 };
  const isolated = isolate(async () => {
    patch(object, 'n', 99);
    patch(a, 'client', { n: 99 });
    await sleep(1);
    return object.n;
  });
  object.n = 5;
  a.use({ n: 5 });
  assert.deepEqual([await isolated, object, a.client], [99, { n: 5 }, { n: 5 }]);
});

test('a variable that holds the import() of a project file sees later patches', async () => {
  const p = project({
    'barrel.js': `export { arch } from 'node:os'`,
    'dep.js': `export const id = () => 'real'`,
    'sut.js': `const barrel = await import('./barrel.js'); let dep; dep = await import('./dep.js'); export const get = () => barrel.arch() + dep.id()`,
  });
  const { get } = await p.load('sut.js');
  patch('node:os', 'arch', () => 'a');
  patch.module(p.url('dep.js'), { id: () => 'b' });
  assert.equal(get(), 'ab');
});

test("a namespace's patch beats an earlier stand-in", async () => {
  const p = project({
    'dep.js': `export const id = () => 'real'`,
    'sut.js': `import { id } from './dep.js'; export const get = () => id()`,
  });
  const [dep, sut] = await Promise.all(['dep.js', 'sut.js'].map(p.load));
  patch.module(p.url('dep.js'), { id: () => 'stand-in' });
  patch(dep, 'id', () => 'later');
  assert.equal(sut.get(), 'later');
});

test('a patch goes into the object that an earlier patch of a builtin put there', () => {
  patch(process, 'env', { MOCKHOOK_B: '1' });
  patch.env({ MOCKHOOK_A: '1', MOCKHOOK_B: undefined });
  patch(globalThis, 'crypto', { mine: () => 'first' });
  patch(globalThis, 'crypto.mine', () => 'second');
  assert.deepEqual([process.env, crypto.mine()], [{ MOCKHOOK_A: '1' }, 'second']);
  patch(import.meta.url, 'crypto.mine', () => 'third');
  assert.equal(crypto.mine(), 'third');
});

const framework = {
  'node_modules/web/index.js': `function web() { return new Web() } function Web() {} Web.prototype.send = () => 'real';
    web.prototype = Web.prototype; module.exports = web; module.exports.json = () => 'real'`,
  'sut.js': `import web from 'web'; export const json = () => web.json(), send = () => web().send()`,
};

test('a package that is a function: patch.all, a spy over a member, and its prototype', async () => {
  const p = project(framework);
  const [sut, url] = [await p.load('sut.js'), p.url('node_modules/web/index.js')];
  const all = patch.all(url);
  all.json.mock.returns('all');
  assert.equal(sut.json(), 'all');
  all[Symbol.dispose]();

  patch(url, 'json', () => 'member');
  patch(url, 'prototype.send', () => 'method');
  const web = spy(url, 'default');
  assert.deepEqual([sut.json(), sut.send(), web.mock.callCount()], ['member', 'method', 1]);
});

test('a stand-in with none of the names of a loaded module warns', () => {
  const p = project({
    'dep.js': 'export const charge = 1',
    'main.js': `import { patch } from 'mockhook'; import './dep.js'; patch.module('./dep.js', { chrage: 2 }).restore()`,
  });
  assert.match(p.run(), /has 'chrage', which the real module does not export.\nFor 'chrage': Did you mean 'charge'\?/);
});

test('an array is as long as before once a patch is undone', () => {
  const list = [1];
  const undos = [1, 2].map((index) => patch(list, index, 'x', { create: true }));
  for (const undo of undos.reverse()) undo.restore();
  assert.throws(() => patch(list, 'length', 0), { code: 'ERR_MOCKHOOK_NOT_PATCHABLE' });
  assert.deepEqual(list, [1]);
});

test('a CommonJS test sees its patches, through require() and through an import()', () => {
  const p = project({
    'imported.cjs': `exports.id = () => 'real'`,
    'required.cjs': `exports.id = () => 'real'`,
    'sut.js': `export const id = async () => (await import('./imported.cjs')).id()`,
    'main.cjs': `Promise.all([import('mockhook'), import('./sut.js')]).then(async ([{ patch }, sut]) => {
      await sut.id(); require('./required.cjs');
      patch('./imported.cjs', 'id', () => 'a'); patch('./required.cjs', 'id', () => 'b'); console.log(await sut.id(), require('./required.cjs').id()) })`,
  });
  assert.equal(p.run('main.cjs'), 'a b\n');
});
