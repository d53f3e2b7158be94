import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import { explain, fresh, isolate, original, patch, restoreAll, spy } from 'mockhook';
import { project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const fake = () => 'fake';

function commonJs(files, manifest = {}) {
  const p = project({ 'package.json': manifest, ...files });
  return { ...p, require: createRequire(p.path('index.js')) };
}

const real = `function charge() { return 'real' }`;
const exporters = {
  'an object': `${real} module.exports = { charge, own: () => charge() }`,
  'a renamed member': `const pay = () => 'real'; module.exports = { charge: pay, own: () => pay() }`,
  'a member without a variable': `exports.charge = () => 'real'; exports.own = () => exports.charge()`,
  'a method': `module.exports = { charge() { return 'real' }, own: () => module.exports.charge() }`,
  'a chain': `const charge = exports.charge = exports.pay = () => 'real'; exports.own = () => charge()`,
  'Object.assign': `${real} Object.assign(exports, { charge, own: () => charge() })`,
  'a getter': `${real} Object.defineProperty(exports, 'charge', { enumerable: true, get: function () { return charge } }); exports.own = () => charge()`,
  'a frozen object': `${real} module.exports = Object.freeze({ charge, own: () => charge() })`,
  'an object in a variable': `${real} const api = { charge, own: () => charge() }; module.exports = api`,
  'a function with members': `${real} exports = module.exports = function () {}; exports.charge = charge; exports.own = () => charge()`,
  'a loop': `for (const name of ['charge']) exports[name] = () => 'real'; exports.own = () => exports['char' + 'ge']()`,
  'a module in a function': `(function () { ${real} exports.charge = charge; exports.own = () => charge() }).call(this)`,
};
const importers = {
  'index.js': `module.exports = { ...require('./gateway') }`,
  'renamer.js': `const { charge } = require('./gateway'); exports.pay = charge`,
  'alias.js': `module.exports = require('./gateway')`,
  'app.js': `const { charge, charge: renamed } = require('./gateway'), gateway = require('./gateway'); var picked = require('./gateway').charge;
    const index = require('./index'), { pay } = require('./renamer'), { charge: viaAlias } = require('./alias');
    exports.go = () => { const { charge: lazy } = require('./index');
      return [charge(), renamed(), gateway.charge(), picked(), index.charge(), pay(), viaAlias(), lazy(), require('./gateway').charge(), gateway.own()] }`,
};

for (const [form, gateway] of Object.entries(exporters)) {
  for (const when of ['before', 'after']) {
    test(`a definition exported as ${form}, patched ${when} the load, is seen by all, and none keeps it`, () => {
      const p = commonJs({ ...importers, 'gateway.js': gateway });
      if (when === 'after') p.require('./app');
      for (const value of ['first', 'second']) {
        const undo = patch(p.url('gateway.js'), 'charge', () => value);
        assert.deepEqual(p.require('./app').go(), Array(10).fill(value));
        assert.equal(original(p.url('gateway.js'), 'charge')(), 'real');
        undo.restore();
        assert.deepEqual(p.require('./app').go(), Array(10).fill('real'));
      }
    });
  }
}

test("an importer's patch reaches that importer alone, by its local name, and a re-export means the definition", () => {
  const p = commonJs({ ...importers, 'gateway.js': exporters['an object'] });
  const faked = (file, name) => {
    patch(p.url(file), name, fake);
    const positions = p
      .require('./app')
      .go()
      .flatMap((each, index) => (each === 'fake' ? index : []));
    restoreAll();
    return positions.join();
  };
  assert.deepEqual(
    ['charge', 'renamed', 'gateway.charge', 'picked', 'pay'].map((name) => faked('app.js', name)),
    ['0', '1', '2', '3', '5'],
  );
  assert.deepEqual([faked('index.js', 'charge'), faked('renamer.js', 'pay')], Array(2).fill('0,1,2,3,4,5,6,7,8,9'));
});

test('private names, primitives, paths and globals', () => {
  const p = commonJs({
    'a.js': `'use strict'; const LIMIT = 1; let secret = 'real'; class Cart { total() { return 'real' } } exports.LIMIT = LIMIT; exports.db = { host: 'real' };
      exports.go = () => [LIMIT, secret, new Cart().total(), exports.db.host, Date.now()].join(); exports.assign = () => { LIMIT = 2 }`,
    'b.js': `const { LIMIT } = require('./a'); module.exports = () => LIMIT`,
  });
  patch(p.url('a.js'), 'LIMIT', 7);
  const [a, b] = [p.require('./a'), p.require('./b')];
  for (const name of ['secret', 'db.host']) patch(p.url('a.js'), name, 'fake');
  for (const name of ['Cart.prototype.total', 'Date.now']) patch(p.url('a.js'), name, fake);
  assert.deepEqual([a.go(), a.LIMIT, b()], ['7,fake,fake,fake,fake', 7, 7]);
  assert.throws(a.assign, { name: 'TypeError', message: 'Assignment to constant variable.' });
  restoreAll();
  assert.match([b(), a.LIMIT, a.go()].join(), /^1,1,1,real,real,real,\d+$/);
});

for (const when of ['before', 'after']) {
  test(`'default' is module.exports, or its default where it has __esModule, ${when} the load`, () => {
    const p = commonJs({
      'client.js': `class Client { id() { return 'real' } } module.exports = Client`,
      'run.js': `module.exports = () => 'real'`,
      'compiled.js': `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = () => 'real'; exports.other = 1`,
      'app.js': `const Client = require('./client'), run = require('./run'), { default: label, other } = require('./compiled');
        module.exports = () => [new Client().id(), run(), require('./run')(), label(), other].join()`,
    });
    if (when === 'after') p.require('./app');
    patch(
      p.url('client.js'),
      'default',
      class {
        id = fake;
      },
    );
    for (const file of ['run.js', 'compiled.js']) patch(p.url(file), 'default', fake);
    assert.equal(p.require('./app')(), 'fake,fake,fake,fake,1');
    restoreAll();
    assert.equal(p.require('./app')(), 'real,real,real,real,1');
  });
}

test('spy, patch.all, an object patch, isolate and explain', async () => {
  const p = commonJs({ ...importers, 'gateway.js': exporters['an object'] });
  const [gateway, { go }] = [p.require('./gateway'), p.require('./app')];
  const charge = spy(p.url('gateway.js'), 'charge');
  assert.deepEqual([go(), charge.mock.callCount()], [Array(10).fill('real'), 10]);
  charge.mock.restore();
  patch.all(gateway).charge.mock.returns('all');
  assert.deepEqual(go(), [...Array(9).fill('all'), undefined]);
  restoreAll();
  patch(gateway, 'charge', fake);
  assert.deepEqual(go(), [...Array(9).fill('fake'), 'real']);
  restoreAll();
  const under = (value) =>
    isolate(async () => {
      patch(p.url('gateway.js'), 'charge', () => value);
      await null;
      return [...new Set(go())];
    });
  assert.deepEqual(await Promise.all([under('a'), under('b'), [...new Set(go())]]), [['a'], ['b'], ['real']]);
  assert.match(
    explain(p.url('app.js'), 'renamed'),
    /^'renamed' is defined in \S*gateway.js as 'charge'.*app.js, as 'gateway.charge'/s,
  );
});

test("a builtin's and a package's patch reach project code and included packages, and no other package", () => {
  const user = `exports.host = () => require('os').hostname()`;
  const p = commonJs(
    {
      'node_modules/in/index.js': user,
      'node_modules/out/index.js': `${user}; exports.id = () => 'real'`,
      'app.js': `const { hostname } = require('node:os'), os = require('os'), { access } = require('fs').promises, { id } = require('out');
        module.exports = () => [hostname, os.hostname, require('os').hostname, access, id].map((each) => each.name === 'fake').join() + ' ' +
          [require('in').host(), require('out').host()].map((each) => each === 'fake') + ' ' + (os === require('node:os'))`,
      'main.js': `const { patch, restoreAll } = require('mockhook'), fake = () => 'fake';
        patch('os', 'hostname', fake); patch('node:fs/promises', 'access', fake); patch('out', 'id', fake);
        const app = require('./app'); console.log(app()); restoreAll(); console.log(app())`,
    },
    { mockhook: { include: ['in'] } },
  );
  assert.equal(p.run(), 'true,true,true,true,true true,false true\nfalse,false,false,false,false false,false true\n');
});

test('a patch and a stand-in cover both files of a dual package', () => {
  const p = commonJs({
    'node_modules/dual/package.json': { exports: { import: './i.mjs', require: './r.cjs' } },
    'node_modules/dual/i.mjs': `export const id = () => 'esm', extra = 1`,
    'node_modules/dual/r.cjs': `exports.id = () => 'cjs'`,
    'a.mjs': `import { id } from 'dual'; export const go = () => id()`,
    'b.js': `const { id } = require('dual'); exports.go = () => id()`,
    'main.mjs': `import { patch, restoreAll } from 'mockhook'; import { go } from './a.mjs';
      patch('dual', 'id', () => 'p'); patch('dual', 'extra', 2); const b = await import('./b.js'); console.log(go(), b.go()); restoreAll();
      patch.module('dual', { id: () => 's' }); console.log(go(), b.go()); restoreAll(); console.log(go(), b.go())`,
  });
  assert.equal(p.run('main.mjs'), 'p p\ns s\nesm cjs\n');
});

test('patches cross the two systems in both directions', async () => {
  const p = commonJs({
    'old.js': `function id() { return 'real' } exports.id = id`,
    'new.mjs': `export const id = () => 'real'; export default () => 'real'`,
    'a.mjs': `import all, { id } from './old.js'; import * as ns from './old.js'; export const go = () => [id(), all.id(), ns.id()].join()`,
    'b.js': `const { id, default: label } = require('./new.mjs'), ns = require('./new.mjs'); exports.go = () => [id(), ns.id(), label()].join()`,
  });
  await p.load('new.mjs');
  for (const [file, name] of [
    ['old.js', 'id'],
    ['new.mjs', 'id'],
    ['new.mjs', 'default'],
  ])
    patch(p.url(file), name, fake);
  const [a, b] = [await p.load('a.mjs'), p.require('./b')];
  assert.deepEqual([a.go(), b.go()], Array(2).fill('fake,fake,fake'));
  restoreAll();
  assert.deepEqual([a.go(), b.go()], Array(2).fill('real,real,real'));
});

test('require() gets a stand-in, and its importers follow the real module afterwards', () => {
  const p = commonJs({
    'db.js': `exports.query = () => 'real'; exports.other = () => 'real'`,
    'client.js': `throw new Error('ran'); module.exports = class {}`,
    'app.js': `const { query } = require('./db'), db = require('./db'), Client = require('./client'), absent = require('absent');
      exports.go = () => [query(), db.query(), require('./db').query()].join(); exports.rest = () => [new Client().id(), absent()].join()`,
  });
  patch.module(p.url('db.js'), { query: fake });
  patch.module(p.url('client.js')).exports.default.prototype.id.mock.returns('deep');
  patch.module('absent', { default: fake });
  const { go, rest } = p.require('./app');
  assert.deepEqual([go(), rest()], ['fake,fake,fake', 'deep,fake']);
  patch(p.url('db.js'), 'query', () => 'top');
  assert.equal(go(), 'top,top,top');
  restoreAll();
  p.require('./db');
  assert.equal(go(), 'real,real,real');
  patch.module(p.url('db.js'), { query: () => 'again' });
  assert.equal(go(), 'again,again,again');
});

test('fresh evaluates CommonJS again, and leaves require.cache as it was', async () => {
  const p = commonJs({
    'port.js': `exports.port = () => 80; exports.token = {}`,
    'config.js': `const { port, token } = require('./port'); module.exports = { address: port(), token, isMain: !module.parent || require.main === module }`,
  });
  const first = p.require('./config');
  const before = { ...p.require.cache };
  patch(p.url('port.js'), 'port', () => 1);
  const [copy, deep] = [await fresh(p.url('config.js')), await fresh(p.url('config.js'), { deep: true })];
  assert.deepEqual([first.address, copy.address, deep.address, copy.isMain], [80, 1, 1, false]);
  assert.deepEqual([copy.token === first.token, deep.token === first.token], [true, false]);
  assert.deepEqual(Object.keys(p.require.cache).sort(), Object.keys(before).sort());
  assert.ok(Object.entries(before).every(([path, module]) => p.require.cache[path] === module));
});

test('a deep fresh meets stand-ins, and the fakes that other tools have put into require.cache', async () => {
  const p = commonJs({
    'db.js': `throw new Error('the real module ran')`,
    'clock.js': `exports.now = 'real'`,
    'app.js': `module.exports = [require('./db').name, require('./clock').now, module.children.length > 0]`,
  });
  patch.module(p.url('db.js'), { name: 'stand-in' });
  p.require.cache[p.path('clock.js')] = { exports: { now: 'theirs' }, loaded: true };
  assert.deepEqual(await fresh(p.url('app.js'), { deep: true }), ['stand-in', 'theirs', true]);
});

test('a module that runs again after an edit takes patches by its new names, and the old copy by its old', () => {
  const p = commonJs({ 'a.js': `const x = 'x'; module.exports = () => x` });
  const old = p.require('./a');
  delete p.require.cache[p.path('a.js')];
  p.write('a.js', `const y = 'y', x = 'x'; module.exports = () => y + x`);
  const edited = p.require('./a');
  patch(p.url('a.js'), 'x', '!');
  assert.deepEqual([old(), edited()], ['!', 'y!']);
});

test('the check for missed patches reads CommonJS', () => {
  const files = {
    'guard.cjs': `module.exports = function guard() { return 'real' }`,
    'config.cjs': `const config = { db: { host: 'real' } }; exports.config = config; exports.live = () => 'real'`,
    'app.cjs': `const guard = require('./guard.cjs'), { live } = require('./config.cjs'), { host } = require('./config.cjs').config.db;
      const routes = { guard }, early = live(); exports.go = () => [routes.guard(), host, require('./config.cjs').live()].join()`,
  };
  const { seen, said } = scenario(
    files,
    `import { go } from './app.cjs'; it('t', () => { patch('./guard.cjs', 'default', () => 'fake');
      patch('./config.cjs', 'config.db.host', 'fake'); patch('./config.cjs', 'live', () => 'fake'); see(go()) })`,
  );
  assert.equal(seen, 'real,real,fake');
  assert.deepEqual(
    said.map((warning) => /only lookup, (\S+),.*\n.*?'.\/app.cjs', '(.*?)'/.exec(warning).slice(1).join()),
    ['app.cjs:1,host', 'app.cjs:2,routes.guard'],
  );
});

test('an assignment to a const fails as ever, and leaves the name an import', () => {
  const files = {
    'limit.cjs': 'exports.limit = 1',
    'app.cjs': `const { limit } = require('./limit.cjs'), neighbour = 0;
      exports.go = () => { try { limit = 0 } catch (error) { return [limit, error.name].join() } }`,
  };
  const { seen, said } = scenario(
    files,
    `import { go } from './app.cjs'; it('t', () => { patch('./limit.cjs', 'limit', 2); see(go()) })`,
  );
  assert.deepEqual([seen, said], ['2,TypeError', []]);
});

test("a file that names the loader's variable in a string is rewritten like any other", () => {
  const p = commonJs({ 'a.js': `const text = 'x=__mockhook__.link()'; exports.get = () => text` });
  patch(p.url('a.js'), 'text', 'fake');
  assert.equal(p.require('./a').get(), 'fake');
});

test('an importer sees what a module assigns over a patched export, and one that has destructured it keeps the patch', () => {
  const p = commonJs({
    'meter.js': `exports.level = 1; exports.raise = () => exports.level++`,
    'app.js': `const meter = require('./meter'), { level } = require('./meter'); exports.read = () => [meter.level, level]`,
  });
  const { read } = p.require('./app');
  for (const target of [p.url('meter.js'), p.require('./meter')]) {
    const made = patch(target, 'level', 5);
    p.require('./meter').raise();
    assert.deepEqual(read(), [6, 5]);
    made.restore();
    assert.deepEqual(read(), [1, 1]);
  }
});
