import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fresh, mockFn, original, patch, spy } from 'mockhook';
import { project } from '../support/project.js';

const pair = {
  'dep.js': `export const id = () => 'real'`,
  'boot.js': `import { id } from './dep.js'; export const value = id(), get = () => id()`,
};

for (const [form, [text, name]] of Object.entries({
  'a hoisted function': [`export const value = f(); function f() { return 'real' }`, 'f'],
  'a constant in the same declaration': [`export const f = () => 'real', value = f()`, 'f'],
  'a destructured constant': [`const { f } = { f: () => 'real' }\nexport const value = f()`, 'f'],
  'a var': [`var f = () => 'real'; export const value = f()`, 'f'],
  'a var in a block': [`try { var f = () => 'real'; var v = f() } catch {} export const value = v`, 'f'],
  'a let that is assigned later': [`let f; f = () => 'real'; export const value = f()`, 'f'],
  'a class': [`class f {} export const value = f()`, 'f'],
  'an import': [`import { id } from './dep.js'; export const value = id()`, 'id'],
  'a global': [`export const value = Date.now()`, 'Date.now'],
  "a class's method": [`class A { f() {} } export const value = new A().f()`, 'A.prototype.f'],
  'an assigned method': [
    `function A() {}\nA.prototype.f = () => 'real'\nexport const value = new A().f()`,
    'A.prototype.f',
  ],
  'a member that is assigned again': [`const o = { f() {} }; o.f = () => 'real'; export const value = o.f()`, 'o.f'],
})) {
  test(`a patch of ${form}, made before the load, holds at import time`, async () => {
    const p = project({ ...pair, 'a.js': text });
    patch(p.url('a.js'), name, () => 'fake');
    assert.equal((await p.load('a.js')).value, 'fake');
  });
}

test('undoing such a patch gives the real value that the module made', async () => {
  const p = project({ 'a.js': `export let f; f = () => 'real'; export default () => 'real'` });
  const undos = [patch(p.url('a.js'), 'f', 1), patch(p.url('a.js'), 'default', 2)];
  const a = await p.load('a.js');
  assert.deepEqual([a.f, a.default, original(a, 'f')()], [1, 2, 'real']);
  for (const undo of undos) undo.restore();
  assert.deepEqual([a.f(), a.default()], ['real', 'real']);
});

test('a re-export of a module that has not loaded is in force as its definition starts', async () => {
  const p = project({
    'dep.js': `export const id = () => 'real', value = id()`,
    'barrel.js': `export * from './dep.js'`,
    'mixed.js': `export { id as name } from './dep.js'; export const other = 1`,
  });
  patch(p.url('barrel.js'), 'id', () => 'barrel');
  assert.equal((await p.load('dep.js')).value, 'barrel');
  patch(p.url('mixed.js'), 'name', () => 'mixed');
  await fresh(p.url('mixed.js'), { deep: true });
  assert.equal((await p.load('dep.js')).id(), 'mixed');
});

test('before the load, a mock is plain and a spy finds the real function later', async () => {
  const p = project({ ...pair, 'a.js': `export class A { n = 1 } export const made = new A()` });
  const id = patch(p.url('boot.js'), 'id').mock.returns('fake');
  const A = spy(p.url('a.js'), 'A');
  assert.equal((await p.load('boot.js')).value, 'fake');
  assert.equal((await p.load('a.js')).made.n, 1);
  assert.deepEqual([id.mock.original(), A.mock.instances[0] instanceof A.mock.original], ['real', true]);
});

test('fresh evaluates one module again, and shares its imports', async () => {
  const p = project({ ...pair, 'top.js': `export { value } from './boot.js'; export const token = {}` });
  const top = await p.load('top.js');
  patch(p.url('dep.js'), 'id', () => 'fake');
  const again = await fresh(top);
  assert.deepEqual(
    [again.value, again.token === top.token, (await fresh(p.url('boot.js'))).value],
    ['real', false, 'fake'],
  );
  assert.equal(await p.load('top.js'), top);
});

test("a deep fresh evaluates the project's modules again, once each, and shares the rest", async () => {
  const p = project({
    'node_modules/dep/index.mjs': 'export const packaged = {}',
    'old.cjs': 'exports.old = {}',
    'state.js': `import './top.js'; export const state = {}`,
    'left.js': `export { state as left } from './state.js'`,
    'top.js': `export * from './left.js'; export * from './state.js'; export * from 'dep/index.mjs'; export * from './old.cjs';
      export { patch } from 'mockhook'`,
  });
  const top = await p.load('top.js');
  const again = await fresh(p.url('top.js'), { deep: true });
  assert.deepEqual(
    ['state', 'packaged', 'old', 'patch'].map((name) => again[name] === top[name]),
    [false, true, true, true],
  );
  assert.equal(again.left, again.state);
});

