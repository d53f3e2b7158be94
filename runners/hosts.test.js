// The behaviour that every host owes, written once.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { hosts, runIn } from './support/hosts.js';
import { shop } from './support/shop.js';

const head =
  `import assert from 'node:assert/strict'; import { explain, fresh, isolate, match, mockFn, original, patch, reload, restoreAll, spy } from 'mockhook';
  import * as cart from '../src/cart.js'; import * as gateway from '../src/gateway.js'; import { handle } from '../src/app.js'; import * as lazy from '../src/lazy.js'; import { store } from '../src/counter.js'; import { level, setLevel } from '../src/level.js'; import bell from 'bell'; import slug, { link } from '../src/slug.js'; import api, { both, del, put } from '../src/api.js'; const fake = () => 'fake', is = assert.equal;`.replace(
    '\n',
    '',
  );

const BEHAVIOUR = {
  'one importer': `patch('../src/cart.js', 'charge', fake); is(cart.pay(1), 'fake'); is(gateway.retry(1), 'real 2')`,
  'a definition, with calls in its file': `patch(gateway, 'charge', fake); is(cart.pay(1) + gateway.retry(1) + gateway.charge(1), 'fakefakefake')`,
  'by value': `patch(gateway.charge, fake); patch('../src/cart.js', gateway.default, fake); is(gateway.retry(1) + cart.title() + gateway.default(), 'fakefakeunnamed')`,
  'a barrel': `patch('../src/index.js', 'charge', fake); is(cart.pay(1), 'fake')`,
  'a private constant': `patch('../src/gateway.js', 'FEE', 5); is(cart.pay(1), 'real 6'); is(original('../src/gateway.js', 'FEE'), 1)`,
  'a variable that the module goes on to assign': `patch('../src/level.js', 'level', 3); patch('../src/level.js', 'level', 5); is(level, 5); setLevel(7); is(level, 7); setLevel(1); is(level, 1)`,
  'a default export': `patch('../src/gateway.js', 'default', fake); is(cart.title(), 'fake')`,
  'a default export of a name': `patch(slug, fake); is(slug() + link(), 'fakefake')`,
  'a default object of exports': `patch(put, fake); patch(del, fake); is(api.put() + api.del(), 'fakefake'); restoreAll(); is(api.put() + api.del(), 'realreal');
    patch(api, 'put', fake); patch('../src/api.js', 'default.del', fake); is(put() + del() + both(), 'fakefakefakefake')`,
  'a path': `patch('../src/gateway.js', 'Client.prototype.send', fake); is(cart.post(), 'fake')`,
  'a class mock': `patch('../src/cart.js', 'Client').prototype.send.mock.returns('fake'); is(cart.post(), 'fake')`,
  'a builtin': `patch('node:os', 'hostname', fake); is(cart.where(), 'fake')`,
  'a package': `patch('bell', 'ring', fake); is(cart.call(), 'fake')`,
  "a package's object": `patch(bell, 'ring', fake); is(cart.call(), 'fake')`,
  'a global, for one module': `patch('../src/cart.js', 'Date', { now: () => 7 }); is(cart.now(), 7); assert(Date.now() > 7)`,
  'the globals that mockhook itself uses': `const real = [Map, Set, JSON]; globalThis.Map = undefined; patch(globalThis, 'Set', undefined); patch(globalThis, 'JSON', undefined);
    try { spy(gateway.charge); cart.pay(3); gateway.charge.mock.assertCalledWith(3) } finally { globalThis.Map = real[0]; restoreAll() } is(Set, real[1])`,
  'the environment': `patch.env({ MODE_OF_SHOP: 'fake' }); is(cart.mode(), 'fake')`,
  'a spy': `const charge = spy('../src/cart.js', 'charge'); is(cart.pay(3), 'real 4'); charge.mock.assertCalledOnceWith(match(Number))`,
  'patch.all': `patch.all('../src/mailer.js').footer.mock.returns('fake'); is(cart.sign(), 'fake'); is(await cart.mail(), undefined)`,
  'a stand-in': `patch.module('../src/db.js', { query: fake }); is((await import('../src/report.js')).report(), 'fake')`,
  "a stand-in's default export, for a module that has loaded": `patch.module('../src/gateway.js', { default: fake }); is(cart.title(), 'fake')`,
  fresh: `patch('../src/routes.js', 'charge', fake); is((await fresh('../src/routes.js')).route(), 'fake')`,
  'a deep fresh': `const { token } = await import('../src/page.js'), first = patch('../src/gateway.js', 'charge', fake);
    const [one, two] = await Promise.all([1, 2].map(() => fresh('../src/page.js', { deep: true }))); first.restore();
    is(one.handle() + handle(), 'fakereal 2'); one.up(); is([one.count(), two.count(), (await import('../src/counter.js')).count()].join(), '1,0,0');
    is(one.token, token); patch('bell', 'ring', fake); patch('../src/counter.js', 'n', 7); is(one.call() + one.count(), 'fake7')`,
  'a deep fresh over a stand-in': `patch.module('../src/db.js', { query: fake }); is((await fresh('../src/report.js', { deep: true })).report(), 'fake')`,
  reload: `patch(gateway, 'charge', fake); const reloaded = await reload(); is(handle() + cart.pay(1), 'fakefake'); reloaded.restore(); is(handle(), 'real 2')`,
  'a reload of what import() has loaded': `is(await lazy.first(), 'real 2'); patch(gateway, 'charge', fake); await reload(); is(await lazy.first(), 'fake')`,
  "a reload keeps an object's patch": `patch(store.users, 'find', fake); await reload('../src/counter.js'); is(store.users.find(), 'fake')`,
  'a spy in a fresh instance': `spy('../src/counter.js', 'up'); const counter = await fresh('../src/counter.js'); counter.up(); is(counter.count(), 1)`,
  'one stand-in after another': `for (const exports of [{ rate: 'one' }, null, { rate: 'two' }]) {
    const made = patch.module('../src/rates.js', exports); is(await lazy.rate(), exports?.rate ?? 'missing'); made.restore() } is(await lazy.rate(), 'real')`,
  isolate: `const run = (word) => isolate(async () => { patch(gateway, 'charge', () => word); await new Promise((resolve) => setTimeout(resolve)); return cart.pay(1) });
    is((await Promise.all([run('a'), run('b')])).join(), 'a,b')`,
  explain: `assert.match(explain('../src/gateway.js', 'charge'), /looked up by:[^]*src.cart.js/)`,
  "arguments from Node's builtins": `const save = mockFn(); save(process.getBuiltinModule('node:path').parse('a.b')); save.mock.assertCalledWith({ root: '', dir: '', base: 'a.b', ext: '.b', name: 'a' })`,
  'a wrong name': `assert.throws(() => patch('../src/cart.js', 'chrage'), { code: 'ERR_MOCKHOOK_NO_SUCH_NAME', message: /'charge'/ })`,
  'all is undone': `is([cart.pay(1), cart.title(), cart.post(), cart.call(), cart.sign(), cart.mode()].join(), 'real 2,unnamed,real,real,real footer,'); assert.notEqual(cart.where(), 'fake')`,
};
const behaviour = Object.entries(BEHAVIOUR).map(
  ([name, body]) => `test(${JSON.stringify(name)}, async () => { ${body} });`,
);

