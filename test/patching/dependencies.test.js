import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import os, { hostname } from 'node:os';
import { test } from 'node:test';
import { original, patch, spy } from 'mockhook';
import { project } from '../support/project.js';

const realOs = createRequire(import.meta.url)('node:os');

const everyStyle = (specifier, name) => ({
  'barrel.js': `export * from '${specifier}'; export { ${name} as renamed } from '${specifier}'; export * as whole from '${specifier}'`,
  'sut.js': `import { ${name} } from '${specifier}'; import all from '${specifier}'; import * as ns from '${specifier}';
    import * as barrel from './barrel.js'; import { renamed, whole } from './barrel.js';
    const held = await import('${specifier}');
    export async function styles() {
      const { ${name}: late } = await import('${specifier}'), { ${name}: picked } = all, computed = '${specifier}';
      return [${name}, all.${name}, ns.${name}, ns.default.${name}, barrel.${name}, renamed, whole.${name}, held.${name}, late, picked,
        { ...all }.${name}, (await import(computed).then((m) => m.${name}))].map((f) => f());
    }`,
});

const dependencies = {
  builtin: ['node:os', 'hostname', {}],
  'ES module package': [
    'dep',
    'id',
    {
      'node_modules/dep/package.json': { type: 'module', exports: './index.js' },
      'node_modules/dep/index.js': `import { id } from './id.js'; export * from './id.js'; export default { id }`,
      'node_modules/dep/id.js': `export const id = () => 'real'`,
    },
  ],
  'CommonJS package': ['dep', 'id', { 'node_modules/dep/index.js': `exports.id = () => 'real'` }],
  'CommonJS file': ['./dep.cjs', 'id', { 'dep.cjs': `exports.id = () => 'real'` }],
};

for (const [kind, [specifier, name, files]] of Object.entries(dependencies)) {
  for (const when of ['before', 'after']) {
    test(`an export of a ${kind}, patched ${when} the load, is seen in every import style`, async () => {
      const p = project({
        ...files,
        ...everyStyle(specifier, name),
        'test.js': `import { patch } from 'mockhook'; export const go = () => patch('${specifier}', '${name}', () => 'fake')`,
      });
      const { go } = await p.load('test.js');
      const real = when === 'after' ? (await (await p.load('sut.js')).styles())[0] : undefined;
      const undo = go();
      const { styles } = await p.load('sut.js');
      assert.deepEqual(await styles(), Array(12).fill('fake'));
      undo.restore();
      assert.deepEqual(await styles(), Array(12).fill(real ?? (name === 'id' ? 'real' : realOs.hostname())));
    });
  }
}

test("a builtin's patch reaches the test file, and not Node's or a package's own code", async () => {
  const p = project({
    'node_modules/dep/index.mjs': `import { hostname } from 'node:os'; export const host = () => hostname()`,
    'node_modules/old/index.js': `module.exports = { a() { return this.b() }, b: () => 'real' }`,
    'sut.js': `export { host } from 'dep/index.mjs'; import old from 'old'; export const both = () => [old.a(), old.b()]`,
  });
  const [sut, real, { platform }] = [await p.load('sut.js'), hostname(), os];
  patch('os', 'hostname', () => 'fake');
  patch(p.url('node_modules/old/index.js'), 'b', () => 'fake');
  assert.deepEqual([hostname(), os.hostname(), sut.host(), realOs.hostname()], ['fake', 'fake', real, real]);
  assert.deepEqual(sut.both(), ['real', 'fake']);
  assert.equal(original('node:os', 'hostname'), realOs.hostname);
  assert.equal(os.platform, platform);
});

test("a package's re-export means its definition, by whichever path it is imported", async () => {
  const p = project({
    ...dependencies['ES module package'][2],
    'node_modules/dep/package.json': { type: 'module' },
    'sut.js': `import { id } from 'dep/id.js'; export const get = () => id()`,
  });
  const sut = await p.load('sut.js');
  patch(p.url('node_modules/dep/index.js'), 'id', () => 'fake');
  assert.equal(sut.get(), 'fake');
});

