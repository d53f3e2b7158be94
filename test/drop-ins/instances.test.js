// What the drop-ins do beyond their originals. runners/drop-ins.test.js compares them with those.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, major, project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const tools = `import esmock from 'mockhook/esmock'; import proxyquire from 'mockhook/proxyquire'; import rewire from 'mockhook/rewire';`;
const constants = `const F = () => 'F', P = () => 'P';`;
const files = {
  'dep.js': `export const a = () => 'a', b = () => 'b'; export default () => 'd'`,
  'middle.js': `import { a } from './dep.js'; export const below = () => a()`,
  'sut.js': `import d, { a, b } from './dep.js'; import { below } from './middle.js'; import os from 'node:os'; const LIMIT = 1;
    export let count = 0; export const get = () => [a(), b(), d(), below(), LIMIT].join(''), up = () => count++;
    export const machine = () => os.arch().length + os.type()`,
  'dep.cjs': `exports.a = () => 'a'; exports.b = () => 'b'`,
  'sut.cjs': `const dep = require('./dep.cjs'), { a, b } = require('./dep.cjs'), own = () => 'o';
    exports.get = () => [dep.a(), dep.b(), a(), b(), own()].join(''); exports.url = () => URL.name`,
};
const seen = (body, options) => {
  const { seen, said, output } = scenario(files, `${tools} ${constants} ${body}`, options);
  assert.deepEqual(said, [], output);
  return seen;
};
const hasSyncHooks = major > 20;

test("a copy's own fake beats a patch of the export, which shows where the fake has left the real thing", () => {
  const copies = {
    "await esmock('./sut.js', { './dep.js': { a: F, default: F } })": ['dep.js', 'FPFP1,FbFa1'],
    "proxyquire('./sut.cjs', { './dep.cjs': { a: F } })": ['dep.cjs', 'FPFPo,FbFbo'],
    "rewire('./sut.cjs'); copy.__set__({ a: F, dep: { a: F, b: F } })": ['dep.cjs', 'FFFPo,FFFbo'],
  };
  for (const [made, [dep, expected]] of Object.entries(copies)) {
    const patches = `patch('./${dep}', 'a', P); patch('./${dep}', 'b', P);`;
    for (const steps of [`const copy = ${made}; ${patches}`, `${patches} const copy = ${made};`])
      assert.equal(seen(`${steps} see(copy.get()); restoreAll(); see(copy.get())`), expected, steps);
  }
});

test('a patch of a builtin shows in the rest of a merged default export', () => {
  const body = `const copy = await esmock('./sut.js', { os: { arch: F } }); patch('node:os', 'arch', () => 'long'); patch('node:os', 'type', P); see(copy.machine())`;
  assert.equal(seen(body), '1P');
});

test('a patch in the module itself holds for its copies, also over their fakes', () => {
  const body = `const copies = [await esmock('./sut.js', { './dep.js': { a: F, default: F } }), proxyquire('./sut.cjs', { './dep.cjs': { a: F } }), rewire('./sut.cjs')];
    patch('./sut.js', 'a', P); patch('./sut.js', 'LIMIT', 2); patch('./sut.cjs', 'a', P); patch('./sut.cjs', 'own', P);
    for (const copy of copies) see(copy.get()); restoreAll(); for (const copy of copies) see(copy.get())`;
  assert.equal(seen(body), 'PbFa2,FbPbP,abPbP,FbFa1,FbFbo,ababo');
});

test('__set__ and a patch of one name end in any order', () => {
  const steps = {
    p: `patch('./sut.cjs', 'own', P)`,
    s: `revert = copy.__set__('own', F)`,
    e: 'restoreAll()',
    r: 'revert()',
  };
  const run = (order) => `see([${[...order].map((step) => `(${steps[step]}, copy.get()[4])`)}].join(''));`;
  const body = `const copy = rewire('./sut.cjs'); let revert; ${['pser', 'psre', 'sper', 'spre'].map(run).join('')}`;
  assert.equal(seen(body), 'PPFo,PPPo,FPFo,FPPo');
});

