import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { hook, logging, major, project, root, wasRewritten } from '../support/project.js';

const pair = {
  'dep.js': `export const id = () => 'real'`,
  'sut.js': `import { id } from './dep.js'; export const get = () => id()`,
};
const patching = `import { patch } from 'mockhook'; import { get } from './sut.js'; patch('./sut.js', 'id', () => 'fake');`;

/** Asserts that the loader changes neither the output nor the exit code, and returns the output. */
function sameWithLoader(files, flags = []) {
  const p = project(files);
  const [plain, cold, warm] = [[], hook, hook].map((loader) => p.node([...flags, ...loader, 'main.js']));
  for (const run of [cold, warm]) assert.deepEqual([run.output, run.status], [plain.output, plain.status]);
  assert.ok(wasRewritten(p.node([...flags, ...hook, 'main.js'], logging).stderr, 'main.js'));
  return plain.output;
}

test('the loader prints nothing, and adds no global with a name', () => {
  const output = sameWithLoader({
    ...pair,
    'main.js': `import './sut.js'; console.log(Object.getOwnPropertyNames(globalThis).join(), process.eventNames().filter((e) => e !== 'exit'))`,
  });
  assert.match(output, /^Object,/);
});

test('a flag may take away a global that our dependencies use', () => {
  assert.match(sameWithLoader({ 'main.js': 'console.log(typeof WebAssembly)' }, ['--jitless']), /undefined/);
});