test('the namespace of a builtin, a package or a CommonJS module is a target', async () => {
  const p = project({
    ...dependencies['ES module package'][2],
    'old.cjs': `exports.old = () => 'real'`,
    'sut.js': `import { id } from 'dep'; import { old } from './old.cjs'; import { arch } from 'node:os';
      export * as dep from 'dep'; export const all = () => [id(), old(), arch()]`,
  });
  const sut = await p.load('sut.js');
  patch(sut.dep, 'id', () => 1);
  patch(await p.load('old.cjs'), 'old', () => 2);
  patch(await import('node:os'), 'arch', () => 3);
  assert.deepEqual(sut.all(), [1, 2, 3]);
});

test('a package with top-level await has its real value and its shape', async () => {
  const p = project({
    'node_modules/slow/index.mjs': `await 0; export async function load() { return 'real' }`,
    'sut.js': `import { load } from 'slow/index.mjs'; export const get = () => load()`,
  });
  const sut = await p.load('sut.js');
  const load = spy(p.url('node_modules/slow/index.mjs'), 'load');
  assert.equal(await sut.get(), 'real');
  load.mock.assertCalledTimes(1);
});

test('JSON, and the whole of a CommonJS module', async () => {
  const p = project({
    'config.json': { port: 80, db: { host: 'real', user: 'me' } },
    'run.cjs': `module.exports = () => 'real'`,
    'sut.js': `import config from './config.json' with { type: 'json' }; import run from './run.cjs';
      export const show = () => JSON.stringify(config) + run()`,
  });
  const sut = await p.load('sut.js');
  const undos = [
    patch(p.url('config.json'), 'port', 1),
    patch(p.url('config.json'), 'db.host', 'fake'),
    patch(p.url('config.json'), 'added', true, { create: true }),
    patch(p.url('run.cjs'), 'default', () => '!'),
  ];
  assert.equal(sut.show(), '{"port":1,"db":{"host":"fake","user":"me"},"added":true}!');
  for (const undo of undos) undo.restore();
  assert.equal(sut.show(), '{"port":80,"db":{"host":"real","user":"me"}}real');
});

for (const [module, name] of [
  ['node:fs/promises', 'readFile'],
  ['node:fs', 'promises.readFile'],
]) {
  test(`'${name}' of ${module} is seen under both spellings`, async () => {
    const sut = await project({
      'sut.js': `import fs, { promises } from 'node:fs'; import { readFile } from 'node:fs/promises';
        export const all = () => [fs.promises.readFile(), promises.readFile(), readFile()]`,
    }).load('sut.js');
    patch(module, name, () => 'fake');
    assert.deepEqual(sut.all(), ['fake', 'fake', 'fake']);
  });
}

test('a patch of node:process reaches the global too', async () => {
  const sut = await project({ 'sut.js': 'export const where = () => process.cwd()' }).load('sut.js');
  patch('node:process', 'cwd', () => '/fake');
  assert.equal(sut.where(), '/fake');
});

test("a patch of a builtin's object reaches its named importers too", () => {
  const undo = patch(realOs, 'hostname', () => 'fake');
  assert.deepEqual([hostname(), os.hostname(), realOs.hostname()], ['fake', 'fake', 'fake']);
  undo.restore();
  assert.equal(hostname, realOs.hostname);
});

test("a path through a package's prototype reaches existing instances", async () => {
  const p = project({
    'node_modules/sdk/index.mjs': `export class Client { send() { return 'real' } }`,
    'sut.js': `import { Client } from 'sdk/index.mjs'; export const client = new Client()`,
  });
  const { client } = await p.load('sut.js');
  patch(p.url('node_modules/sdk/index.mjs'), 'Client.prototype.send', () => 'fake');
  assert.equal(client.send(), 'fake');
});

test('a name that has been read often still takes a later patch, again and again', async () => {
  const sut = await project({ 'sut.js': `import { arch } from 'node:os'; export const get = () => arch()` }).load(
    'sut.js',
  );
  for (const value of ['a', 'b', 'c']) {
    const unrelated = patch('node:path', 'sep', '!');
    for (let read = 0; read < 20_000; read++) assert.equal(sut.get(), process.arch);
    const undo = patch('node:os', 'arch', () => value);
    assert.equal(sut.get(), value);
    undo.restore();
    unrelated.restore();
  }
});
