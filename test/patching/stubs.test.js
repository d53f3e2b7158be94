// The setting stubsIn, with node:test's mocks and with plain writes. runners/stubs.test.js has the other tools.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, logging, project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const listing = (stubsIn, more = { type: 'module' }) => ({ 'package.json': { ...more, mockhook: { stubsIn } } });
const shop = {
  ...listing(['main.js']),
  'gateway.js': `const secret = 1; export function charge() { return 'real' }
    export const retry = () => charge(), LIMIT = 1, limit = () => LIMIT * secret; export default () => 'real'`,
  'index.js': `export * from './gateway.js'; export { hostname } from 'node:os'`,
  'app.js': `import label, { charge, LIMIT } from './gateway.js'; import { hostname } from 'node:os'; import { send } from 'post'; import { ring } from 'bell';
    export const pay = () => charge(), max = () => LIMIT, title = () => label(), others = () => [hostname(), send(), ring()].join('+')`,
  'early.js': `import { refund } from './refunds.js';\nconst table = [refund];\nexport const back = () => table[0]()`,
  'refunds.js': `export const refund = () => 'real', other = () => 'real'`,
  'node_modules/post/package.json': { type: 'module', main: 'index.js' },
  'node_modules/post/index.js': `export const send = () => 'real'`,
  'node_modules/bell/index.js': `exports.ring = () => 'real'`,
};
const head = `import * as gateway from './gateway.js'; import { max, others, pay, title } from './app.js'; const fake = () => 'fake';`;

for (const [name, [body, seen]] of Object.entries({
  'importers and the same file see a stub, until its tool restores it': [
    `it('a', (t) => { t.mock.method(gateway, 'charge', fake); see(pay()); see(gateway.retry()); see(gateway.charge.mock.callCount()) }); it('b', () => see(pay()))`,
    'fake,fake,2,real',
  ],
  'a barrel, the default export, a builtin and both kinds of package': [
    `import * as index from './index.js'; import * as post from 'post'; import * as bell from 'bell';
    it('a', (t) => { for (const [module, name] of [[index, 'charge'], [gateway, 'default'], [index, 'hostname'], [post, 'send'], [bell, 'ring']]) t.mock.method(module, name, fake);
      see(gateway.retry()); see(title()); see(others()) }); it('b', () => see(others().includes('fake')))`,
    'fake,fake,fake+fake+fake,false',
  ],
  'a namespace from import(), held or not': [
    `const held = { gateway: await import('./gateway.js') }; mock.method(held.gateway, 'charge', fake); see(pay());
    mock.method(await import('./gateway.js'), 'default', fake); see(title()); mock.restoreAll(); see(pay() + title())`,
    'fake,fake,realreal',
  ],
  'an assignment, a delete, Object.assign and Reflect.set': [
    `gateway.LIMIT = 5; see(gateway.limit()); gateway.LIMIT = 6; see(max()); delete gateway.LIMIT; see(max());
    Object.assign(gateway, { LIMIT: 7 }); see(max()); see(Reflect.set(gateway, 'LIMIT', 1)); see(max())`,
    '5,6,1,7,true,1',
  ],
  'an update and a destructuring': [
    `gateway.LIMIT++; see(max()); [gateway.LIMIT] = [7]; see(max()); ({ a: gateway.LIMIT } = { a: 8 }); see(max())`,
    '2,7,8',
  ],
  "neither the test's end, restoreAll nor isolate ends it": [
    `const real = gateway.charge; it('a', () => { isolate(() => { gateway.charge = fake }); restoreAll() });
    it('b', () => { see(pay()); gateway.charge = real; see(pay()) })`,
    'fake,real',
  ],
  'a patch, then a stub, ending in either order': [
    `for (const isStubFirst of [true, false]) { const ours = patch(gateway, 'charge', () => 'patch'), theirs = mock.method(gateway, 'charge', fake); see(pay());
      const ends = [() => theirs.mock.restore(), ours.restore]; for (const end of isStubFirst ? ends : ends.reverse()) { end(); see(pay()) } theirs.mock.restore(); see(pay()) }`,
    'fake,patch,real,real,fake,fake,real,real',
  ],
  'a stub, then a patch, ending in either order': [
    `for (const isStubFirst of [true, false]) { const theirs = mock.method(gateway, 'charge', fake), ours = patch(gateway, 'charge', () => 'patch'); see(pay());
      const ends = [() => theirs.mock.restore(), ours.restore]; for (const end of isStubFirst ? ends : ends.reverse()) { end(); see(pay()) } }`,
    'patch,patch,real,patch,fake,real',
  ],
  'a getter, whose answer is set later': [
    `const saved = Object.getOwnPropertyDescriptor(gateway, 'LIMIT'); let answer = 2; see(max());
    Object.defineProperty(gateway, 'LIMIT', { get: () => answer }); see(gateway.limit()); answer = 3; see(gateway.limit()); answer = 4; see(max()); answer = 5; see(gateway.LIMIT);
    Object.defineProperty(gateway, 'LIMIT', saved); see(gateway.limit())`,
    '1,2,3,4,5,1',
  ],
  'a name that the module does not export is refused': [
    `for (const name of ['chrage', 'secret']) try { gateway[name] = 1 } catch (error) { see(error.code) }`,
    'ERR_MOCKHOOK_NO_SUCH_NAME,ERR_MOCKHOOK_NO_SUCH_NAME',
  ],
  'a whole module, of which only some names are used': [
    `import * as refunds from './refunds.js'; import './early.js'; const stubAll = (module) => { for (const name in module) module[name] = fake };
    stubAll(gateway); see(pay())`,
    'fake',
  ],
})) {
  test(`stubsIn: ${name}`, () => {
    const result = scenario(shop, `${head} ${body}`);
    assert.deepEqual({ seen: result.seen, said: result.said }, { seen, said: [] }, result.output);
  });
}

