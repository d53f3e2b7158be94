import assert from 'node:assert/strict';
import { test } from 'node:test';
import { original, patch } from 'mockhook';
import { isWindows } from '../support/platforms.js';
import { project } from '../support/project.js';

const shop = () =>
  project({
    'rates.js': `export const rate = () => 1; export let hits = 0; export const hit = () => ++hits;
      const margin = 10; var legacy = 100; function secret() { return 1000 }
      export function quote() { return rate() + margin + legacy + secret() }
      export class Cart { total() { return 'real' } static open() { return 'open' } }
      export const make = () => new Cart(); const inner = 'inner'; export { inner as outer, inner as 'a.b' };
      export default () => 'real'`,
    'index.js': `export * from './rates.js'; export { rate as price, default as label } from './rates.js';
      export * as all from './rates.js'; import { hit } from './rates.js'; export { hit as bump }`,
    'cart.js': `import label, { rate, hits } from './rates.js'; export { rate };
      export const total = () => rate(), title = () => label(), seen = () => hits`,
    'order.js': `import { price as cost, all } from './index.js'; import * as rates from './rates.js';
      export const totals = async () => [cost(), all.rate(), rates.rate(), (await import('./index.js')).rate()]`,
  });
const loadAll = (p) => Promise.all(['rates.js', 'cart.js', 'order.js', 'index.js'].map(p.load));

test("an importer's patch reaches that importer alone, under its local name", async () => {
  const p = shop();
  const [rates, cart, order] = await loadAll(p);
  patch(p.url('cart.js'), 'rate', () => 5);
  patch(p.url('order.js'), 'cost', () => 6);
  patch(p.url('order.js'), 'rates.rate', () => 7);
  assert.deepEqual([cart.total(), await order.totals(), rates.quote()], [5, [6, 1, 7, 1], 1111]);
});

for (const [module, name] of [
  ['rates.js', 'rate'],
  ['index.js', 'rate'],
  ['index.js', 'price'],
  ['index.js', 'all.rate'],
]) {
  test(`'${name}' in ${module} means the definition, for everyone`, async () => {
    const p = shop();
    const [rates, cart, order] = await loadAll(p);
    const undo = patch(p.url(module), name, () => 5);
    assert.deepEqual([cart.total(), await order.totals(), rates.quote(), rates.rate()], [5, [5, 5, 5, 5], 1115, 5]);
    assert.equal(original(p.url('cart.js'), 'rate')(), 1);
    undo.restore();
    assert.deepEqual([cart.total(), rates.quote()], [1, 1111]);
  });
}

test('a name that is imported only to be exported means the definition', async () => {
  const p = shop();
  const [rates] = await loadAll(p);
  patch(p.url('index.js'), 'bump', () => 'fake');
  assert.equal(rates.hit(), 'fake');
});

test('private names of every kind, renamed exports and the default', async () => {
  const p = shop();
  const [rates, cart, , index] = await loadAll(p);
  for (const [name, value] of Object.entries({
    margin: 20,
    legacy: 200,
    secret: () => 2000,
    default: () => 'fake',
    outer: 'x',
  })) {
    patch(p.url('rates.js'), name, value);
  }
  patch(p.url('rates.js'), 'Cart', Date);
  assert.deepEqual([rates.quote(), cart.title(), index.label(), rates['a.b']], [2221, 'fake', 'fake', 'x']);
  assert.ok(rates.make() instanceof Date);
  patch(p.url('rates.js'), 'a.b', 'dotted');
  assert.equal(rates.outer, 'dotted');
});

for (const [form, text] of Object.entries({
  'a named function': 'export default function one() { return 1 }',
  'an earlier function': 'function one() { return 1 } export default one',
  'a constant': 'const one = () => 1; export default one',
  'an export list': 'const one = () => 1; export { one as default }',
})) {
  for (const name of ['one', 'default']) {
    test(`with ${form} as the default export, '${name}' reaches the module and its importers`, async () => {
      const p = project({ 'a.js': `${text}\nexport const own = () => one()` });
      const a = await p.load('a.js');
      const undo = patch(p.url('a.js'), name, () => 2);
      assert.deepEqual([a.default(), a.own()], [2, 2]);
      undo.restore();
      assert.deepEqual([a.default(), a.own()], [1, 1]);
    });
  }
}