const stubs = `import assert from 'node:assert/strict'; import * as gateway from '../src/gateway.js'; import { pay } from '../src/cart.js';
  test('a stub', () => { const real = gateway.charge; gateway.charge = () => 'fake'; assert.equal(pay(1) + gateway.retry(1), 'fakefake'); gateway.charge = real; assert.equal(pay(1), 'real 2') })`;

const withEsPackage = {
  'node_modules/chimes/package.json': { name: 'chimes', type: 'module', exports: './index.js' },
  'node_modules/chimes/index.js': `export { default as toll } from './toll.js'; export * from './more.js'`,
  'node_modules/chimes/toll.js': `export default Object.assign(() => 'real', { twice: () => 'real' })`,
  'node_modules/chimes/more.js': `export * from './peal.js'`,
  'node_modules/chimes/peal.js': `export const peal = () => 'real'`,
  'src/old.cjs': `exports.say = () => 'real'`,
  'src/tower.js': `import { peal, toll } from 'chimes'; import { say } from './old.cjs'; export const sound = () => toll() + peal(), speak = () => say()`,
  'test/a.test.js': `${head} import { peal, toll } from 'chimes'; import old from '../src/old.cjs'; import { sound, speak } from '../src/tower.js';
    test('spies', () => { const spies = [spy(toll), spy('chimes', 'peal')]; is(sound(), 'realreal'); for (const each of spies) each.mock.assertCalledOnce() });
    test('unused', () => { patch(peal).mock.assertNotCalled(); is(original(peal)(), 'real') });
    test('shape', () => { patch(toll); toll.twice.mock.assertNotCalled() });
    test('CommonJS', () => { patch(old, 'say', fake); is(speak(), 'fake') })`,
};