test("a stand-in serves a copy's other imports", () => {
  const body = `patch.module('./middle.js', { below: P });
    see((await esmock.strict('./sut.js', { './dep.js': { a: F, b: F, default: F } })).get())`;
  assert.equal(seen(body), 'FFFP1');
});

test('a rewired module follows a patch of a global, unless it has its own', () => {
  const body = `const [earlier, own] = [rewire('./sut.cjs'), rewire('./sut.cjs')]; own.__set__('URL', F);
    patch(globalThis, 'URL', P); const during = rewire('./sut.cjs'), show = () => see([earlier, own, during].map((copy) => copy.url()).join('-'));
    show(); restoreAll(); show()`;
  for (const flags of [hook, []]) assert.equal(seen(body, { flags }), 'P-F-P,URL-F-URL');
});

test('copies live side by side in concurrent tests, and outlive them', () => {
  const body = `const copies = []; describe('at once', { concurrency: true }, () => { for (const n of [1, 2, 3]) it('copy', async () => {
      const stub = { a: () => n, default: F }, rewired = rewire('./sut.cjs'); rewired.__set__('a', stub.a);
      copies[n] = [await esmock('./sut.js', {}, { './dep.js': stub }), proxyquire('./sut.cjs', { './dep.cjs': { a: stub.a } }), rewired] }) });
    it('later', () => { for (const copy of copies.flat()) see(copy.get()) })`;
  for (const flags of [hook, []])
    assert.equal(seen(body, { flags }), [1, 2, 3].map((n) => `${n}bF${n}1,${n}b${n}bo,ab${n}bo`).join());
});

test('proxyquire survives a cycle, and rewire opens a package', () => {
  const p = project({
    ...files,
    'ring.cjs': `exports.id = require('./dep.cjs').a(); exports.back = require('./back.cjs').id`,
    'back.cjs': `exports.id = require('./ring.cjs').id`,
    'node_modules/legacy/index.js': `const kept = 1; exports.get = () => kept`,
    'main.js': `${tools} ${constants} const legacy = rewire('legacy'); legacy.__set__('kept', 2);
      console.log(proxyquire('./ring.cjs', { './dep.cjs': { a: F } }).back, legacy.get(), (await import('legacy')).get())`,
  });
  for (const flags of [hook, []]) assert.equal(p.node([...flags, 'main.js']).output, 'F 2 1\n');
});

test('a deep mock as a stub gains nothing real', () => {
  const body = `import { mockDeep } from 'mockhook'; const stub = mockDeep(); stub.a.mock.returns('F'); stub.b.mock.returns('G');
    see(proxyquire('./sut.cjs', { './dep.cjs': stub }).get())`;
  assert.equal(seen(body), 'FGFGo');
});

test('without the flag, a patch of a module is still refused after a copy has started the loader', () => {
  const body = `await esmock('./sut.js'); try { patch('./sut.js', 'a', P) } catch (error) { see(error.code) }
    await import('mockhook/register').catch((error) => see(/after a drop-in.*--import/.test(error.message)))`;
  assert.equal(seen(body, { flags: [] }), 'ERR_MOCKHOOK_NOT_REGISTERED,true');
});

test('a fake that is imported after its purge fails, and the real module does not take its place', () => {
  const p = project({
    ...files,
    'late.js': `export const load = () => import('./dep.js')`,
    'main.js': `${tools} const late = await esmock.p('./late.js', { './dep.js': {} }); esmock.purge(late); await late.load()`,
  });
  assert.match(p.node(['main.js']).stderr, /instance of late.js imported a fake after it had been purged/);
});