test('a path from a definition patches the object, for everyone', async () => {
  const p = shop();
  const [{ Cart }] = await loadAll(p);
  const existing = new Cart();
  const before = Object.getOwnPropertyDescriptors(Cart.prototype);
  const undo = patch(p.url('index.js'), 'Cart.prototype.total', () => 'fake');
  patch(p.url('rates.js'), 'Cart.open', () => 'shut');
  assert.deepEqual(
    [existing.total(), Cart.open(), original(p.url('rates.js'), 'Cart.open')()],
    ['fake', 'shut', 'open'],
  );
  undo.restore();
  assert.deepEqual(Object.getOwnPropertyDescriptors(Cart.prototype), before);
});

test('an importer beats the definition, a later patch an earlier one, and any order undoes them', async () => {
  const p = shop();
  const [, cart] = await loadAll(p);
  const first = patch(p.url('cart.js'), 'rate', () => 2);
  const second = patch(p.url('cart.js'), 'rate', () => 3);
  const [early, late] = [4, 5].map((value) => patch(p.url('rates.js'), 'rate', () => value));
  const seen = [];
  for (const undo of [first, first, second, late, early]) {
    undo.restore();
    seen.push(cart.total());
  }
  assert.deepEqual(seen, [3, 3, 5, 4, 1]);
});

test('undefined is a value, and an undone import is live again', async () => {
  const p = shop();
  const [rates, cart] = await loadAll(p);
  const undo = patch(p.url('cart.js'), 'hits', undefined);
  rates.hit();
  assert.deepEqual([cart.seen(), original(p.url('cart.js'), 'hits')], [undefined, 1]);
  undo[Symbol.dispose]();
  rates.hit();
  assert.equal(cart.seen(), 2);
});

test('a target may be a URL, a path or a namespace', async () => {
  const p = shop();
  const [rates, , , index] = await loadAll(p);
  for (const [value, target] of [new URL(p.url('rates.js')), p.path('rates.js'), rates, index].entries()) {
    patch(target, 'rate', () => value);
    assert.equal(rates.rate(), value);
  }
  patch(rates, 'margin', 0);
  assert.equal(rates.quote(), 1103);
});

test("a namespace's re-export means the definition, even where the module uses it too", async () => {
  const p = shop();
  const [rates, cart] = await loadAll(p);
  patch(cart, 'rate', () => 5);
  assert.equal(rates.rate(), 5);
});

test('a namespace is told from that of an equal module, also with top-level await', async () => {
  const text = 'await 0; export const limit = 3; export const get = () => limit';
  const p = project({ 'a.js': text, 'b.js': text, 'c.js': text });
  const all = await Promise.all(['a.js', 'b.js', 'c.js'].map(p.load));
  patch(all[1], 'limit', 9);
  assert.deepEqual(
    all.map((each) => each.get()),
    [3, 9, 3],
  );
});

test('a specifier is resolved as in the calling file: imports, conditions and self-reference', () => {
  const p = project({
    'package.json': {
      name: 'app',
      type: 'module',
      exports: './src/b.js',
      imports: { '#a': { custom: './src/a.js', default: './no.js' } },
    },
    'src/a.js': 'export const a = 1',
    'src/b.js': 'export const b = 1',
    'test/deep/helper.js': `import { patch } from 'mockhook'; export const help = () => patch('../../src/a.js', 'a', 3)`,
    'main.js': `import { patch } from 'mockhook'; import { a } from '#a'; import { b } from 'app'; import { help } from './test/deep/helper.js';
      patch('#a', 'a', 2); patch('app', 'b', 2); console.log(a, b); help(); console.log(a)`,
  });
  assert.equal(p.run('main.js', { env: { NODE_OPTIONS: '--conditions=custom' } }), '2 2\n3\n');
});

test('a constant that the program assigns to can be patched, and still throws', async () => {
  const p = project({ 'a.js': 'export const c = 1; export const set = () => { c = 2 }' });
  const a = await p.load('a.js');
  patch(a, 'c', 5);
  assert.throws(a.set, { name: 'TypeError', message: 'Assignment to constant variable.' });
  assert.equal(a.c, 5);
});

test('names and paths with quotes and line breaks stay text', async () => {
  const odd = 'a"\'`\\\n\u2028*/$&';
  // Windows allows no double quote in a name.
  const file = `it's ${isWindows ? '' : '"'}$&\`.js`;
  const p = project({ [file]: `const a = 1; export { a as ${JSON.stringify(odd)} }` });
  const real = await p.load(file);
  patch(p.url(file), odd, 2);
  patch.module(`absent-${odd}`, { [odd]: 3 });
  assert.deepEqual([real[odd], (await import(`absent-${odd}`))[odd]], [2, 3]);
});