const misses = `import * as refunds from './refunds.js'; import { back } from './early.js';
  it('misses', (t) => { t.mock.method(refunds, 'refund'); back(); see(refunds.refund.mock.callCount()) })`;

test('a stub that cannot reach its callers is reported with its line, and fails its test under strict', () => {
  const { said, status } = scenario(shop, misses);
  assert.equal(status, 0);
  assert.match(
    said.join(),
    /^The stub of 'refund' at main.js:3 had no effect: its only lookup, early.js:2, ran at import time/,
  );
  assert.match(scenario(shop, misses, { env: { MOCKHOOK_STRICT: '1' } }).output, /^not ok 1 - misses/m);
});

test('no test needs to import mockhook, and a file that is not listed keeps the real namespace', () => {
  const attempt = `import * as gateway from '../gateway.js'; console.log(Reflect.set(gateway, 'charge', () => 'fake'), gateway.retry())`;
  const p = project({
    ...shop,
    ...listing(['test', '!test/plain.js']),
    'test/a.js': attempt,
    'test/plain.js': attempt,
  });
  assert.deepEqual([p.run('test/a.js'), p.run('test/plain.js')], ['true fake\n', 'false real\n']);
  assert.doesNotMatch(p.run('test/a.js', logging), /skipped \S+test\//);
});

test('in a listed file a module reads, prints and compares as on plain Node', () => {
  const p = project({
    ...shop,
    'lib.cjs': `class Pool { #n = 1; n() { return this.#n } } module.exports = Pool; Pool.shared = new Pool()`,
    'config.cjs': `module.exports = { port: 1, set level(value) { this.port = value } }`,
    'holder.js': `export * as gateway from './gateway.js'; export { default as config } from './config.cjs'`,
    'main.js': `import assert from 'node:assert'; import { createRequire } from 'node:module'; import { inspect, types } from 'node:util';
      import * as gateway from './gateway.js'; import * as holder from './holder.js';
      const require = createRequire(import.meta.url), Pool = require('./lib.cjs'), config = require('./config.cjs');
      assert.strictEqual(holder.gateway, gateway, 'message'); const given = { mockReturnValue: (value) => value }; assert.equal(given.mockReturnValue(config), config); assert.strictEqual(config, holder.config); assert.equal(Pool.shared.constructor, Pool);
      config.added = 1; config.level = 2; process.exitCode = 0; process.title = 'ours'; Pool.shared.mark = 1; delete config.added;
      console.log(gateway, config, types.isModuleNamespaceObject(gateway), gateway === await import('./gateway.js'), structuredClone(config), process.title);
      console.log(inspect(gateway, 'ignored').length > 0, Object.getOwnPropertyDescriptor(config, 'port'), Object.hasOwn(gateway, 'charge'), Pool.shared.n());
      const far = (object) => { object.a = 1; return String(object.a, 'key') }; console.log(new Function('return ' + far)()({}))`,
  });
  assert.equal(p.run(), p.node(['main.js']).output);
});

test('CommonJS: destructured copies, calls within the file, a package and a builtin, which packages still see', () => {
  const p = project({
    ...listing(['test'], {}),
    'gateway.js': `function charge() { return 'real' } module.exports = Object.freeze({ charge, retry: () => charge() })`,
    'node_modules/about/index.js': `const os = require('os'); exports.where = () => os.hostname(); exports.name = () => 'real'`,
    'app.js': `const { charge } = require('./gateway'), { hostname } = require('os'), { name, where } = require('about');
      exports.all = () => [charge(), hostname(), where(), name()].map((each) => each === 'fake').join()`,
    'test/main.js': `const { mock } = require('node:test'), gateway = require('../gateway'), { all } = require('../app'), fake = () => 'fake';
      mock.method(gateway, 'charge', fake); mock.method(require('os'), 'hostname', fake); mock.method(require('about'), 'name', fake);
      console.log(all(), gateway.retry()); mock.restoreAll(); console.log(all(), gateway.retry())`,
  });
  assert.equal(p.node([...hook, 'test/main.js']).output, 'true,true,true,true fake\nfalse,false,false,false real\n');
});

test('a listed file of CommonJS that stubs nothing runs as on plain Node', () => {
  const p = project({
    ...listing(['main.js'], {}),
    'node_modules/errors/index.js': 'module.exports = Error',
    'counter.js': 'module.exports = { hits: 0, port: 1, hit() { this.hits++ } }',
    'bus.js': 'module.exports = new (class { #n = 1; n() { return this.#n } })()',
    'main.js': `process.env.FIRST = '1';const counter = require('./counter'), bus = require('./bus'), same = (value) => value; require('errors');
      counter.hit(); counter.hits = 0; counter.hit(); counter.hit();
      console.log(counter.hits, same(Error, 'text') === Error, same(counter, 'text') === counter, bus.n.call(bus, 'text'));
      Object.defineProperty(counter, 'port', { enumerable: false }); Object.defineProperty(counter, 'id', { value: 1, configurable: false });
      Object.defineProperty(counter, 'hit', { get: () => counter.port + 1, set: (value) => console.log(value) }); counter.hit = 'set'; console.log(counter)`,
  });
  assert.equal(p.run(), p.node(['main.js']).output);
});