test('proxyquire and rewire copy an ES module', { skip: !hasSyncHooks && 'no synchronous hooks' }, () => {
  const body = `see(proxyquire('./sut.js', { './dep.js': { a: F } }).get()); see(proxyquire('./sut.js', { './dep.js': F }).get());
    see(proxyquire('./sut.js', { './dep.js': { a: F, '@global': true } }).get()); see(proxyquire('./sut.js', { os: { arch: F } }).machine().slice(0, 1));
    try { proxyquire('./sut.js', { './dep.js': null }) } catch (error) { see(error.code) }
    const copy = rewire('./sut.js'), revert = copy.__set__({ b: F, d: F, LIMIT: 2 }); copy.up();
    see(copy.get() + copy.__get__('b')() + copy.count); revert(); see(copy.get()); see((await import('./sut.js')).count)`;
  for (const flags of [hook, []])
    assert.equal(seen(body, { flags }), 'Fbda1,abFa1,FbdF1,1,ERR_MODULE_NOT_FOUND,aFFa2F1,abda1,0');
});

test('an ES module sees later changes of a stub, and the methods of a stubbed instance', {
  skip: !hasSyncHooks && 'no synchronous hooks',
}, () => {
  const p = project({
    ...files,
    'client.js': `export default new (class { x() { return 'x' } y() { return 'y' } })()`,
    'user.js': `import client from './client.js'; import * as dep from './dep.js'; import { a, b } from './dep.js';
      export const get = () => client.x() + client.y() + a() + b() + dep.a() + dep.b()`,
    'main.js': `${tools} ${constants} const stub = { a: F }, { get } = proxyquire('./user.js', { './client.js': { x: F }, './dep.js': stub });
      console.log(get()); stub.a = () => 1; stub.b = () => 2; console.log(get())`,
  });
  for (const flags of [hook, []]) assert.equal(p.node([...flags, 'main.js']).output, 'FyFbFb\nFy1212\n');
});

test('without synchronous hooks they say so, and run nothing', { skip: hasSyncHooks && 'it has them' }, () => {
  const p = project({
    'package.json': {},
    'typeless.js': `import 'node:os'; console.log('ran')`,
    'sut.mjs': `console.log('ran')`,
    'main.js': `for (const tool of ['proxyquire', 'rewire']) for (const id of ['./typeless.js', './sut.mjs'])
      try { require('mockhook/' + tool)(id, {}) } catch (error) { console.log(error.code, error.message) }`,
  });
  assert.match(
    p.node(['main.js']).output,
    /^(?:ERR_MOCKHOOK_NOT_PATCHABLE \w+ cannot make a new instance of .*no synchronous hooks.*mockhook\/esmock.*\n){4}$/,
  );
});

test("they work on Node's own TypeScript", { skip: !process.features.typescript && 'it has none' }, () => {
  const p = project({
    ...files,
    'modern.ts': `import { a } from './dep.js'; const n: number = 1; export const get = (): string => a() + n`,
    'legacy.cts': `const { a } = require('./dep.cjs'); const n: number = 1; exports.get = (): string => a() + n`,
    'main.js': `${tools} ${constants} console.log((await esmock('./modern.ts', { './dep.js': { a: F } })).get());
      for (const [id, dep] of [['./modern.ts', './dep.js'], ['./legacy.cts', './dep.cjs']]) {
        const copy = rewire(id); copy.__set__({ a: F, n: 2 }); console.log(copy.get(), proxyquire(id, { [dep]: { a: F } }).get()) }`,
  });
  for (const flags of [hook, []]) assert.equal(p.node([...flags, 'main.js']).stdout, 'F1\nF2 F1\nF2 F1\n');
});

test("proxyquire's stubs hold after another tool has put back the require that it had found", () => {
  const main = `const { prototype } = require('node:module'), { require: found } = prototype, proxyquire = require('mockhook/proxyquire');
    const load = () => console.log(proxyquire('./sut.cjs', { './dep.cjs': { a: () => 'F' } }).get());
    load(); prototype.require = found; load()`;
  assert.equal(project({ ...files, 'main.cjs': main }).node(['main.cjs']).output, 'FbFbo\nFbFbo\n');
});