test('patches hold for fresh copies, made before or after, each with its own real value', async () => {
  const p = project({
    ...pair,
    'a.js': `import { id } from './dep.js'; export const own = {}, get = () => [id(), own]`,
  });
  const early = await fresh(p.url('a.js'));
  const undos = [patch(p.url('a.js'), 'id', () => 'fake'), patch(p.url('a.js'), 'own', 1)];
  const late = await fresh(p.url('a.js'));
  assert.deepEqual([early.get(), late.get()], Array(2).fill(['fake', 1]));
  for (const undo of undos) undo.restore();
  assert.deepEqual([early.get(), late.get()], Array(2).fill(['real', {}]));
  assert.notEqual(early.own, late.own);
});

test('a stand-in without exports has a deep mock for each real name, and the module never runs', async () => {
  const p = project({
    'more.js': `throw new Error('ran'); export const starred = 1`,
    'driver.js': `throw new Error('ran'); export class Bus {} export default 1; export * from './more.js'`,
    'old.cjs': `throw new Error('ran'); module.exports = require('./inner')`,
    'inner.js': `exports.open = 1`,
    'sut.js': `import old, { open } from './old.cjs'; import { Bus } from './driver.js'; export const go = () => [new Bus().write(7), open === old.open]`,
  });
  const driver = patch.module(p.url('driver.js'));
  patch.module(p.url('old.cjs'));
  driver.exports.Bus.prototype.write.mock.returns('fake');
  assert.deepEqual((await p.load('sut.js')).go(), ['fake', true]);
  assert.deepEqual(Object.keys(await p.load('driver.js')), ['Bus', 'default', 'starred']);
  driver.restore();
  await assert.rejects(p.load('driver.js'), /ran/);
});

test('a stand-in needs no real module, and serves a computed name', async () => {
  const p = project({
    'sut.js': `import { a } from 'absent'; export const go = async (name) => a + (await import('./plugins/' + name + '.js')).default`,
  });
  const exports = { a: 'A' };
  assert.equal(patch.module('absent', exports).exports, exports);
  patch.module(p.url('plugins/b.js'), { default: 'B' });
  const sut = await p.load('sut.js');
  assert.equal(await sut.go('b'), 'AB');
  patch('absent', 'a', 'patched');
  assert.equal(await sut.go('b'), 'patchedB');
});

test('modules that are linked already see a stand-in, whether to the real one or to an earlier stand-in', async () => {
  const p = project({ ...pair, 'late.js': pair['boot.js'] });
  const boot = await p.load('boot.js');
  const first = patch.module(p.url('dep.js'), { id: () => 'first' });
  const late = await p.load('late.js');
  assert.deepEqual([boot.get(), late.value], ['first', 'first']);
  first.restore();
  assert.equal(boot.get(), 'real');
  patch.module(p.url('dep.js'), { id: () => 'second' });
  assert.deepEqual([boot.get(), late.get(), (await fresh(p.url('dep.js'))).id()], ['second', 'second', 'real']);
});

test('a stand-in for a builtin is also its default export', async () => {
  const p = project({ 'sut.js': `import os, { arch } from 'os'; export const all = [os.arch(), arch()]` });
  patch.module('node:os', { arch: mockFn().mock.returns('fake') });
  assert.deepEqual((await p.load('sut.js')).all, ['fake', 'fake']);
});

for (const when of ['before', 'after']) {
  test(`patch.all ${when} the load mocks each function and class, and is undone as one`, async () => {
    const p = project({
      ...pair,
      'a.js': `export const n = 1; export class K {} export function f() { return 'real' } export default f; export * from './dep.js'`,
    });
    if (when === 'after') await p.load('a.js');
    const mocks = patch.all(p.url('a.js'));
    const a = await p.load('a.js');
    assert.deepEqual([a.n, a.K, a.f, a.default, a.id], [1, mocks.K, mocks.f, mocks.default, mocks.id]);
    if (when === 'after') assert.deepEqual(Object.keys(mocks).sort(), ['K', 'default', 'f', 'id']);
    mocks[Symbol.dispose]();
    assert.deepEqual([a.f(), a.default(), a.id()], ['real', 'real', 'real']);
  });
}

test('patch.all takes a builtin', async () => {
  const sut = await project({
    'sut.js': `import os from 'node:os'; export const get = () => [os.arch(), os.EOL.at(-1)]`,
  }).load('sut.js');
  patch.all('node:os').arch.mock.returns('fake');
  assert.deepEqual(sut.get(), ['fake', '\n']);
});