const lazily = {
  'src/later.js': `export const load = async (isNeeded) => isNeeded && [await import('./report.js'), await import('./panel.jsx')]`,
  'src/panel.jsx': `import { peal } from 'chimes'; import { Row } from './row.js'; export const Panel = () => <Row>{peal()}</Row>`,
  'src/row.js': `import { up } from './unseen.js'; export const Row = () => <p onClick={up}>It's here</p>`,
  'src/unseen.js': `export const up = () => {}`,
  'test/a.test.js': `${head} import { load } from '../src/later.js';
    test('t', async () => { patch('../src/db.js', 'query'); patch.module('../src/unseen.js'); patch('chimes', 'peal'); await load(false) })`,
};

const besideImports = {
  'node_modules/pool/package.json': { name: 'pool', exports: { import: './index.mjs', require: './index.js' } },
  'node_modules/pool/index.js': `exports.Pool = class Real {}`,
  'node_modules/pool/index.mjs': `import pool from './index.js'; export const Pool = pool.Pool; export default pool`,
  'src/pooled.js': `import pool from 'pool'; export const made = new pool.Pool()`,
  'src/dynamic.js': `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
    export const imported = async () => (await import('node:os')).type() + (await import('chimes')).peal(), required = () => require('bell').ring()`,
  'test/a.test.js': `${head} import { imported, required } from '../src/dynamic.js'; import { made } from '../src/pooled.js';
    test('import()', async () => { patch('node:os', 'type', fake); spy('chimes', 'peal'); is(await imported(), 'fakereal'); patch('chimes', 'peal', fake); is(await imported(), 'fakefake') });
    test('createRequire', () => { patch('bell', 'ring', fake); is(required(), 'fake'); restoreAll(); patch.module('bell', { ring: fake }); is(required(), 'fake'); restoreAll(); is(required(), 'real') });
    test('wrapper', async () => { assert.match(explain('pool', 'Pool'), /src.pooled.js, as 'pool.Pool'/);
      patch.module('pool', { Pool: class Fake {} }); await reload(); is(made.constructor.name, 'Fake') });
    test('lacking', async () => { patch.module('../src/db.js', {}); await assert.rejects(import('../src/report.js'), { name: 'SyntaxError', message: /export named 'query'/ }) })`,
  'test/b.test.js': `${head} test('unloaded wrapper', async () => { patch.module('pool', { Pool: class Fake {} }); is((await import('../src/pooled.js')).made.constructor.name, 'Fake') })`,
};

const nestedPackages = {
  'ES modules': {
    manifest: { type: 'module', exports: { import: './index.js' } },
    files: {
      'outer/index.js': `import { glob as own } from './glob.js'; export const glob = () => own()`,
      'outer/glob.js': `import { expand } from 'inner'; export const glob = () => expand()`,
      'inner/index.js': `import { uptime } from 'node:os'; export const expand = () => uptime()`,
    },
  },
  CommonJS: {
    manifest: {},
    files: {
      'outer/index.js': `exports.glob = require('./glob.js').glob`,
      'outer/glob.js': `const { expand } = require('inner'); exports.glob = () => expand()`,
      'inner/index.js': `const { uptime } = require('node:os'); exports.expand = () => uptime()`,
    },
  },
};

const miss = `import { patch } from 'mockhook'; import { route } from '../src/routes.js';
  test('misses', () => { patch('../src/routes.js', 'charge', () => 'fake'); route() })`;

