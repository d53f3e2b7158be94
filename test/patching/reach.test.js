// What a patch reaches beyond the name that it was given.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fresh, isolate, patch, restoreAll } from 'mockhook';
import { project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const fake = () => 'fake';
const sdk = {
  'node_modules/sdk/package.json': { type: 'module', exports: './index.js' },
  'node_modules/sdk/index.js': `export class Client { send() { return 'real' } } export class S3 extends Client {}
    export const connect = () => new Client(), shared = new Client()`,
};

test("an importer's prototype path reaches the instances and subclasses that the module holds", async () => {
  const p = project({
    ...sdk,
    'app.js': `import { Client, S3, shared } from 'sdk'; class Mine extends Client { send() { return super.send() + '!' } }
      const one = new Client(), pool = { clients: [new Client()] }, mine = new Mine(), s3 = new S3(), alias = shared;
      export const go = () => [one, pool.clients[0], mine, new Mine(), s3, alias].map((each) => each.send()).join();
      export const isIntact = () => Object.getPrototypeOf(one) === Client.prototype && Object.getPrototypeOf(Mine.prototype) === Client.prototype`,
  });
  const { go, isIntact } = await p.load('app.js');
  const real = go();
  assert.equal(
    isolate(() => patch(p.url('app.js'), 'Client.prototype.send', fake) && go()),
    'fake,fake,fake!,fake!,fake,real',
  );
  const [first, second] = [() => 1, () => 2].map((value) => patch(p.url('app.js'), 'Client.prototype.send', value));
  first.restore();
  assert.equal(go(), '2,2,2!,2!,2,real');
  second.restore();
  assert.deepEqual([go(), isIntact()], [real, true]);
});

test("a package's prototype is patched alike whether or not it had loaded", () => {
  const files = {
    ...sdk,
    'app.js': `import { connect, shared } from 'sdk'; const early = connect().send(); export const go = () => early + shared.send()`,
  };
  const body = `for (const name of 'ab') it(name, async () => { patch('sdk', 'Client.prototype.send', () => name); see((await import('./app.js')).go()) });
    it('c', async () => see((await import('./app.js')).go()))`;
  const { seen, said } = scenario(files, body);
  assert.deepEqual([seen, said], ['aa,ab,areal', []]);
});

const twoNames = {
  'a class that is its own module': [
    {
      'node_modules/kv/index.js': `class Store {} exports = module.exports = Store; exports.Store = Store; exports.default = Store; exports.other = 'kept'`,
    },
    'all.id, all.Store.id, Store.id',
  ],
  'an ES module in front of CommonJS': [
    {
      'node_modules/kv/package.json': { exports: './index.mjs' },
      'node_modules/kv/lib.js': `module.exports = { Store: class {}, other: 'kept' }`,
      'node_modules/kv/index.mjs': `import kv from './lib.js'; export const Store = kv.Store, Kv = kv.Store; export default kv`,
    },
    'all.Store.id, ns.Kv.id, Store.id',
  ],
  'a module of the project': [
    { 'kv.js': `export class Store {} export const Kv = Store; export default { Store, other: 'kept' }` },
    'all.Store.id, ns.Kv.id, Store.id',
    './kv.js',
  ],
};

for (const [kind, [files, reads, from = 'kv']] of Object.entries(twoNames)) {
  const app = `import all, { Store } from '${from}'; import * as ns from '${from}'; export const go = () => [${reads}, all.other].join()`;
  for (const [how, made] of Object.entries({
    patch: `patch('${from}', 'Store', Fake)`,
    'an object patch': `patch(kv, 'Store', Fake)`,
    ...(from === 'kv' && { 'a stand-in': `patch.module('kv', { Store: Fake })` }),
  })) {
    test(`${kind}: ${how} covers each name of one export`, () => {
      const body = `import kv from '${from}'; import { go } from './app.js'; class Fake { static id = 'F' }
        it('a', () => { ${made}; see(go()) }); it('b', () => see(go()))`;
      const { seen, said, output } = scenario({ ...files, 'app.js': app }, body);
      assert.deepEqual([seen, said], ['F,F,F,kept,,,,kept', []], output);
    });
  }
  test(`${kind}: a patch before the load covers each name`, () => {
    const body = `it('a', async () => { patch('${from}', 'Store', class { static id = 'F' }); see((await import('./app.js')).go()) })`;
    const { seen, said, output } = scenario({ ...files, 'app.js': app }, body);
    assert.deepEqual([seen, said], ['F,F,F,kept', []], output);
  });
}

test('fs.promises and fs/promises are one, however they are replaced', async () => {
  const { go } = await project({
    'app.js': `import fs, { promises } from 'node:fs'; import all, { access } from 'node:fs/promises';
      export const go = () => [fs.promises.access, promises.access, all.access, access]`,
  }).load('app.js');
  const [real, fs] = [go(), process.getBuiltinModule('node:fs')];
  for (const made of [
    () => patch('node:fs', 'promises', { access: fake }),
    () => patch(fs, 'promises', { access: fake }),
    () => patch(fs.promises, 'access', fake),
    () => patch.module('node:fs/promises', { access: fake }),
    () => patch.module('node:fs', { promises: { access: fake } }),
  ]) {
    made();
    const seen = go();
    restoreAll();
    assert.deepEqual([seen, go()], [Array(4).fill(fake), real], String(made));
  }
});

test('a variable that merely starts as another export is its own thing', async () => {
  const a = await project({
    'a.js': `export const first = {}; export let current = first; export const use = (x) => { current = x }`,
  }).load('a.js');
  patch(a, 'current', { fake: true });
  assert.deepEqual([a.first, a.current], [{}, { fake: true }]);
});

test("globalThis.fetch follows a module's fetch, and stays a property of globalThis", async () => {
  const p = project({
    'app.js': `export const go = () => { const { fetch } = globalThis; return [globalThis.fetch, global['fetch'], fetch] };
      export const self = () => { const { fetch } = globalThis; globalThis.fetch = function () { return this };
        try { return globalThis.fetch() } finally { globalThis.fetch = fetch } }`,
  });
  const { go, self } = await p.load('app.js');
  const undo = patch(p.url('app.js'), 'fetch', fake);
  assert.deepEqual(go(), [fake, fake, fake]);
  undo.restore();
  assert.deepEqual([self() === globalThis, go()], [true, [fetch, fetch, fetch]]);
});

test('an importer of an ended stand-in follows the real module once that has loaded, and its patches', async () => {
  const p = project({
    'dep.js': `export const id = () => 'real'`,
    'app.js': `import { id } from './dep.js'; import * as dep from './dep.js'; import { arch } from 'node:os'; export const go = () => [id(), dep.id(), arch()].join()`,
  });
  patch.module(p.url('dep.js'), { id: fake });
  patch.module('node:os', { arch: fake });
  const { go } = await p.load('app.js');
  restoreAll();
  assert.equal(go(), `fake,fake,${process.arch}`);
  await fresh(p.url('dep.js'));
  await p.load('dep.js');
  assert.equal(go(), `real,real,${process.arch}`);
  patch(p.url('dep.js'), 'id', () => 'a');
  patch('node:os', 'arch', () => 'b');
  assert.equal(go(), 'a,a,b');
});

test('an object with a patched member can be passed to its own class, which has private fields', async () => {
  const p = project({
    'money.js': `export class Money { #cents; constructor(from) { this.#cents = from instanceof Money ? from.#cents : from }
        format() {} plus(other) { return this.#cents + other.#cents } static is(value) { return #cents in value } } export const one = new Money(1)`,
    'app.js': `import { Money, one } from './money.js'; export const go = () => [one.format(), one.plus(one), new Money(one).plus(one), Money.is(one)]`,
  });
  const [{ go }, { Money }] = await Promise.all(['app.js', 'money.js'].map(p.load));
  const before = Object.getOwnPropertyDescriptors(Money.prototype);
  const undo = patch(p.url('app.js'), 'one.format', fake);
  assert.deepEqual(go(), ['fake', 2, 2, true]);
  undo.restore();
  assert.deepEqual(Object.getOwnPropertyDescriptors(Money.prototype), before);
});

test('a private member and an instance field are refused as such, and with create reported', async () => {
  const p = project({
    'a.js': `class Base { inherited = () => {} } export class Vault extends Base { open = () => {}; #sum() {}
      constructor() { super(); this.close = () => this.#sum() } }`,
  });
  const { Vault } = await p.load('a.js');
  const causes = { '#sum': /#private/, sum: /#private/, open: /a field/, inherited: /a field/, close: /a field/ };
  for (const [key, message] of Object.entries(causes)) {
    const refusal = { code: 'ERR_MOCKHOOK_NOT_PATCHABLE', message };
    assert.throws(() => patch(p.url('a.js'), `Vault.prototype.${key}`, fake), refusal);
    assert.throws(() => patch(Vault.prototype, key, fake), refusal);
  }
  const { said } = scenario(
    { 'a.js': p.read('a.js') },
    `import { Vault } from './a.js'; const create = { create: true }; patch(new Vault(), '#sum', 1, create);
     patch('./a.js', 'Vault.prototype.open', 1, create); patch(Vault.prototype, 'sum', 1, create)`,
  );
  assert.deepEqual(
    said.map((warning) => /it is a (\S+)/.exec(warning)[1]),
    ['#private', 'field,'],
  );
});

test("a stand-in for a package that has not run serves its default export's spellings too", () => {
  const files = {
    'node_modules/kv/index.js': `class Store {} exports = module.exports = Store; exports.Store = Store`,
    'node_modules/pool/package.json': { exports: { import: './index.mjs', require: './lib.js' } },
    'node_modules/pool/lib.js': `module.exports = { Pool: class {} }`,
    'node_modules/pool/index.mjs': `import all from './lib.js'; export const Pool = all.Pool; export default all`,
    'app.js': `import Store from 'kv'; import pool from 'pool'; export const go = () => [new Store().id(), new Store.Store().id(), new pool.Pool().id()]`,
  };
  for (const pool of [
    `patch.module('pool', { Pool: Fake })`,
    `patch.module('pool').exports.Pool.prototype.id.mock.returns('F')`,
  ]) {
    const body = `class Fake { id() { return 'F' } } patch.module('kv', { Store: Fake }); ${pool}; see((await import('./app.js')).go())`;
    const { seen, said } = scenario(files, body);
    assert.deepEqual([seen, said], ['F,F,F', []]);
  }
});