test("a syntax error is Node's own, with its line quoted", () => {
  const p = project({ ...pair, 'main.js': `import { id } from './dep.js';\nconst a = id(;\n` });
  const head = (flags) => p.node([...flags, 'main.js']).stderr.split('\n    at ')[0];
  assert.match(head([]), /const a = id\(;[\s^]*SyntaxError/);
  assert.equal(head(hook), head([]));
});

test('CommonJS keeps its require, and may require an ES module', () => {
  const output = sameWithLoader(
    {
      ...pair,
      'package.json': {},
      'lib.mjs': `import os from 'node:os'; export default typeof os.EOL`,
      'typeless.js': `import os from 'node:os'; export const eol = typeof os.EOL`,
      'plain.js': `// import and export are only words here\nexports.a = typeof require.cache`,
      'main.js': `console.log(require('./lib.mjs').default, require('./typeless.js').eol, require('./plain.js').a, require('./package.json'))`,
    },
    ['--no-warnings'],
  );
  assert.equal(output, 'string string object {}\n');
});

for (const [name, tamper] of Object.entries({
  'the array iterator is gone': 'delete Array.prototype[Symbol.iterator]',
  'the array iterator lies': 'Array.prototype[Symbol.iterator] = function* () { yield 42 }',
  'JSON.stringify is gone': 'delete JSON.stringify',
  'Map and String methods throw': `Map.prototype.get = String.prototype.startsWith = String.prototype.slice = () => { throw new Error() }`,
  'Object.prototype has an enumerable member': 'Object.prototype.extra = { type: "Identifier" }',
})) {
  test(`a module loads, and is rewritten, while ${name}`, () => {
    const files = {
      ...pair,
      'main.js': `const { stdout } = process; ${tamper}; stdout.write((await import('./sut.js')).get())`,
    };
    assert.equal(sameWithLoader(files), 'real');
    assert.match(project(files).run('main.js', { env: { MOCKHOOK_DEBUG: '1' } }), /rewrote \S*sut\.js/);
  });
}

test('registering twice is harmless', () => {
  const p = project({
    ...pair,
    'main.js': `${patching} await import(import.meta.resolve('mockhook/register') + '?again'); console.log(get())`,
  });
  assert.equal(p.node([...hook, 'main.js'], { env: { NODE_OPTIONS: hook.join(' ') } }).output, 'fake\n');
});

test('a worker has patches of its own', () => {
  const p = project({
    ...pair,
    'worker.js': `import { get as before } from './sut.js'; import { parentPort } from 'node:worker_threads';
      const seen = before(); ${patching.replace("'fake'", "'worker'")} parentPort.postMessage([seen, get()])`,
    'main.js': `import { Worker } from 'node:worker_threads'; ${patching}
      new Worker('./worker.js').on('message', (seen) => console.log(seen.join(), get()))`,
  });
  assert.equal(p.run(), 'real,worker fake\n');
});

test('a function that is sent to an eval worker still runs', () => {
  const output = sameWithLoader({
    'main.js': `import { Worker } from 'node:worker_threads';
      async function job() { const threads = await import('node:worker_threads'); setTimeout(() => threads.parentPort.postMessage(typeof Date.now())) }
      new Worker('(' + job + ')()', { eval: true, execArgv: [] }).on('message', console.log)`,
  });
  assert.equal(output, 'number\n');
});

test("another project's hooks, registered after ours, still load", () => {
  const p = project({
    ...pair,
    'hooks.js': `import { id } from './dep.js'; export const load = (url, context, next) => (id(), Date.now(), next(url, context))`,
    'setup.js': `import { register } from 'node:module'; register('./hooks.js', import.meta.url)`,
    'main.js': `${patching} console.log(get())`,
  });
  assert.equal(p.node(['--no-warnings', ...hook, '--import', './setup.js', 'main.js']).output, 'fake\n');
});

test('it works where require() refuses ES modules', () => {
  const p = project({ ...pair, 'main.js': `${patching} console.log(get())` });
  assert.equal(
    p.node(['--no-experimental-require-module', '--enable-source-maps', ...hook, 'main.js']).output,
    'fake\n',
  );
});

test('a module that require() loads can be patched', {
  skip: major === 20 && 'no hook sees require() on Node 20',
}, () => {
  const p = project({
    ...pair,
    'main.cjs': `const { patch } = require('mockhook'), { get } = require('./sut.js'); patch('./sut.js', 'id', () => 'fake'); console.log(get())`,
  });
  assert.equal(p.run('main.cjs'), 'fake\n');
});

test("lodash-es gives the same results, and one importer's import can be patched", () => {
  const p = project({
    'main.js': `import _ from './lodash/lodash.js';
      const samples = [[[3, 1, [2, 2]], 2], [{ a: { b: 1 }, c: 2 }, 'a.b'], ['Foo bär', 3]];
      for (const name of Object.keys(_).sort().filter((name) => !/^(now|random|sample|sampleSize|shuffle|defer|delay|mixin)$/.test(name))) {
        for (const args of structuredClone(samples)) try { console.log(name, JSON.stringify(_[name](...args))) } catch (e) { console.log(name, e.name) }
      }`,
    'patch.js': `import { patch } from 'mockhook'; import { chunk, drop } from './lodash/lodash.js';
      patch('./lodash/chunk.js', 'baseSlice', () => 'slice'); console.log(chunk([1, 2], 1).join(), drop([1, 2]).join())`,
  });
  cpSync(join(root, 'node_modules/lodash-es'), p.path('lodash'), { recursive: true });
  const plain = p.node(['main.js']).output;
  assert.ok(plain.split('\n').length > 800);
  assert.equal(p.run(), plain);
  assert.equal(p.run('patch.js'), 'slice,slice 2\n');
});

test('odd programs see no more calls than they make', () => {
  const output = sameWithLoader({
    'anonymous.js': 'export default function () {}',
    'main.js': `import 'node:test'; import 'mockhook'; let calls = 0;
      const mine = { assert: { ok: (...args) => args.length } }; { const local = mine; console.log(local.assert.ok(Date.now())) }
      const os = await import('node:os'); { const os = new Proxy({}, { getPrototypeOf() { calls++; return null } }); os.x }
      Object.defineProperty(globalThis, 'fetch', { get() { calls++; throw new Error() } }); try { fetch } catch {}
      Object.prototype.get = 1; const { name } = (await import('./anonymous.js')).default; delete Object.prototype.get;
      console.log(calls, name)`,
  });
  assert.equal(output, '1\n1 default\n');
});