for (const [name, host] of Object.entries(hosts)) {
  describe(name, () => {
    test('each kind of patch works, and ends with its test', () => {
      const files = { ...shop, 'test/a.test.js': `${head}\n${behaviour.join('\n')}`, 'test/stubs.test.js': stubs };
      const { output, status } = runIn(host, files, { settings: { stubsIn: ['test/stubs.test.js'] } });
      assert.equal(status, 0, output);
      assert.match(output, new RegExp(`pass ${behaviour.length + 1}|${behaviour.length + 1} passed`));
      assert.doesNotMatch(output, /Mockhook/);
    });

    test('a stand-in may be for what is not installed, unless Vite refuses the import as it compiles for a browser', () => {
      const tests = `${head} test('t', async () => { patch.module('absent', { Port: 1 }); is(await lazy.port(), 1) })`;
      const { output, status } = runIn(host, { ...shop, 'test/a.test.js': tests });
      if (name === 'vitest 5, jsdom')
        assert.match(
          output,
          /The stand-in for 'absent' cannot work .* alias .*\nVite said: Failed to resolve import "absent"/,
        );
      else assert.equal(status, 0, output);
    });

    if (host.manifest.type === 'module') {
      test("the real values behind an ES package's re-exports are found, and a named import follows CommonJS's object", () => {
        const { output, status } = runIn(host, { ...shop, ...withEsPackage }, { settings: { strict: true } });
        assert.equal(status, 0, output);
        assert.match(output, /pass 4|4 passed/);
      });

      test("patches and stand-ins reach import(), createRequire, and a package's wrapper of its CommonJS", () => {
        const { output, status } = runIn(
          host,
          { ...shop, ...withEsPackage, ...besideImports },
          { settings: { strict: true } },
        );
        assert.equal(status, 0, output);
        assert.match(output, /pass 5|5 passed/);
      });
    }

    for (const [kind, { manifest, files }] of Object.entries(nestedPackages)) {
      if (manifest.type && host.manifest.type !== 'module') continue;
      test(`a patch that only a package of ${kind} looks up is reported, with the file that does`, () => {
        const packages = Object.entries({ 'outer/package.json': manifest, 'inner/package.json': manifest, ...files });
        const { output } = runIn(host, {
          ...Object.fromEntries(packages.map(([path, text]) => [`node_modules/${path}`, text])),
          'test/a.test.js': `import { patch } from 'mockhook'; import { glob } from 'outer';
            test('package', () => { patch('inner', 'expand'); glob() }); test('builtin', () => { patch('node:os', 'uptime'); glob() })`,
        });
        for (const [name, file] of Object.entries({ expand: 'outer/glob.js', uptime: 'inner/index.js' }))
          assert.match(output, new RegExp(`'${name}' .* no rewritten module looks it up. node_modules/${file} does`));
      });
    }

    test('a variable that was copied with the whole environment is reported', () => {
      const { output } = runIn(host, {
        'src/config.js': `const kept = { ...process.env }; export const mode = () => kept.SHOP_MODE`,
        'test/a.test.js': `import { patch } from 'mockhook'; import { mode } from '../src/config.js';
          test('t', () => { patch.env({ SHOP_MODE: 'fake' }); mode() })`,
      });
      assert.match(output, /'SHOP_MODE' .* its only lookup, src\/config.js:1, ran at import time/);
    });

    test('what a module would load lazily gets no warning', () => {
      const { output, status } = runIn(host, { ...shop, ...withEsPackage, ...lazily }, { settings: { strict: true } });
      assert.equal(status, 0, output);
    });

    test('a failing test names its unused patch', () => {
      const failing = `${head}\ntest('fails', () => { patch('../src/cart.js', 'send'); throw new Error('mine') }); test('passes', () => { patch('../src/cart.js', 'footer') })`;
      const { output } = runIn(host, { ...shop, 'test/a.test.js': failing });
      assert.deepEqual(output.match(/MockhookNote.*/g), [
        "MockhookNote: The patch of 'send' at test/a.test.js:2 was never used.",
      ]);
    });

    test('a miss is reported with the lines as written, and fails its test under strict', () => {
      const { output, status } = runIn(host, { ...shop, 'test/a.test.js': miss }, { settings: { strict: true } });
      assert.equal(status, 1, output);
      assert.match(
        output,
        /The patch of 'charge' at test\/a.test.js:2 had no effect: its only lookup, src\/routes.js:2, ran at import time/,
      );
    });
  });
}
